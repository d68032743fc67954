"""Single rows and columns of the padded matrix at any size, with no matrix.

These come straight from the product rule on a monomial u_a u_b ..., and share nothing with the
decompositions but the stencils. An entry may be listed in several parts, which add. The forcing is
listed apart: its columns have n_x entries each, and its values are not exact floats.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from burgersflow.equations.stencils import f0
from burgersflow.model.problem import Problem
from burgersflow.model.scheme import ends_of_a_step

EntryParts = Iterator[tuple[int, float]]
"""Pairs of an index and a value. The values of one index add up to its entry."""
Links = Iterator[tuple[list[int], float]]
"""Pairs of a monomial and the entry of dt A that links it to another."""


class Entries:
    """The entries of one problem's matrix.

    A monomial such as u_3 u_0 is the list of its grid points, from slot 0 up: [3, 0]. The matrix
    has a row and a column for each monomial at each time level, and others that are padding.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._ends = problem, ends_of_a_step(problem.scheme)
        self._linear, self._quadratic = problem.stencils(problem.dt)
        self._walls = () if problem.domain.periodic else (0, problem.n_x - 1)
        # By how much the index grows with one more in a slot, in the order, and in the time.
        self._slot_strides = [problem.n_x**slot for slot in range(problem.alpha)]
        self._order_stride: int = 2**problem.layout.order.start
        self._time_stride: int = 2**problem.layout.time.start

    def index(self, time: int, monomial: Sequence[int]) -> int:
        """Where a monomial sits at a time level. Grid points wrap around."""
        n_x, strides = self._problem.n_x, self._slot_strides
        slots: int = sum((point % n_x) * strides[slot] for slot, point in enumerate(monomial))
        return time * self._time_stride + (len(monomial) - 1) * self._order_stride + slots

    def _split(self, index: int) -> tuple[int, list[int]]:
        """The time level and the monomial of an index. In the padding, the monomial is empty."""
        time, rest = divmod(index, self._time_stride)
        order_register, slots = divmod(rest, self._order_stride)
        n_x, order = self._problem.n_x, order_register + 1
        if order > self._problem.alpha or slots >= n_x**order:
            return time, []
        return time, [(slots // stride) % n_x for stride in self._slot_strides[:order]]

    def _moves(self, point: int) -> bool:
        return point % self._problem.n_x not in self._walls

    def _drivers(self, monomial: list[int]) -> Links:
        """The monomials in the time derivative of one, by the product rule."""
        for slot, point in enumerate(monomial):
            if not self._moves(point):
                continue
            below, above = monomial[:slot], monomial[slot + 1 :]
            for offset, weight in self._linear.items():
                yield [*below, point + offset, *above], weight
            if len(monomial) < self._problem.alpha:  # the truncation drops the highest F2
                for (high, low), weight in self._quadratic.items():
                    yield [*below, point + low, point + high, *above], weight

    def _driven(self, monomial: list[int]) -> Links:
        """The monomials whose time derivative holds this one."""
        for slot, point in enumerate(monomial):
            below, above = monomial[:slot], monomial[slot + 1 :]
            for offset, weight in self._linear.items():
                if self._moves(point - offset):
                    yield [*below, point - offset, *above], weight
            # This slot and the next come from one factor, if they are as far apart as in F2.
            for (high, low), weight in self._quadratic.items():
                fits = above and above[0] == (point - low + high) % self._problem.n_x
                if fits and self._moves(point - low):
                    yield [*below, point - low, *above[1:]], weight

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
        if time + 1 < self._problem.n_t:
            yield index + self._time_stride, -1.0
        for lag, share in self._ends:
            if 0 < time + lag < self._problem.n_t:
                for other, weight in self._driven(monomial):
                    yield self.index(time + lag, other), -share * weight

    def forcing_row(self, index: int) -> EntryParts:
        """The forcing's parts of one row: each factor of u in turn gives way to F0."""
        time, monomial = self._split(index)
        if time == 0 or len(monomial) < 2:  # at order 1 the forcing is in the right-hand side
            return
        dt = self._problem.dt
        for lag, share in self._ends:
            for product in f0(self._problem):
                factor = -share * dt * float(product.g(np.array(dt * (time - lag))))
                for slot, point in enumerate(monomial):
                    shorter = [*monomial[:slot], *monomial[slot + 1 :]]
                    yield self.index(time - lag, shorter), factor * float(product.profile[point])
