"""Choose the method for a PDE, and solve it to a relative error in the 2-norm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from burgersflow.diagnosis.reference import cole_hopf, convergence, richardson
from burgersflow.diagnosis.reference.accuracy import (
    Approximation,
    ReferenceSolution,
    SolutionRequest,
)
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.problem import Problem
from burgersflow.values.arrays import Reals

_COLE_HOPF_TOLERANCE, _SPECTRAL_TOLERANCE = 1e-10, 1e-7
_USABLE, _USABLE_OVER_WANTED = 1e-4, 30


def solve_pde(pde: Pde, request: SolutionRequest) -> ReferenceSolution:
    """Solve a PDE at the requested times and points, by the Cole-Hopf transform if it applies.

    Raises:
        Unresolved: With the cause, if there is none or it cannot be found to a usable accuracy.
        ValueError: If u0 or the forcing is not finite somewhere.
    """
    pde.require_well_posed()
    if not pde.terms and not pde.forcings:
        return ReferenceSolution(np.array([pde.start(*request.points)] * len(request.t)), 0.0)
    if cole_hopf.applies_to(pde):
        method = cole_hopf.solve
    elif pde.is_simple or (pde.periodic and any(pde.varies)):
        method = convergence.solve
    else:
        method = richardson.solve
    with np.errstate(all="ignore"):  # an overflow shows as a stalled run, or as no agreement
        found = method(pde, request)
    if pde.is_simple and not pde.periodic:
        at_a_wall = (request.x <= pde.domain.x_min) | (request.x >= pde.domain.x_max)
        if at_a_wall.any():
            found.velocity[:, at_a_wall] = pde.start(request.x[at_a_wall])
    return found


@dataclass(frozen=True)
class _CacheKey:
    """A PDE and its times. Alpha, the scheme, the pivot and the scale play no part."""

    pde: Pde
    levels: tuple[int, float]
    wanted: float | None
    problem: Problem = field(compare=False)


def _relative_2_norm(known: float, errors: Reals, solution: Approximation) -> float:
    """Divide the errors' norm by that of the solution together with values of norm `known`."""
    size = math.hypot(known, np.linalg.norm(solution.velocity))
    return float(np.linalg.norm(errors) / size) if errors.any() else 0.0


@lru_cache(maxsize=4)
def _cached_solution(key: _CacheKey) -> ReferenceSolution | str:
    """Return the solution, or the cause of its failure. Failing is slow, so it is cached too."""
    problem, initial = key.problem, key.problem.initial_velocity()
    relative = partial(_relative_2_norm, float(np.linalg.norm(initial)))
    wanted = _COLE_HOPF_TOLERANCE if cole_hopf.applies_to(key.pde) else _SPECTRAL_TOLERANCE
    usable = _USABLE
    if key.wanted:
        wanted, usable = key.wanted, _USABLE_OVER_WANTED * key.wanted
    points = tuple(axis.points for axis in problem.axes)
    try:
        found = solve_pde(key.pde, SolutionRequest(points, problem.t[1:], relative, wanted, usable))
    except (Unresolved, ValueError) as error:
        return str(error)
    return ReferenceSolution(np.vstack([initial[np.newaxis], found.velocity]), found.error)


def _on_grid_of(problem: Problem, pde: Pde, wanted: float | None = None) -> ReferenceSolution:
    found = _cached_solution(_CacheKey(pde, (problem.n_t, problem.dt), wanted, problem))
    if isinstance(found, str):
        raise Unresolved(found)
    return ReferenceSolution(found.velocity.copy(), found.error)


def on_grid(problem: Problem, wanted: float | None = None) -> ReferenceSolution:
    """Solve the PDE on the problem's grid and levels, and estimate its relative 2-norm error.

    `wanted` is the error to aim for. By default it is the smallest that is quick to reach.

    Raises:
        Unresolved: With the cause, if the PDE has no solution, or that error is above 1e-4 or
            30 times `wanted`.
    """
    return _on_grid_of(problem, Pde.of(problem), wanted)


def at_points(
    pde: Pde, points: Reals | Sequence[Reals], t: Reals, wanted: float, typical: float = 0.0
) -> Reals:
    """Solve the PDE on a grid of any points, at ascending times of which the first may be 0.

    `points` has an array for each axis, or is the array for the only one. `typical` is the size of
    u elsewhere. Errors count against it too, since u may vanish at all the points.

    Raises:
        Unresolved: As `on_grid` does.
    """
    points = (points,) if isinstance(points, np.ndarray) else tuple(points)
    try:
        start = pde.start(*points)[np.newaxis]
        initial = start if t[0] == 0 else start[:0]
        known = math.hypot(np.linalg.norm(initial), typical * math.sqrt(start.size * len(t)))
        relative, usable = partial(_relative_2_norm, known), _USABLE_OVER_WANTED * wanted
        request = SolutionRequest(points, t[len(initial) :], relative, wanted, usable)
        return np.vstack([initial, solve_pde(pde, request).velocity])
    except ValueError as error:  # u0 or the forcing is not finite somewhere
        raise Unresolved(str(error)) from None


def linear_part_on_grid(problem: Problem) -> Reals:
    """Solve the PDE linearized about the pivot, on the problem's grid and levels.

    Raises:
        Unresolved: As `on_grid` does.
    """
    try:
        return _on_grid_of(problem, Pde.of(problem, linearized=True)).velocity
    except Unresolved as error:
        raise Unresolved(f"without its nonlinear terms, {error}") from None
