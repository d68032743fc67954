"""The same equation, domain and time span on another grid."""

from typing import Any

import numpy as np

from burgersflow.equations.domain import cells
from burgersflow.equations.initial import Values
from burgersflow.model.problem import Problem


def regridded(problem: Problem, n_x: int, n_t: int, changes: dict[str, Any]) -> Problem:
    """The problem with so many grid points and time levels, and some other keys changed."""
    dx = problem.dx if n_x == problem.n_x else problem.length / cells(n_x, problem.boundary)
    dt = problem.dt if n_t == problem.n_t else problem.dt * (problem.n_t - 1) / (n_t - 1)
    grid = {"n_x": n_x, "n_t": n_t, "dx": dx, "dt": dt}
    return Problem.model_validate(problem.model_dump() | grid | changes)


def coarser(problem: Problem, n_t: int) -> Problem:
    """The problem with half the grid points, and `n_t` time levels.

    Each pair of initial values becomes its root mean square, with the sign of its sum. So both
    grids divide the norm alike among the pairs.
    """
    u0 = problem.initial_velocity()
    even, odd = u0[::2], u0[1::2]
    initial = Values(values=tuple(np.copysign(np.hypot(even, odd) / 2**0.5, even + odd)))
    return regridded(problem, len(even), n_t, {"initial": initial})
