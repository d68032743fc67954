"""What the search may choose, and the refusal of what lies beyond."""

import math
from collections.abc import Collection

from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import SIZE_KEYS

FEWEST_POINTS, MOST_POINTS_AN_AXIS = 4, 2**11
MOST_GRID_VALUES = 2**16
"""Of all unknowns at all grid points. The ODEs are integrated on no more."""
LEVEL_COUNTS = [2**bits for bits in range(1, 13)]
MAX_ALPHA = 10
_MOST_IF_FIXED = {"n_t": 2**20, "alpha": 64}
"""Planning holds arrays over the time levels and over pairs of orders."""


class OutOfReach(ValueError):
    """No candidate meets the tolerance. The message gives the cause and a remedy."""


def most_points(problem: Problem) -> int:
    """The most grid points, on all axes together, at which a problem's errors can be measured."""
    return MOST_GRID_VALUES >> (len(problem.space.fields) - 1).bit_length()


def require_plannable(problem: Problem, fixed: Collection[str]) -> None:
    """Refuse, before anything is allocated, a fixed size at which no error can be measured."""
    axes = SIZE_KEYS[: len(problem.axes)]
    held = [key for key in axes if key in fixed]
    limits = [(held, most_points(problem) // FEWEST_POINTS ** (len(axes) - len(held)))]
    limits += [([key], most) for key, most in _MOST_IF_FIXED.items() if key in fixed]
    for keys, most in limits:
        if (size := math.prod(getattr(problem, key) for key in keys)) > most:
            name = " * ".join(keys)
            raise OutOfReach(
                f"{name} = {size:,} is too large to measure the errors, which takes classical "
                f"solves; the most is {most:,}. Lower {name}, or take it out of `fixed`. "
                "`burgersflow resources` counts the encoding's gates at any size"
            )
