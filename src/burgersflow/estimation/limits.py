"""What the search may choose, and the refusal of what lies beyond."""

from collections.abc import Collection

from burgersflow.equations.problem import Problem

GRID_SIZES = [2**bits for bits in range(2, 12)]
LEVEL_COUNTS = [2**bits for bits in range(1, 13)]
MAX_ALPHA = 10
_MOST_IF_FIXED = {"n_x": 2**16, "n_t": 2**20, "alpha": 64}
"""Planning holds arrays over the grid points, over the time levels and over pairs of orders."""


class OutOfReach(ValueError):
    """No candidate meets the tolerance. The message gives the cause and a remedy."""


def require_plannable(problem: Problem, fixed: Collection[str]) -> None:
    """Refuse, before anything is allocated, a fixed size at which no error can be measured."""
    for key, most in _MOST_IF_FIXED.items():
        if key in fixed and (size := getattr(problem, key)) > most:
            raise OutOfReach(
                f"{key} = {size:,} is too large to measure the errors, which takes classical "
                f"solves; the most is {most:,}. Lower {key}, or take it out of `fixed`. "
                "`burgersflow resources` counts the encoding's gates at any size"
            )
