"""What is asked of a method, what it gives back, and the work that it may spend."""

import math
from collections.abc import Callable
from typing import NamedTuple

from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.values.arrays import Reals

_ROUNDED_UP = 1.05  # so that two digits never claim more accuracy than was reached
_MOST_SECONDS = 10.0
_SECONDS_FOR_POLISH = 2.0  # after these, an answer that is usable is not improved further


class Reference(NamedTuple):
    """u[time, point], and an estimate of its relative error."""

    velocity: Reals
    error: float


class Attempt(NamedTuple):
    """u[time, point] at one resolution, and the largest |u| anywhere up to the last time."""

    velocity: Reals
    peak: float


class Request(NamedTuple):
    """Where and how accurately a solution is wanted."""

    x: Reals
    """Points of the domain."""
    t: Reals
    """Ascending times after 0."""
    relative: Callable[[Reals, Attempt], float]
    """Turns the errors of an attempt's entries into one relative error."""
    wanted: float
    """The relative error at which refining stops."""
    usable: float
    """The most that is accepted if the work runs out before that."""


def shortfall(cause: str, reached: float, request: Request) -> Unresolved:
    """The error for a solution that fell short, with the accuracy that it did reach."""
    if not math.isfinite(reached):
        return Unresolved(f"{cause} (no two resolutions could be compared within the work allowed)")
    reached *= _ROUNDED_UP
    return Unresolved(
        f"{cause} (an accuracy of {reached:.1e} was reached, and {request.usable:g} is needed)"
    )


class OutOfWork(Exception):
    """A finer resolution would take more work than is allowed."""


class Work:
    """The work that one solution has taken, in nominal seconds of one core.

    Operations are counted and no clock is read, so that a result does not depend on the machine.
    """

    def __init__(self) -> None:
        self._spent = 0.0
        self._limit = _MOST_SECONDS

    def spend(self, seconds: float) -> None:
        """Count some work, and raise `OutOfWork` if it is past the limit."""
        self._spent += seconds
        if self._spent > self._limit:
            raise OutOfWork

    def only_polish(self) -> None:
        """Lower the limit, since there is a usable answer."""
        self._limit = _SECONDS_FOR_POLISH
