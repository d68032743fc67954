"""The polynomial ODE dv/dt = F0(t) + F1 v + F2 (v ⊗ v) + ..., all that the quantum side knows.

Each F_k is stated once, as a sum of stencil terms. The matrix, the time stepper, the decomposition
and the classical integrators all derive from those. The terms take no memory for each grid point,
and the data is sampled only when it is asked for, so gates can be counted on a grid of any size.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from burgersflow.model.space import Region, Space
from burgersflow.values.arrays import Integers, Reals

MAX_SAMPLED_POINTS = 2**22
"""The longest vector v whose initial value or forcing is ever sampled."""


class Neighbour(NamedTuple):
    """A factor of a stencil term: a field, so many points from the row's point along each axis."""

    field: int
    offset: tuple[int, ...]


@dataclass(frozen=True)
class Coefficient:
    """A function of space that multiplies a stencil term. It is sampled at the row's grid point.

    Attributes:
        key: Tells it from other functions.
        axes: The numbers of the axes along which it varies.
        sample: Gives its values[x, y, z], with the length 1 along any other axis. It raises a
            ValueError if one is not finite, or they are too many.
    """

    key: Hashable = field(repr=False)
    axes: tuple[int, ...]
    sample: Callable[[], Reals] = field(compare=False, repr=False)

    @cached_property
    def values(self) -> Reals:
        """What `sample` gives. It must not be changed."""
        return self.sample()


@dataclass(frozen=True, eq=False)
class FieldMap:
    """How the user's fields follow from the unknowns at each point: offset + matrix · (scale v).

    Mostly the matrix is the identity, and the offset is the pivot. For lattice Boltzmann they give
    the density and the velocity from the populations.
    """

    names: tuple[str, ...]
    matrix: Reals
    offset: Reals


@dataclass(frozen=True)
class StencilTerm:
    """One term of F_k: `weight` times a product of k neighbours, in the rate of change of `field`.

    Attributes:
        weight: The constant factor.
        field: The field whose rows it acts in.
        factors: The k neighbours, in the order of the Kronecker product.
        region: The grid points whose rows it acts in.
        family: What it stands for, such as "diffusion". Gate counts are grouped by this.
        coefficient: A further factor that varies in space, if there is one.
    """

    weight: float
    field: int
    factors: tuple[Neighbour, ...]
    region: Region
    family: str
    coefficient: Coefficient | None = None

    @property
    def degree(self) -> int:
        """k, the number of its factors."""
        return len(self.factors)


class Sinusoid(NamedTuple):
    """cos(frequency t + phase). With both 0 it is the constant 1."""

    frequency: float
    phase: float


@dataclass(frozen=True, eq=False)
class Forcing:
    """One product of F0(t), which is the sum of `profile` times g(t).

    Attributes:
        profile: A vector as long as v. It must not be changed.
        unchecked_g: g for an array of times. Its values may be infinite or NaN.
        sinusoid: g, if it is one. Its circuits are then far cheaper.
        place: How a message refers to g.
    """

    profile: Reals
    unchecked_g: Callable[[Reals], Reals | float]
    sinusoid: Sinusoid | None
    place: str

    def g(self, t: Reals) -> Reals:
        """g at these times; a ValueError if it is not finite at one of them."""
        values: Reals = np.zeros(np.shape(t)) + self.unchecked_g(t)
        if not np.isfinite(values).all():
            when = np.asarray(t)[~np.isfinite(values)][0]
            raise ValueError(f"{self.place} is not a finite number at t = {when:g}")
        return values


@dataclass(frozen=True, eq=False)
class SparseTensor:
    """F_k entry by entry: row `rows[e]` holds `values[e]` times the product of v[columns[:, e]]."""

    size: int
    rows: Integers
    columns: Integers
    values: Reals

    @cached_property
    def _weighted_sums(self) -> csr_array:
        places = self.rows, np.arange(len(self.rows))
        return csr_array((self.values, places), shape=(self.size, len(self.rows)))

    def contract(self, products: Reals) -> Reals:
        """Weight each entry's product of factors, products[e, ...], and add them up by row."""
        sums: Reals = self._weighted_sums @ products
        return sums

    def apply(self, v: Reals) -> Reals:
        """F_k (v ⊗ ... ⊗ v)."""
        return self.contract(v[self.columns].prod(axis=0))

    def derivative(self, vectors: Iterable[Reals], place: int) -> csr_array:
        """The Jacobian of F_k (a ⊗ b ⊗ ...) with respect to the one of `vectors` at `place`."""
        others = [v[self.columns[k]] for k, v in enumerate(vectors) if k != place]
        entries = math.prod(others, start=self.values), (self.rows, self.columns[place])
        return csr_array(entries, shape=(self.size, self.size))


@dataclass(frozen=True, eq=False)
class PolynomialODE:
    """dv/dt = F0(t) + F1 v + F2 (v ⊗ v) + ..., where v is the unknowns over `scale`.

    Attributes:
        space: The fields and the grid.
        terms: The stencil terms of F1, F2 and so on. None has the weight 0.
        scale: The unit in which v measures the unknowns.
        fields: The way from the unknowns to the fields that the user typed.
        growth_rate: The exact sum of the weights in a row of F1. Adding the weights up would lose
            its digits on a fine grid, where they are large and nearly cancel. It is None unless
            there is a single field with constant coefficients.
        initial: Samples v at t = 0. It raises a ValueError if no state can be prepared from that.
        sample_forcings: Samples the products of F0 that do not vanish on the grid.
        suitable_scale: Gives the scale that suits the size of the data; or raises a ValueError.
        on_grid: Gives the same equation on another grid.
    """

    space: Space
    terms: tuple[StencilTerm, ...]
    scale: float
    fields: FieldMap
    growth_rate: float | None
    initial: Callable[[], Reals]
    sample_forcings: Callable[[], tuple[Forcing, ...]]
    suitable_scale: Callable[[], float]
    on_grid: Callable[[Space], "PolynomialODE"]

    @cached_property
    def forcings(self) -> tuple[Forcing, ...]:
        """The products of F0; a ValueError if one is not finite, or the grid is too fine for it."""
        return self.sample_forcings()

    @cached_property
    def degrees(self) -> list[int]:
        """Each k from 1 up for which F_k is not zero."""
        return sorted({term.degree for term in self.terms})

    @property
    def nonlinear_degrees(self) -> list[int]:
        """Those from 2 up. If there is none, the Carleman truncation drops nothing."""
        return [degree for degree in self.degrees if degree > 1]

    @property
    def is_circulant(self) -> bool:
        """Whether F1 is one stencil with constant weights, for one field on a periodic grid."""
        return self.growth_rate is not None and self.space.periodic and not self.space.has_padding

    def terms_of(self, degree: int) -> list[StencilTerm]:
        """The stencil terms of F_degree."""
        return [term for term in self.terms if term.degree == degree]

    def weights_by_offsets(self) -> dict[tuple[int, ...], float]:
        """The weight of each term by the offsets of its factors, for one field on one axis."""
        return {tuple(f.offset[0] for f in term.factors): term.weight for term in self.terms}

    def tensor(self, degree: int) -> SparseTensor:
        """F_degree, with an entry for each term at each point of its region."""
        space, here = self.space, (0,) * len(self.space.axes)
        places, values = [np.empty((degree + 1, 0), np.int64)], [np.empty(0)]
        for term in self.terms_of(degree):
            row_and_factors = Neighbour(term.field, here), *term.factors
            places.append(np.array([space.indices(f, term.region, p) for f, p in row_and_factors]))
            factors = term.coefficient.values if term.coefficient else 1.0
            box = tuple(slice(span.start, span.stop) for span in term.region)
            in_region = np.broadcast_to(factors, space.grid_shape)[box]
            values.append(term.weight * in_region.ravel(order="F"))
        indices = np.hstack(places)
        return SparseTensor(space.size, indices[0], indices[1:], np.concatenate(values))

    def matrix(self, degree: int) -> csr_array:
        """F_degree as a sparse matrix, which multiplies the Kronecker power of v."""
        tensor, size = self.tensor(degree), self.space.size
        columns = np.ravel_multi_index(tuple(tensor.columns), (size,) * degree)
        matrix = csr_array((tensor.values, (tensor.rows, columns)), shape=(size, size**degree))
        matrix.eliminate_zeros()  # on a short grid, two offsets may meet and cancel
        return matrix

    def forcing_at(self, t: float) -> Reals:
        """F0(t)."""
        parts = (forcing.g(np.array(t)) * forcing.profile for forcing in self.forcings)
        return sum(parts, start=np.zeros(self.space.size))

    def decode(self, vectors: Reals) -> Reals:
        """u[..., field, x, y, z] in the user's units, of v[..., index].

        A single field has no axis of its own.
        """
        place = vectors.ndim - 1
        unknowns = np.moveaxis(self.scale * self.space.unflatten(vectors), place, -1)
        fields: Reals = np.moveaxis(unknowns @ self.fields.matrix.T + self.fields.offset, -1, place)
        return fields.squeeze(place) if len(self.fields.names) == 1 else fields

    def rescaled(self, factor: float) -> "PolynomialODE":
        """The same ODE for the unknown v / factor."""
        terms = (replace(t, weight=t.weight * factor ** (t.degree - 1)) for t in self.terms)
        forcings = tuple(replace(each, profile=each.profile / factor) for each in self.forcings)
        return replace(
            self,
            terms=tuple(terms),
            scale=self.scale * factor,
            initial=partial(np.divide, self.initial(), factor),
            sample_forcings=partial(tuple, forcings),
        )

    def coarsened(self) -> "PolynomialODE":
        """The same equation on half the points along each axis.

        Each pair of initial values becomes its root mean square, with the sign of its sum. So both
        grids divide the norm alike among the pairs.
        """
        values = self.space.unflatten(self.initial())
        for place in range(1, values.ndim):
            pairs = np.moveaxis(values, place, 0)
            even, odd = pairs[::2], pairs[1::2]
            values = np.moveaxis(np.copysign(np.hypot(even, odd) / 2**0.5, even + odd), 0, place)
        axes = tuple(axis.with_size(axis.size // 2) for axis in self.space.axes)
        space = replace(self.space, axes=axes)
        return replace(self.on_grid(space), initial=space.flatten(values).copy)

    @property
    def can_be_coarsened(self) -> bool:
        """Whether half the points still make a grid: two on a period, or four with two ends."""
        return all(axis.size >= (4 if axis.boundary.periodic else 8) for axis in self.space.axes)
