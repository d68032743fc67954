"""A candidate is one way to discretise a PDE: all that `estimate` chooses, except the scale."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from burgersflow.equations.grid import AXIS_KEYS
from burgersflow.equations.initial import Array, Values
from burgersflow.equations.problem import Problem
from burgersflow.equations.regridding import regridded

Grid = tuple[int, ...]
"""The number of points along each axis, x first."""
Pivot = float | Mapping[str, float]
"""As `Problem.pivot` holds it."""
SIZE_KEYS = tuple(keys.size for keys in AXIS_KEYS.values())


class Candidate(NamedTuple):
    """The keys of a problem that set its discretisation."""

    grid: Grid
    n_t: int
    stencil_order: int = 2
    pivot: Pivot = 0.0
    alpha: int = 1
    scheme: str = "crank-nicolson"

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The choices that a problem has made."""
        return cls(problem.space.grid_shape, *(getattr(problem, key) for key in cls._fields[1:]))

    def applied_to(self, problem: Problem, scale: float | str = 1) -> Problem:
        """The same equation, domain and time span, discretised in this way."""
        changes = {key: getattr(self, key) for key in self._fields[2:]} | {"scale": scale}
        for axis, size in zip(problem.axes, self.grid, strict=True):
            keys = AXIS_KEYS[axis.name]
            if size != axis.size:
                changes |= {keys.size: size, keys.step: axis.with_size(size).step}
        return regridded(problem, problem.n_x, self.n_t, changes)


def resized(grid: Grid, axis: int, size: int) -> Grid:
    """The grid with another number of points along one axis."""
    return (*grid[:axis], size, *grid[axis + 1 :])


def describe(grid: Grid) -> str:
    """Its sizes as they are set, such as "n_x = 8, n_y = 4"."""
    return ", ".join(f"{key} = {size}" for key, size in zip(SIZE_KEYS, grid, strict=False))


def starts_from_values(problem: Problem) -> bool:
    """Whether some field is given by its values, which fit only the problem's own grid."""
    return any(isinstance(each, Values | Array) for each in problem.initial_by_field.values())
