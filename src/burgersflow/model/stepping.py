"""The truncated Carleman system on its unpadded blocks, with no matrix of its size.

Without a forcing, I - θ dt A is block upper triangular, so a step is a back-substitution from the
highest order down. A forcing also drives each order by the one below. That step is then the
preconditioner of an iteration.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from burgersflow.equations.stencils import f0, f1, f2
from burgersflow.model.blocks import along, block_solver
from burgersflow.model.carleman import initial_powers, step_weights
from burgersflow.model.problem import Problem
from burgersflow.model.scheme import THETAS
from burgersflow.values.arrays import Reals

_ROUNDS, _GAIN_PER_ROUND = 2, 1e-10
"""The second round repairs the rounding of the first, which is large in the smallest order."""
_KRYLOV_VECTORS, _MOST_RESTARTS = 30, 50


def _norm_bound(matrix: Any) -> float:
    """An upper bound on the 2-norm: the geometric mean of the largest row and column sums."""
    sizes = abs(matrix)
    return math.sqrt(sizes.sum(axis=0).max()) * math.sqrt(sizes.sum(axis=1).max())


class Stepper:
    """Applies the blocks of L, their inverses or their transposes to the vector of one time level.

    The row of level m reads (I - θ dt A(t_m)) y^m - (I + (1 - θ) dt A(t_(m-1))) y^(m-1). The
    methods call these two blocks `implicit` and `explicit`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._theta = problem, THETAS[problem.scheme]
        self._orders = range(1, problem.alpha + 1)
        self._ends = np.cumsum([problem.n_x**order for order in self._orders])[:-1]
        self._linear = problem.dt * f1(problem)
        self._quadratic = problem.dt * f2(problem) if problem.alpha > 1 else None
        self.varies = problem.alpha > 1 and bool(f0(problem))
        """Whether A holds a forcing, and so may differ from level to level."""
        if self._theta:
            step = self._theta * problem.dt
            self._solvers = {order: block_solver(problem, step, order) for order in self._orders}

    def _forcing(self, level: int) -> csr_array:
        """dt F0 at a time level, as a matrix of one column."""
        t = np.array([level * self.problem.dt])
        total = sum(product.g(t) * product.profile for product in f0(self.problem))
        return csr_array(self.problem.dt * np.reshape(total, (-1, 1)))

    def _lifted(self, matrix: Any, block: Reals, order: int, transposed: bool) -> Reals:
        """The product rule for the rows of `order`: the sum of `matrix` on each of their axes."""
        matrix = matrix.T if transposed else matrix
        total: Reals = along(matrix, block, 0, self.problem.n_x)
        for axis in range(1, order):
            total += along(matrix, block, axis, self.problem.n_x)
        return total

    def _coupling(self, matrix: Any, reach: int, vector: Reals, transposed: bool) -> Reals:
        """The part of dt A where `matrix` drives order j by order j + `reach`, on a vector."""
        result = np.zeros_like(vector)
        sources, targets = np.split(vector, self._ends), np.split(result, self._ends)
        for order in self._orders:
            if order + reach in self._orders:
                row, column = order - 1, order + reach - 1
                source, target = (row, column) if transposed else (column, row)
                targets[target] += self._lifted(matrix, sources[source], order, transposed)
        return result

    def _change(self, vector: Reals, level: int, transposed: bool) -> Reals:
        """dt A(t_level) times a vector."""
        result = self._coupling(self._linear, 0, vector, transposed)
        result += self._coupling(self._quadratic, 1, vector, transposed)
        if self.varies:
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
        blocks = dict(zip(self._orders, np.split(result, self._ends), strict=True))
        # Each order is driven by the one above it; in the transpose, by the one below.
        for order in self._orders if transposed else reversed(self._orders):
            block, driver = blocks[order], order - 1 if transposed else order + 1
            if driver in blocks:
                drive = self._lifted(
                    self._quadratic, blocks[driver], min(order, driver), transposed
                )
                block += self._theta * drive
            tensor = block.reshape((self.problem.n_x,) * order)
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
        if not (self.varies and np.isfinite(unforced).all()):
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
        alpha = self.problem.alpha
        quadratic = (alpha - 1) * _norm_bound(self._quadratic) if alpha > 1 else 0.0
        return 2 + alpha * _norm_bound(self._linear) + quadratic

    def trajectory(self) -> Iterator[Reals]:
        """The Carleman vector at each time level. Only one level is held at a time."""
        problem, weights = self.problem, step_weights(self.problem)
        vector = np.concatenate(initial_powers(problem))
        yield vector
        for level in range(1, problem.n_t):
            known = self.explicit(vector, level - 1).copy()
            for weight, product in zip(weights[:, level], f0(problem), strict=True):
                known[: problem.n_x] += weight * product.profile
            vector = self.solve(known, level)
            yield vector
