"""The same equation, domain and time span on another grid."""

from typing import Any

from burgersflow.equations.domain import cells
from burgersflow.equations.problem import Problem


def regridded(problem: Problem, n_x: int, n_t: int, changes: dict[str, Any]) -> Problem:
    """The problem with so many grid points and time levels, and some other keys changed."""
    dx = problem.dx if n_x == problem.n_x else problem.length / cells(n_x, problem.boundary)
    dt = problem.dt if n_t == problem.n_t else problem.dt * (problem.n_t - 1) / (n_t - 1)
    grid = {"n_x": n_x, "n_t": n_t, "dx": dx, "dt": dt}
    return Problem.model_validate(problem.model_dump() | grid | changes)
