"""The truncated Carleman system on its unpadded blocks, with no matrix of its size.

Without a forcing, I - θ dt A is block upper triangular, so a step is a back-substitution from the
highest order down. A forcing also drives each order by the one below. That step is then the
preconditioner of an iteration.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from burgersflow.equations.stencils import f0, f1, f2
from burgersflow.model.blocks import along, block_solver
from burgersflow.model.carleman import initial_powers, step_weights
from burgersflow.model.problem import Problem
from burgersflow.model.scheme import THETAS, ends_of_a_step
from burgersflow.values.arrays import Reals

_ROUNDS, _GAIN_PER_ROUND = 2, 1e-10
"""The second round repairs the rounding of the first, which is large in the smallest order."""
_KRYLOV_VECTORS, _MOST_RESTARTS = 30, 50
_MOST_DENSE_ROWS = 16


def _quickest(matrix: csr_array) -> csr_array | Reals:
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

    def __init__(self, problem: Problem) -> None:
        self.problem, self._theta = problem, THETAS[problem.scheme]
        self._orders = range(1, problem.alpha + 1)
        ends = accumulate((problem.n_x**order for order in self._orders), initial=0)
        self._blocks = {order: slice(*span) for order, span in enumerate(pairwise(ends), 1)}
        self._linear = _quickest(problem.dt * f1(problem))
        self._quadratic = _quickest(problem.dt * f2(problem)) if problem.alpha > 1 else None
        self._forcings = f0(problem) if problem.alpha > 1 else ()  # at order 1 they are not in A
        if self._theta:
            step = self._theta * problem.dt
            self._solvers = {order: block_solver(problem, step, order) for order in self._orders}

    def _forcing(self, level: int) -> Reals:
        """dt F0 at a time level, as a matrix of one column."""
        t = np.array([level * self.problem.dt])
        total = sum(product.g(t) * product.profile for product in self._forcings)
        return np.asarray(self.problem.dt * total).reshape(-1, 1)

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
        for order, rows in self._blocks.items():
            if columns := self._blocks.get(order + reach):
                source, target = (rows, columns) if transposed else (columns, rows)
                result[target] = self._lifted(matrix, vector[source], order, transposed)
        return result

    def _change(self, vector: Reals, level: int, transposed: bool) -> Reals:
        """dt A(t_level) times a vector."""
        result = self._coupling(self._linear, 0, vector, transposed)
        result += self._coupling(self._quadratic, 1, vector, transposed)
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
        alpha = self.problem.alpha
        quadratic = (alpha - 1) * _norm_bound(self._quadratic) if alpha > 1 else 0.0
        return 2 + alpha * _norm_bound(self._linear) + quadratic

    def forcing_bound(self) -> float:
        """An upper bound on the norm of what the forcing adds to L."""
        problem, total = self.problem, 0.0
        for product in self._forcings:
            for lag, weight in ends_of_a_step(problem.scheme):
                largest = np.abs(product.g(problem.t[1 - lag : problem.n_t - lag])).max()
                total += weight * float(largest * np.linalg.norm(product.profile))
        return problem.alpha * problem.dt * total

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
