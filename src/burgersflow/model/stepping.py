"""Apply and invert the blocks of a Carleman system's matrix, without building that matrix.

Without a forcing, I - θ dt A is block upper triangular, so a step is a back-substitution from the
highest order down. A forcing also drives each order by the one below. That step is then the
preconditioner of an iteration.
"""

import math
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from burgersflow.model.blocks import along, block_solver
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.scheme import THETAS, ends_of_a_step
from burgersflow.values.arrays import Reals

_ROUNDS, _GAIN_PER_ROUND = 2, 1e-10
"""The second round repairs the rounding of the first, which is large in the smallest order."""
_KRYLOV_VECTORS, _MOST_RESTARTS = 30, 50
_MOST_DENSE_ROWS = 16


def _dense_if_small(matrix: csr_array) -> csr_array | Reals:
    """The matrix, dense if it is so small that a sparse product would be mostly overhead.

    One with large weights stays sparse: there equal terms cancel exactly, as they must.
    """
    is_small = matrix.shape[0] <= _MOST_DENSE_ROWS and np.abs(matrix.data).max(initial=0) <= 1
    return matrix.toarray() if is_small else matrix


def _norm_bound(matrix: Any) -> float:
    """An upper bound on the 2-norm: the geometric mean of the largest row and column sums."""
    sizes = abs(matrix)
    return math.sqrt(sizes.sum(axis=0).max()) * math.sqrt(sizes.sum(axis=1).max())


class Stepper:
    """Applies the blocks of L, their inverses or their transposes to the vector of one time level.

    The row of level m reads (I - θ dt A(t_m)) y^m - (I + (1 - θ) dt A(t_(m-1))) y^(m-1). The
    methods call these two blocks `implicit` and `explicit`.
    """

    def __init__(self, system: CarlemanSystem) -> None:
        self.system, self._theta, ode = system, THETAS[system.scheme], system.ode
        self._orders, self._size = range(1, system.alpha + 1), system.slot_size
        ends = accumulate((self._size**order for order in self._orders), initial=0)
        self._blocks = {order: slice(*span) for order, span in enumerate(pairwise(ends), 1)}
        self._linear = _dense_if_small(system.dt * ode.matrix(1))
        self._nonlinear = {
            degree - 1: _dense_if_small(system.dt * ode.matrix(degree))
            for degree in ode.nonlinear_degrees
            if degree <= system.alpha
        }
        """dt F_k, by the k - 1 orders that it reaches up."""
        self._forcings = ode.forcings if system.alpha > 1 else ()  # at order 1 they are not in A
        if self._theta:
            step = self._theta * system.dt
            self._solvers = {order: block_solver(ode, step, order) for order in self._orders}

    def _forcing(self, level: int) -> Reals:
        """dt F0 at a time level, as a matrix of one column."""
        dt = self.system.dt
        return dt * self.system.ode.forcing_at(level * dt)[:, np.newaxis]

    def _lifted(self, matrix: Any, block: Reals, order: int, transposed: bool) -> Reals:
        """The product rule for the rows of `order`: the sum of `matrix` on each of their axes."""
        matrix = matrix.T if transposed else matrix
        total: Reals = along(matrix, block, 0, self._size)
        for axis in range(1, order):
            total += along(matrix, block, axis, self._size)
        return total

    def _coupling(self, matrix: Any, reach: int, vector: Reals, transposed: bool) -> Reals:
        """The part of dt A where `matrix` drives order j by order j + `reach`, on a vector."""
        result = np.zeros_like(vector)
        for order, rows in self._blocks.items():
            if columns := self._blocks.get(order + reach):
                source, target = (rows, columns) if transposed else (columns, rows)
                result[target] = self._lifted(matrix, vector[source], order, transposed)
        return result

    def _change(self, vector: Reals, level: int, transposed: bool) -> Reals:
        """dt A(t_level) times a vector."""
        result = self._coupling(self._linear, 0, vector, transposed)
        for reach, matrix in self._nonlinear.items():
            result += self._coupling(matrix, reach, vector, transposed)
        if self._forcings:
            result += self._coupling(self._forcing(level), -1, vector, transposed)
        return result

    def implicit(self, vector: Reals, level: int, *, transposed: bool = False) -> Reals:
        """(I - θ dt A(t_level)) times a vector."""
        if self._theta == 0:
            return vector
        return vector - self._theta * self._change(vector, level, transposed)

    def explicit(self, vector: Reals, level: int, *, transposed: bool = False) -> Reals:
        """(I + (1 - θ) dt A(t_level)) times a vector."""
        if self._theta == 1:
            return vector
        return vector + (1 - self._theta) * self._change(vector, level, transposed)

    def _substitute(self, vector: Reals, transposed: bool) -> Reals:
        """The inverse of `implicit` without the forcing, times a vector."""
        result = vector.copy()
        blocks = {order: result[span] for order, span in self._blocks.items()}
        # Each order is driven by those above it; in the transpose, by those below.
        for order in self._orders if transposed else reversed(self._orders):
            block = blocks[order]
            for reach, matrix in self._nonlinear.items():
                driver = order - reach if transposed else order + reach
                if driver in blocks:
                    drive = self._lifted(matrix, blocks[driver], min(order, driver), transposed)
                    block += self._theta * drive
            tensor = block.reshape((self._size,) * order)
            tensor[...] = self._solvers[order](tensor, transposed)
        return result

    def solve(self, vector: Reals, level: int, *, transposed: bool = False) -> Reals:
        """The inverse of `implicit`, times a vector.

        Raises:
            ArithmeticError: If the step has no solution.
        """
        if self._theta == 0:
            return vector
        unforced = self._substitute(vector, transposed)
        if not (self._forcings and np.isfinite(unforced).all()):
            return unforced
        forcing = self._theta * self._forcing(level)

        def preconditioned(y: Reals) -> Reals:
            return y - self._substitute(self._coupling(forcing, -1, y, transposed), transposed)

        operator = LinearOperator((len(vector),) * 2, preconditioned, dtype=np.float64)
        solution = unforced.copy()
        for _ in range(_ROUNDS):
            correction, failed = gmres(
                operator,
                unforced - preconditioned(solution),
                rtol=_GAIN_PER_ROUND,
                restart=_KRYLOV_VECTORS,
                maxiter=_MOST_RESTARTS,
            )
            if failed:
                raise ArithmeticError(f"the forced step to level {level} does not settle; lower dt")
            solution += correction
        return solution

    def norm_bound(self) -> float:
        """An upper bound on the norm of L without a forcing. It is close where F1 dominates."""
        alpha, parts = self.system.alpha, {0: self._linear, **self._nonlinear}
        return 2 + sum((alpha - reach) * _norm_bound(matrix) for reach, matrix in parts.items())

    def forcing_bound(self) -> float:
        """An upper bound on the norm of what the forcing adds to L."""
        system, total = self.system, 0.0
        for forcing in self._forcings:
            for lag, weight in ends_of_a_step(system.scheme):
                largest = np.abs(forcing.g(system.times_at(lag))).max()
                total += weight * float(largest * np.linalg.norm(forcing.profile))
        return system.alpha * system.dt * total
