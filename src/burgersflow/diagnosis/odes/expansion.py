"""The equation on its grid, and its expansion by degree in u0.

Without a forcing, the Carleman ODE truncated at alpha gives exactly the terms of u up to degree
alpha in u0. Those obey du_k/dt = F1 u_k + the sum over i + j = k of F2 (u_i ⊗ u_j), which has
alpha n_x unknowns in place of n_x^alpha.
"""

import numpy as np
from scipy.sparse import block_array, csc_array

from burgersflow.diagnosis.odes.integration import Cost, fastest_rate, forcing_factors
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.diagnosis.spectrum import growth_rate
from burgersflow.equations.stencils import f0, f1, moving_points
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

_MOST_UNKNOWNS = 2**16


class GridEquations:
    """du_k/dt = F1 u_k + the sum of F2 (u_i ⊗ u_j) over some (i, j), for the rows u_k of an array.

    `products` lists each (k, i, j). Row 0 starts from u0 / scale and takes the forcing; the others
    start from 0.
    """

    def __init__(self, problem: Problem, rows: int, products: list[tuple[int, int, int]]) -> None:
        n_x = problem.n_x
        if rows * n_x > _MOST_UNKNOWNS:
            raise Unresolved("the grid is too fine to solve the ODE accurately")
        self._problem, self._products, self._shape = problem, products, (rows, n_x)
        self._linear, self._quadratic = problem.stencils()
        self._growth, self._profiles = growth_rate(problem), [each.profile for each in f0(problem)]
        self._moving = moving_points(problem)
        self._walls = np.setdiff1d(np.arange(n_x), self._moving)
        offsets = {*self._linear, *(offset for pair in self._quadratic for offset in pair)}
        self._neighbours = {offset: (np.arange(n_x) + offset) % n_x for offset in offsets}

        self.start = np.zeros(rows * n_x)
        self.start[:n_x] = problem.initial_velocity() / problem.scale
        self.wanted = np.arange(rows * n_x)
        self.fastest_rate = fastest_rate(problem)
        self.cost = Cost(explicit=rows * n_x, implicit=rows * n_x)

    def slope(self, t: float, y: Reals) -> Reals:
        """The time derivative of all rows, one after the other."""
        u = y.reshape(self._shape)
        shifted = {offset: u.take(points, axis=1) for offset, points in self._neighbours.items()}
        change = self._growth * u
        for offset, weight in self._linear.items():
            if offset:  # neighbours are subtracted first, which keeps rounding small
                change += weight * (shifted[offset] - u)
        for (p, q), weight in self._quadratic.items():
            weighted = weight * shifted[p]
            for k, i, j in self._products:
                change[k] += weighted[i] * shifted[q][j]
        if self._profiles:
            change[0] += np.dot(forcing_factors(self._problem, t), self._profiles)
        change[:, self._walls] = 0
        return change.ravel()

    def _times_neighbour(self, factors: Reals, offset: int) -> csc_array:
        """The matrix that takes v to factors_j v_(j+offset), at each moving point j."""
        places = self._moving, self._neighbours[offset][self._moving]
        return csc_array((factors[self._moving], places), shape=(len(factors), len(factors)))

    def jacobian(self, _: float, y: Reals) -> csc_array:
        """The exact derivative of `slope`. Differences of it are too rough for the tolerance."""
        u, (rows, n_x) = y.reshape(self._shape), self._shape
        linear, zero = csc_array(f1(self._problem)), csc_array((n_x, n_x))
        blocks = [[linear if i == k else zero for i in range(rows)] for k in range(rows)]
        for (p, q), weight in self._quadratic.items():
            at_p, at_q = u[:, self._neighbours[p]], u[:, self._neighbours[q]]
            for k, i, j in self._products:
                blocks[k][i] = blocks[k][i] + self._times_neighbour(weight * at_q[j], p)
                blocks[k][j] = blocks[k][j] + self._times_neighbour(weight * at_p[i], q)
        return block_array(blocks, format="csc")


def whole_equation(problem: Problem) -> GridEquations:
    """du/dt = F1 u + F2 (u ⊗ u) + F0(t), in a single row."""
    return GridEquations(problem, 1, [(0, 0, 0)])


def by_degree(problem: Problem, degrees: int) -> GridEquations:
    """The equations in which row k holds the terms of degree k + 1, if there is no forcing."""
    products = [(k, i, k - 1 - i) for k in range(degrees) for i in range(k)]  # degrees add
    return GridEquations(problem, degrees, products)
