"""The nonlinear ODE in the form that an integrator takes, and its expansion by degree in v(0).

Without a forcing, the Carleman ODE truncated at alpha gives exactly the terms of v up to degree
alpha in v(0). Those obey dv_k/dt = F1 v_k + the sum over i + j = k of F2 (v_i ⊗ v_j) + ..., which
has alpha n unknowns in place of n^alpha.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array

from burgersflow.diagnosis.odes.integration import WorkPerCall, fastest_rate, forcing_factors
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.model.ode import PolynomialODE, SparseTensor
from burgersflow.model.space import Space
from burgersflow.values.arrays import Integers, Reals

_MOST_UNKNOWNS = 2**16
_MOST_IMPLICIT_COST = 3e5  # which leaves the thousand calls that an accurate solution takes
_ENTRIES_PER_POINT = 16  # of all F_k, that cost as much as one grid point's differences
_Factors = Callable[[int, int], list[tuple[int, ...]]]
"""For a row k and a degree, each choice of rows whose product drives row k through F_degree."""


def distinct_products(tensor: SparseTensor) -> tuple[Integers, csr_array]:
    """The factors [place, product] of each distinct product, and the matrix that adds those up.

    The rows of a system share many products, as the populations of lattice Boltzmann do.
    """
    codes = np.ravel_multi_index(tuple(tensor.columns), (tensor.size,) * len(tensor.columns))
    _, first, places = np.unique(codes, return_index=True, return_inverse=True)
    sums = csr_array((tensor.values, (tensor.rows, places)), shape=(tensor.size, len(first)))
    return tensor.columns[:, first], sums


def _implicit_cost(space: Space, explicit: float) -> float | None:
    """The cost of a call by Radau, whose LU factors fill in across the grid; None if too dear."""
    across = math.prod(space.grid_shape) / max(space.grid_shape)
    cost = explicit * max(1.0, len(space.fields) * across / 8)
    return cost if cost == explicit or cost <= _MOST_IMPLICIT_COST else None


class GridEquations:
    """dv_k/dt = F1 v_k + the sum of F2 (v_i ⊗ v_j) over some (i, j) + ..., for several v_k.

    They are the rows of an array. Row 0 starts from v(0) and takes the forcing; the others start
    from 0.
    """

    def __init__(self, ode: PolynomialODE, rows: int, factors: _Factors) -> None:
        size = ode.space.size
        if rows * size > _MOST_UNKNOWNS:
            raise Unresolved("the grid is too fine to solve the ODE accurately")
        self._ode, self._shape, self._linear = ode, (rows, size), ode.tensor(1)
        self._growth = self._linear.contract(np.ones(len(self._linear.rows)))  # each row's sum
        if ode.growth_rate is not None:
            self._growth[self._linear.rows] = ode.growth_rate
        self._nonlinear = [
            (
                ode.tensor(degree),
                [(k, chosen) for k in range(rows) for chosen in factors(k, degree)],
            )
            for degree in ode.nonlinear_degrees
        ]
        self._products = [distinct_products(tensor) for tensor, _ in self._nonlinear]

        self.start = np.zeros(rows * size)
        self.start[:size] = ode.initial()
        self.wanted = np.arange(rows * size)
        self.fastest_rate = fastest_rate(ode)
        entries = len(self._linear.rows) + sum(len(tensor.rows) for tensor, _ in self._nonlinear)
        cost = rows * max(size, entries / _ENTRIES_PER_POINT)
        self.cost = WorkPerCall(explicit=cost, implicit=_implicit_cost(ode.space, cost))

    def slope(self, t: float, y: Reals) -> Reals:
        """The time derivative of all rows, one after the other."""
        v, linear = y.reshape(self._shape), self._linear
        # Each point's own value is subtracted from its neighbours', which keeps rounding small.
        differences = v.take(linear.columns[0], axis=1) - v.take(linear.rows, axis=1)
        change: Reals = self._growth * v + linear.contract(differences.T).T
        for (_, choices), (factors, sums) in zip(self._nonlinear, self._products, strict=True):
            gathered = [v.take(columns, axis=1) for columns in factors]
            products = np.zeros_like(gathered[0])
            for k, (first, *others) in choices:
                part = gathered[0][first]
                for values, row in zip(gathered[1:], others, strict=True):
                    part = part * values[row]
                products[k] += part
            change += (sums @ products.T).T
        for g, forcing in zip(forcing_factors(self._ode, t), self._ode.forcings, strict=True):
            change[0] += g * forcing.profile
        return change.ravel()

    def jacobian(self, _: float, y: Reals) -> csc_array:
        """The exact derivative of `slope`. Differences of it are too rough for the tolerance."""
        v, (rows, size) = y.reshape(self._shape), self._shape
        linear, zero = self._linear.derivative([v[0]], 0), csr_array((size, size))
        blocks = [[linear if i == k else zero for i in range(rows)] for k in range(rows)]
        for tensor, choices in self._nonlinear:
            for k, chosen in choices:
                for place, row in enumerate(chosen):
                    blocks[k][row] = blocks[k][row] + tensor.derivative(v[list(chosen)], place)
        return block_array(blocks, format="csc")


def whole_equation(ode: PolynomialODE) -> GridEquations:
    """The ODE itself, in a single row."""
    return GridEquations(ode, 1, lambda _, degree: [(0,) * degree])


def by_degree(ode: PolynomialODE, degrees: int) -> GridEquations:
    """The equations in which row k holds the terms of degree k + 1, if there is no forcing."""

    def whose_degrees_add_up(k: int, degree: int) -> list[tuple[int, ...]]:
        return [rows for rows in product(range(k), repeat=degree) if sum(rows) + degree == k + 1]

    return GridEquations(ode, degrees, whose_degrees_add_up)
