"""Single rows and columns of the padded matrix at any size, with no matrix.

These come straight from the product rule on a monomial v_a v_b ..., and share nothing with the
decompositions but the ODE's stencil terms. So they are an independent check of the circuits. An
entry may be listed in several parts, which add. The forcing is listed apart: each of its columns
has an entry for every grid point, and its values are not exact floats.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.ode import StencilTerm
from burgersflow.model.scheme import ends_of_a_step

EntryParts = Iterator[tuple[int, float]]
"""Pairs of an index and a value. The values of one index add up to its entry."""
Links = Iterator[tuple[list[int], float]]
"""Pairs of a monomial and the entry of dt A that links it to another."""


class Entries:
    """The entries of one Carleman system's matrix.

    A monomial such as v_3 v_0 is the list of its indices, from slot 0 up: [3, 0]. The matrix has a
    row and a column for each monomial at each time level, and others that are padding.
    """

    def __init__(self, system: CarlemanSystem) -> None:
        self._system, self._space, self._size = system, system.ode.space, system.slot_size
        self._ends = ends_of_a_step(system.scheme)
        # By how much the index grows with one more in a slot, in the order, and in the time.
        self._slot_strides = [self._size**slot for slot in range(system.alpha)]
        self._order_stride: int = 2**system.layout.order.start
        self._time_stride: int = 2**system.layout.time.start
        # The stencil terms by the field of their rows, and by the fields of their monomials.
        self._by_row: defaultdict[int, list[StencilTerm]] = defaultdict(list)
        self._by_factors: defaultdict[tuple[int, ...], list[StencilTerm]] = defaultdict(list)
        for term in system.ode.terms:
            self._by_row[term.field].append(term)
            self._by_factors[tuple(factor.field for factor in reversed(term.factors))].append(term)
        self._products_in = cache(self._find_products_in)
        self._products_from = cache(self._find_products_from)

    def index(self, time: int, monomial: Sequence[int]) -> int:
        """Where a monomial sits at a time level."""
        slots = sum(entry * self._slot_strides[slot] for slot, entry in enumerate(monomial))
        return int(time * self._time_stride + (len(monomial) - 1) * self._order_stride + slots)

    def _split(self, index: int) -> tuple[int, list[int]]:
        """The time level and the monomial of an index. In the padding, the monomial is empty."""
        time, rest = divmod(index, self._time_stride)
        order_register, slots = divmod(rest, self._order_stride)
        order = order_register + 1
        if order > self._system.alpha or slots >= self._size**order:
            return time, []
        return time, [(slots // stride) % self._size for stride in self._slot_strides[:order]]

    def product(self, term: StencilTerm, point: Sequence[int]) -> list[int]:
        """The monomial that a stencil term multiplies in the row of a grid point."""
        return [
            self._space.index(field, [j + p for j, p in zip(point, offset, strict=True)])
            for field, offset in reversed(term.factors)
        ]

    def _acts_at(self, term: StencilTerm, point: Sequence[int]) -> bool:
        spans = zip(point, self._space.grid_shape, term.region, strict=True)
        return all(j % size in span for j, size, span in spans)

    def _weight_at(self, term: StencilTerm, point: Sequence[int]) -> float:
        """dt times a stencil term's weight in the row of a grid point."""
        weight = self._system.dt * term.weight
        if not term.coefficient:
            return weight
        values = term.coefficient.values  # with the length 1 where it does not vary
        return weight * float(values[*(j % n for j, n in zip(point, values.shape, strict=True))])

    def _find_products_in(self, entry: int) -> list[tuple[list[int], float]]:
        """The monomials in dt times the time derivative of v[entry], with their weights."""
        field, point = self._space.split(entry)
        return [
            (self.product(term, point), self._weight_at(term, point))
            for term in self._by_row[field]
            if self._acts_at(term, point)
        ]

    def _find_products_from(self, monomial: tuple[int, ...]) -> list[tuple[int, float]]:
        """The rows of the ODE that hold a monomial, with dt times its weight in each."""
        fields = tuple(self._space.split(entry)[0] for entry in monomial)
        _, point = self._space.split(monomial[0])
        found = []
        for term in self._by_factors[fields]:
            at = [j - p for j, p in zip(point, term.factors[-1].offset, strict=True)]
            if self._acts_at(term, at) and tuple(self.product(term, at)) == monomial:
                found.append((self._space.index(term.field, at), self._weight_at(term, at)))
        return found

    def _drivers(self, monomial: list[int]) -> Links:
        """The monomials in the time derivative of one, by the product rule."""
        for slot, entry in enumerate(monomial):
            for product, weight in self._products_in(entry):
                if len(monomial) + len(product) - 1 <= self._system.alpha:  # else it is truncated
                    yield [*monomial[:slot], *product, *monomial[slot + 1 :]], weight

    def _driven(self, monomial: list[int]) -> Links:
        """The monomials whose time derivative holds this one."""
        for degree in self._system.ode.degrees:
            for slot in range(len(monomial) - degree + 1):
                for row, weight in self._products_from(tuple(monomial[slot : slot + degree])):
                    yield [*monomial[:slot], row, *monomial[slot + degree :]], weight

    def row(self, index: int) -> EntryParts:
        """The parts of one row without the forcing, each as (column, value)."""
        time, monomial = self._split(index)
        yield index, 1.0
        if time > 0:
            yield index - self._time_stride, -1.0
            for lag, share in self._ends:
                for other, weight in self._drivers(monomial):
                    yield self.index(time - lag, other), -share * weight

    def column(self, index: int) -> EntryParts:
        """The parts of one column without the forcing, each as (row, value)."""
        time, monomial = self._split(index)
        yield index, 1.0
        if time + 1 < self._system.n_t:
            yield index + self._time_stride, -1.0
        for lag, share in self._ends:
            if 0 < time + lag < self._system.n_t:
                for other, weight in self._driven(monomial):
                    yield self.index(time + lag, other), -share * weight

    def forcing_row(self, index: int) -> EntryParts:
        """The forcing's parts of one row: each factor of v in turn gives way to F0."""
        time, monomial = self._split(index)
        if time == 0 or len(monomial) < 2:  # at order 1 the forcing is in the right-hand side
            return
        dt = self._system.dt
        for lag, share in self._ends:
            for forcing in self._system.ode.forcings:
                factor = -share * dt * float(forcing.g(np.array(dt * (time - lag))))
                for slot, entry in enumerate(monomial):
                    shorter = [*monomial[:slot], *monomial[slot + 1 :]]
                    yield self.index(time - lag, shorter), factor * float(forcing.profile[entry])
