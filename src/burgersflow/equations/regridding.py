"""The same equation, domain and time span on another grid."""

from typing import Any

from burgersflow.equations.grid import AXIS_KEYS
from burgersflow.equations.problem import Problem


def regridded(problem: Problem, n_x: int, n_t: int, changes: dict[str, Any]) -> Problem:
    """The problem with so many points along x and time levels, and some other keys changed.

    The other axes are refined or coarsened by the same factor as x, as far as they can be.
    """
    dt = problem.dt if n_t == problem.n_t else problem.dt * (problem.n_t - 1) / (n_t - 1)
    grid: dict[str, Any] = {"n_t": n_t, "dt": dt}
    for axis in problem.axes if n_x != problem.n_x else ():
        fewest = 2 if axis.boundary.periodic else 4
        size = n_x if axis.name == "x" else max(axis.size * n_x // problem.n_x, fewest)
        keys = AXIS_KEYS[axis.name]
        grid |= {keys.size: size, keys.step: axis.length / axis.boundary.cells(size)}
    return Problem.model_validate(problem.model_dump() | grid | changes)
