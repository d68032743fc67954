"""The two ODEs between the PDE and the linear system, solved accurately in time.

The Carleman ODE truncated at alpha gives exactly the terms of u up to degree alpha in u0. Those
obey du_k/dt = F1 u_k + the sum over i + j = k of F2 (u_i ⊗ u_j), which has alpha n_x unknowns in
place of n_x^alpha.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array, kron

from burgersflow.diagnosis.limits import Unresolved
from burgersflow.model.initial import Reals
from burgersflow.model.problem import Problem

_TOLERANCE = 1e-11
_STIFF = 3000
_MOST_WORK = 3e8
_MOST_UNKNOWNS = 1 << 16
_NOISE = 1e-8
LOOK_AHEAD = 2
"""Orders past alpha that are examined for divergence."""


def _integrate(problem: Problem, advection: Callable[[Reals, Reals], Reals], start: Reals) -> Reals:
    """Rows u with du/dt = F1 u - advection(u, u_x), at each time level."""
    if start.size > _MOST_UNKNOWNS:
        raise Unresolved("the grid is too fine to solve the ODE accurately")
    dx, n_x = problem.dx, problem.n_x
    right, left = np.roll(np.arange(n_x), -1), np.roll(np.arange(n_x), 1)
    calls = iter(range(int(_MOST_WORK / (start.size + 1000))))

    def slope(_: float, flat: Reals) -> Reals:
        if next(calls, None) is None:
            raise Unresolved("the ODE needs too many steps to solve accurately")
        u = flat.reshape(start.shape)
        ahead, behind = u[:, right], u[:, left]
        diffusion = problem.nu / dx / dx * ((ahead - u) + (behind - u))
        return (diffusion - advection(u, (ahead - behind) / (2 * dx))).ravel()

    options = {"method": "DOP853", "rtol": _TOLERANCE, "atol": _TOLERANCE * np.abs(start).max()}
    if 4 * problem.diffusion_number * problem.n_t > _STIFF:
        rows = np.tile(np.arange(n_x), 3)
        ring = csr_array((np.ones(3 * n_x), (rows, np.concatenate([rows[:n_x], right, left]))))
        options |= {"method": "Radau", "jac_sparsity": kron(np.tri(len(start)), ring, "csr")}
    try:
        with np.errstate(all="ignore"):
            found = solve_ivp(slope, problem.t[[0, -1]], start.ravel(), t_eval=problem.t, **options)
    except RuntimeError:  # Radau's matrix is singular to rounding
        raise Unresolved("the ODE is too stiff to solve accurately") from None
    if not found.success or not np.isfinite(found.y).all():
        raise Unresolved("the discretised equation blows up; refine the grid, or raise nu")
    history: Reals = found.y.T.reshape(problem.n_t, *start.shape)
    return history


@lru_cache(maxsize=2)
def semi_discrete(problem: Problem) -> Reals:
    """u[time level, grid point] of du/dt = F1 u + F2 (u ⊗ u)."""
    return _integrate(problem, np.multiply, problem.initial_velocity()[None])[:, 0]


def _by_degree(u: Reals, gradient: Reals) -> Reals:
    products = np.zeros_like(u)
    for degree in range(1, len(u)):
        products[degree:] += u[degree - 1] * gradient[:-degree]
    return products


@lru_cache(maxsize=2)
def truncations(problem: Problem) -> Reals:
    """u[order - 1, time level, grid point] of the Carleman ODE, for orders up to past alpha."""
    start = np.zeros((problem.alpha + LOOK_AHEAD, problem.n_x))
    start[0] = problem.initial_velocity()
    return _integrate(problem, _by_degree, start).cumsum(axis=1).transpose(1, 0, 2)


def divergence_warning(problem: Problem) -> str | None:
    """A warning, if more orders make the truncation worse."""
    try:
        exact = semi_discrete(problem)
        errors = np.linalg.norm(truncations(problem) - exact, axis=(1, 2)) / np.linalg.norm(exact)
    except Unresolved:
        return None
    alpha = problem.alpha
    for low, high in ((alpha, alpha + LOOK_AHEAD), (1, alpha)):
        if errors[high - 1] > max(errors[low - 1], _NOISE):
            return (
                f"The Carleman truncation diverges: its error grows from {errors[low - 1]:.2g} at "
                f"alpha = {low} to {errors[high - 1]:.2g} at alpha = {high}. Raise nu, or lower "
                "the amplitude or the final time."
            )
    return None
