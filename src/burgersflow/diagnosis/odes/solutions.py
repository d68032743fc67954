"""The velocities of the nonlinear ODE and of its Carleman truncations, in the user's units.

None depends on the problem's scale, so each is integrated for u over its own size.
"""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from burgersflow.diagnosis.odes.expansion import by_degree, whole_equation
from burgersflow.diagnosis.odes.integration import MOST_WORK, integrate
from burgersflow.diagnosis.odes.monomials import MonomialEquations
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.stencils import f0
from burgersflow.model.carleman import step_weights
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

LOOK_AHEAD = 2
"""Orders past alpha that are examined for divergence."""
QUICK_WORK = MOST_WORK / 10
"""About a second, for a solution that only serves a warning."""
_NOISE = 1e-8
"""A truncation error below this may be the integrator's own, so it shows no divergence."""
_MOST_OVERESTIMATE = 100  # of the size of u, which loosens the tolerance by as much


def _scaled(problem: Problem, size: float) -> Problem:
    return problem.model_copy(update={"scale": size})


def _likely_size(problem: Problem) -> float:
    """The peak of u0, plus the most that each forcing adds up to if nothing damps it."""
    size = float(np.abs(problem.initial_velocity()).max())
    for weights, product in zip(step_weights(problem), f0(problem), strict=True):
        size += problem.scale * np.abs(product.profile).max() * np.abs(weights.cumsum()).max()
    return float(size) or 1.0


@lru_cache(maxsize=2)
def semi_discrete(problem: Problem, work: float = MOST_WORK) -> Reals:
    """u[time level, grid point] of du/dt = F1 u + F2 (u ⊗ u) + F0(t). It must not be changed.

    Raises:
        Unresolved: With the cause, if it cannot be had accurately within that work.
    """
    size = _likely_size(problem)
    scaled = _scaled(problem, size)
    velocity = size * integrate(scaled, whole_equation(scaled), work)
    peak = float(np.abs(velocity).max())
    if 0 < peak < size / _MOST_OVERESTIMATE:
        scaled = _scaled(problem, peak)
        velocity = peak * integrate(scaled, whole_equation(scaled), work)
    return velocity


@lru_cache(maxsize=2)
def _partial_sums(problem: Problem, work: float) -> Reals:
    """u[time level, order - 1, grid point] of an unforced problem, for orders up to past alpha."""
    scaled, degrees = _scaled(problem, _likely_size(problem)), problem.alpha + LOOK_AHEAD
    terms = integrate(scaled, by_degree(scaled, degrees), work)
    sums: Reals = terms.reshape(problem.n_t, degrees, problem.n_x).cumsum(axis=1)
    return scaled.scale * sums


@lru_cache(maxsize=4)
def truncated(problem: Problem, order: int, work: float = MOST_WORK) -> Reals:
    """The same of the Carleman ODE, truncated at an order up to alpha + `LOOK_AHEAD`."""
    if not problem.stencils().quadratic:  # nothing is cut off
        return semi_discrete(problem, work)
    if not problem.is_forced:
        return _partial_sums(problem, work)[:, order - 1]
    scaled = _scaled(problem, float(np.abs(semi_discrete(problem, work)).max()) or 1.0)
    if order == 1:  # F1 u + F0(t), which an implicit method solves on any grid
        return scaled.scale * integrate(scaled, by_degree(scaled, 1), work)
    return scaled.scale * integrate(scaled, MonomialEquations(scaled, order, work), work)


def _truncation_error(problem: Problem, order: int, work: float) -> float:
    exact = semi_discrete(problem, work)
    if problem.is_forced and order > problem.alpha:  # a system of its own, and the largest
        work = min(work, QUICK_WORK)
    return distance(exact, truncated(problem, order, work), exact)


def divergence_warning(problem: Problem, work: float = QUICK_WORK) -> str | None:
    """A warning, if more orders make the truncation worse. What takes more work is not checked."""
    alpha = problem.alpha
    if not problem.stencils().quadratic:
        return None
    # Look past alpha first, and then back from it.
    for low, high in ((alpha, alpha + LOOK_AHEAD), (1, alpha)):
        try:
            before = _truncation_error(problem, low, work)
        except Unresolved:
            return None
        with suppress(Unresolved):
            after = _truncation_error(problem, high, work)
            if after > max(before, _NOISE):
                return (
                    f"The Carleman truncation diverges: its error grows from {before:.2g} at "
                    f"alpha = {low} to {after:.2g} at alpha = {high}. Raise nu, or lower "
                    "the amplitude or the final time."
                )
    return None
