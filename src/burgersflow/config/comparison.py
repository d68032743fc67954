"""The keys of `comparison:` in a config."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from burgersflow.equations.grid import GridSize
from burgersflow.equations.problem import Problem
from burgersflow.equations.regridding import regridded
from burgersflow.values.validation import Count, Positive, Value


class Comparison(Value):
    """How runs that differ only in their seed are summed up."""

    target: Positive = 0.01
    """The velocity error at or below which a run counts as a success."""
    gradient_sizes: tuple[GridSize, ...] = ()
    """Measure each ansatz's gradient variance at these n_x = n_t."""
    gradient_samples: Annotated[Count, Field(ge=2, le=100_000)] = 200
    """Random points for each variance."""

    @field_validator("gradient_sizes", mode="before")
    @classmethod
    def _one_or_many(cls, sizes: Any) -> Any:
        return sizes if isinstance(sizes, list | tuple) else [sizes]


def resized(problem: Problem, size: int) -> Problem:
    """The problem with `size` time levels, and `size` points along x unless it is an ODE."""
    return regridded(problem, size if problem.n_x > 1 else 1, size, {"dt": problem.dt})
