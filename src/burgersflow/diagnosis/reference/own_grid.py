"""The PDE's solution to a relative error in the 2-norm: on a problem's own grid, or elsewhere."""

import math
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from burgersflow.diagnosis.reference import cole_hopf, routes
from burgersflow.diagnosis.reference.accuracy import Attempt, Reference, Request
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

_WANTED_OF_COLE_HOPF, _WANTED_OF_STEPS = 1e-10, 1e-7
_USABLE, _USABLE_OVER_WANTED = 1e-4, 30


@dataclass(frozen=True)
class _Case:
    """A PDE and a grid. Problems that differ only in alpha, scheme or scale give equal cases."""

    pde: Pde
    grid: tuple[int, float, int, float]
    wanted: float | None
    problem: Problem = field(compare=False)


def _in_the_2_norm(known: float, errors: Reals, attempt: Attempt) -> float:
    """The size of an attempt's errors, over that of its values and of others of a known norm."""
    size = math.hypot(known, np.linalg.norm(attempt.velocity))
    return float(np.linalg.norm(errors) / size) if errors.any() else 0.0


@lru_cache(maxsize=4)
def _solved(case: _Case) -> Reference | str:
    """The solution or else the cause of its failure, which takes longest and so is kept too."""
    problem, initial = case.problem, case.problem.initial_velocity()
    relative = partial(_in_the_2_norm, float(np.linalg.norm(initial)))
    wanted = _WANTED_OF_COLE_HOPF if cole_hopf.applies_to(case.pde) else _WANTED_OF_STEPS
    usable = _USABLE
    if case.wanted:
        wanted, usable = case.wanted, _USABLE_OVER_WANTED * case.wanted
    try:
        found = routes.solve(case.pde, Request(problem.x, problem.t[1:], relative, wanted, usable))
    except (Unresolved, ValueError) as error:
        return str(error)
    return Reference(np.vstack([initial, found.velocity]), found.error)


def _on_grid_of(problem: Problem, pde: Pde, wanted: float | None = None) -> Reference:
    grid = problem.n_x, problem.dx, problem.n_t, problem.dt
    found = _solved(_Case(pde, grid, wanted, problem))
    if isinstance(found, str):
        raise Unresolved(found)
    return Reference(found.velocity.copy(), found.error)


def on_grid(problem: Problem, wanted: float | None = None) -> Reference:
    """u[time level, grid point] of the PDE, and its estimated relative error in the 2-norm.

    `wanted` is the error to aim for, if not the least that is quick to reach.

    Raises:
        Unresolved: With the cause, if the PDE has no solution, or that error is above 1e-4 or
            30 times `wanted`.
    """
    return _on_grid_of(problem, Pde.of(problem), wanted)


def at_points(pde: Pde, x: Reals, t: Reals, wanted: float, typical: float = 0.0) -> Reals:
    """u[time, point] at points of the domain and at ascending times, of which the first may be 0.

    `typical` is the size of u elsewhere. Errors count against it too, since u may vanish at all x.

    Raises:
        Unresolved: As `on_grid` does.
    """
    try:
        initial = pde.start(x)[np.newaxis] if t[0] == 0 else np.empty((0, len(x)))
        known = math.hypot(np.linalg.norm(initial), typical * math.sqrt(len(x) * len(t)))
        relative = partial(_in_the_2_norm, known)
        request = Request(x, t[len(initial) :], relative, wanted, _USABLE_OVER_WANTED * wanted)
        return np.vstack([initial, routes.solve(pde, request).velocity])
    except ValueError as error:  # u0 or the forcing is not finite somewhere
        raise Unresolved(str(error)) from None


def linear_part_on_grid(problem: Problem) -> Reals:
    """u[time level, grid point] of the same PDE without its quadratic terms.

    Raises:
        Unresolved: As `on_grid` does.
    """
    try:
        return _on_grid_of(problem, Pde.of(problem).linear_part()).velocity
    except Unresolved as error:
        raise Unresolved(f"without its quadratic terms, {error}") from None
