"""What the two discretisations share: a run through time that reads u off at the times asked."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from burgersflow.diagnosis.reference.accuracy import Attempt
from burgersflow.values.arrays import Reals

_TIMES_AT_ONCE = 256  # which bounds the memory of reading one long step


class Step(NamedTuple):
    """One accepted step of an integrator."""

    end: float
    peak: float
    """The largest |u| so far."""
    velocity: Callable[[Reals], Reals]
    """u[time, point] at the requested points, for times within the step."""


class Stalled(Exception):
    """An integrator's steps shrank to nothing, or its values overflowed, at this time."""

    def __init__(self, time: float) -> None:
        self.time = time


class Discretisation(Protocol):
    """A PDE at one resolution in x."""

    def steps(self, tolerance: float) -> Iterator[Step]:
        """Integrate to the last stop, with at most this error in a step, relative to the peak."""


def march(discretisation: Discretisation, tolerance: float, t: Reals) -> Attempt:
    """The solution at the ascending times t."""
    rows, done, peak = [], 0, 0.0
    for step in discretisation.steps(tolerance):
        reached = int(np.searchsorted(t, step.end, "right"))
        for first in range(done, reached, _TIMES_AT_ONCE):
            rows.append(step.velocity(t[first : min(first + _TIMES_AT_ONCE, reached)]))
        done, peak = reached, step.peak
    velocity = np.vstack(rows)
    return Attempt(velocity, max(peak, float(np.abs(velocity).max())))
