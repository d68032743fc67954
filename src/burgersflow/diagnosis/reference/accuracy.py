"""The accuracy that is asked of a reference solution, its result types, and its work budget."""

import math
from collections.abc import Callable
from typing import NamedTuple

from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.values.arrays import Reals

_ROUNDED_UP = 1.05  # so that two digits never claim more accuracy than was reached
_MAX_SECONDS = 10.0
_MAX_SECONDS_ONCE_USABLE = 2.0  # after these, an answer that is usable is not improved further


class ReferenceSolution(NamedTuple):
    """A converged solution u[time, field, x, y, z], and an estimate of its relative error."""

    velocity: Reals
    error: float


class Approximation(NamedTuple):
    """The solution at one resolution, and the largest |u| up to the last time."""

    velocity: Reals
    peak: float


class SolutionRequest(NamedTuple):
    """The points and times at which a solution is wanted, and its tolerances."""

    points: tuple[Reals, ...]
    """Points of the domain along each axis. The solution is wanted on the grid that they span."""
    t: Reals
    """Ascending times after 0."""
    relative: Callable[[Reals, Approximation], float]
    """Turns the pointwise errors of a solution into one relative error."""
    wanted: float
    """The relative error at which refining stops."""
    usable: float
    """The largest relative error that is accepted if the work budget runs out first."""

    @property
    def x(self) -> Reals:
        """The points along the first axis."""
        return self.points[0]


def accuracy_error(cause: str, reached: float, request: SolutionRequest) -> Unresolved:
    """Build the error for a solution that misses its tolerance, with the accuracy it reached."""
    if not math.isfinite(reached):
        return Unresolved(f"{cause} (no two resolutions could be compared within the work allowed)")
    reached *= _ROUNDED_UP
    return Unresolved(
        f"{cause} (an accuracy of {reached:.1e} was reached, and {request.usable:g} is needed)"
    )


class WorkExceeded(Exception):
    """A finer resolution would take more work than is allowed."""


class WorkBudget:
    """Counts and limits the work of one solution, in nominal seconds of one core.

    Operations are counted and no clock is read, so that a result does not depend on the machine.
    """

    def __init__(self, axes: int = 1) -> None:
        self._spent = 0.0
        self._limit = axes * _MAX_SECONDS

    def spend(self, seconds: float) -> None:
        """Count some work, and raise `WorkExceeded` if it is past the limit."""
        self._spent += seconds
        if self._spent > self._limit:
            raise WorkExceeded

    def lower_limit(self) -> None:
        """Lower the limit, since there is a usable answer."""
        self._limit = _MAX_SECONDS_ONCE_USABLE
