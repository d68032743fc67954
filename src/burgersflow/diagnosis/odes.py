"""The two ODEs between the PDE and the linear system, solved accurately in time.

The Carleman ODE truncated at alpha gives exactly the terms of u up to degree alpha in u0. Those
obey du_k/dt = F1 u_k + the sum over i + j = k of F2 (u_i ⊗ u_j), which has alpha n_x unknowns in
place of n_x^alpha.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import block_array, csc_array, diags_array, eye_array

from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.stencils import f1
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

_TOLERANCE = 1e-11  # of each step, relative to the peak of u0
_STIFF = 3000
"""The fastest rate of decay times the final time, above which an implicit method is quicker."""
_TOO_STIFF = 1e15
"""The same, above which the matrix of an implicit step is singular to rounding."""
_MOST_WORK = 3e8
"""Unknowns times evaluations of the slope. A call itself costs as much as `_CALL` unknowns."""
_CALL = 1000
_MOST_UNKNOWNS = 2**16
_NOISE = 1e-8
"""A truncation error below this may be the integrator's own, so it shows no divergence."""
LOOK_AHEAD = 2
"""Orders past alpha that are examined for divergence."""


class _Equations:
    """du_k/dt = F1 u_k - the sum of u_i du_j/dx over some (i, j), for the rows u_k of an array.

    `products` lists each (k, i, j).
    """

    def __init__(self, problem: Problem, rows: int, products: list[tuple[int, int, int]]) -> None:
        self._problem, self._products = problem, products
        self.shape = (rows, problem.n_x)
        points = np.arange(problem.n_x)
        self._right, self._left = np.roll(points, -1), np.roll(points, 1)
        self._calls_left = int(_MOST_WORK / (rows * problem.n_x + _CALL))

    def _differences(self, u: Reals) -> tuple[Reals, Reals]:
        """du/dx and nu d2u/dx2. Neighbours are subtracted first, which keeps rounding small."""
        dx = self._problem.dx
        ahead, behind = u[:, self._right] - u, u[:, self._left] - u
        return (ahead - behind) / (2 * dx), self._problem.nu / dx / dx * (ahead + behind)

    def slope(self, _: float, flat: Reals) -> Reals:
        """The time derivative of all rows, flattened as `solve_ivp` wants it."""
        self._calls_left -= 1
        if self._calls_left < 0:
            raise Unresolved("the ODE needs too many steps to solve accurately")
        u = flat.reshape(self.shape)
        gradient, change = self._differences(u)
        for k, i, j in self._products:
            change[k] -= u[i] * gradient[j]
        return change.ravel()

    def jacobian(self, _: float, flat: Reals) -> csc_array:
        """The exact derivative of `slope`. Differences of it are too rough for the tolerance."""
        u, (rows, n_x) = flat.reshape(self.shape), self.shape
        gradient, _diffused = self._differences(u)
        next_point = eye_array(n_x, k=1) + eye_array(n_x, k=1 - n_x)
        derivative = (next_point - next_point.T) / (2 * self._problem.dx)
        diffusion, zero = f1(self._problem), csc_array((n_x, n_x))
        blocks = [[diffusion if i == k else zero for i in range(rows)] for k in range(rows)]
        for k, i, j in self._products:
            blocks[k][i] = blocks[k][i] - diags_array(gradient[j])
            blocks[k][j] = blocks[k][j] - diags_array(u[i]) @ derivative
        return block_array(blocks, format="csc")


def _integrate(problem: Problem, rows: int, products: list[tuple[int, int, int]]) -> Reals:
    """u[time level, row, grid point] of `_Equations`, from u0 in row 0 and zeros in the others."""
    if rows * problem.n_x > _MOST_UNKNOWNS:
        raise Unresolved("the grid is too fine to solve the ODE accurately")
    stiffness = 4 * problem.diffusion_number * problem.n_t
    if stiffness > _TOO_STIFF:
        raise Unresolved("the ODE is too stiff to solve accurately")
    equations = _Equations(problem, rows, products)
    start = np.zeros(equations.shape)
    start[0] = problem.initial_velocity()

    options: dict[str, Any] = {"method": "DOP853"}
    if stiffness > _STIFF:
        options = {"method": "Radau", "jac": equations.jacobian}
    options |= {"t_eval": problem.t, "rtol": _TOLERANCE, "atol": _TOLERANCE * np.abs(start).max()}
    try:
        with np.errstate(all="ignore"):
            found = solve_ivp(equations.slope, problem.t[[0, -1]], start.ravel(), **options)
    except RuntimeError:  # Radau's matrix is singular to rounding
        raise Unresolved("the ODE is too stiff to solve accurately") from None
    if not found.success or not np.isfinite(found.y).all():
        raise Unresolved("the discretised equation blows up; refine the grid, or raise nu")
    history: Reals = found.y.T.reshape(problem.n_t, *equations.shape)
    return history


@lru_cache(maxsize=2)
def semi_discrete(problem: Problem) -> Reals:
    """u[time level, grid point] of du/dt = F1 u + F2 (u ⊗ u)."""
    return _integrate(problem, 1, [(0, 0, 0)])[:, 0]


@lru_cache(maxsize=2)
def truncations(problem: Problem) -> Reals:
    """u[order - 1, time level, grid point] of the Carleman ODE, for orders up to past alpha."""
    rows = problem.alpha + LOOK_AHEAD
    # Row k holds the terms of degree k + 1 in u0, and the degrees of two factors add.
    products = [(k, i, k - 1 - i) for k in range(rows) for i in range(k)]
    return _integrate(problem, rows, products).cumsum(axis=1).transpose(1, 0, 2)


def divergence_warning(problem: Problem) -> str | None:
    """A warning, if more orders make the truncation worse."""
    try:
        exact = semi_discrete(problem)
        errors = np.linalg.norm(truncations(problem) - exact, axis=(1, 2)) / np.linalg.norm(exact)
    except Unresolved:
        return None
    alpha = problem.alpha
    # Look past alpha first, and then back from it.
    for low, high in ((alpha, alpha + LOOK_AHEAD), (1, alpha)):
        if errors[high - 1] > max(errors[low - 1], _NOISE):
            return (
                f"The Carleman truncation diverges: its error grows from {errors[low - 1]:.2g} at "
                f"alpha = {low} to {errors[high - 1]:.2g} at alpha = {high}. Raise nu, or lower "
                "the amplitude or the final time."
            )
    return None
