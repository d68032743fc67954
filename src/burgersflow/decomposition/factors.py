"""The function g(t) of a forcing's term, as a factor between -1 and 1 for each time level.

Its `kind` names its class in a stored file.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.layout import Register
from burgersflow.model.ode import Forcing
from burgersflow.model.scheme import StepEnd, ends_of_a_step
from burgersflow.values.arrays import Integers, Reals

MAX_TABULATED_LEVELS = 2**16
"""A g(t) that is no sinusoid takes a rotation for each time level."""


@dataclass(frozen=True)
class Wave:
    """cos(`step` m + `phase`), where the register `time` holds m."""

    time: Register
    step: float
    phase: float
    kind: Literal["wave"] = "wave"

    def at(self, levels: Integers) -> Reals:
        return np.cos(self.step * levels + self.phase)


@dataclass(frozen=True)
class Tabulated:
    """`values[m]`, where the register `time` holds m."""

    time: Register
    values: tuple[float, ...] = field(repr=False)
    kind: Literal["tabulated"] = "tabulated"

    def at(self, levels: Integers) -> Reals:
        return np.take(self.values, levels)


Factor = Wave | Tabulated


class TimedForcing(NamedTuple):
    """One product of the forcing at one end of the steps: g is `size` times `factor`."""

    number: int
    forcing: Forcing
    end: StepEnd
    size: float
    factor: Factor


def _factor(system: CarlemanSystem, forcing: Forcing, lag: int) -> tuple[float, Factor]:
    """g(t_(m - lag)) for the rows of each level m, as its size and a factor."""
    time = system.layout.time
    if sinusoid := forcing.sinusoid:
        step = sinusoid.frequency * system.dt
        return 1.0, Wave(time, step, sinusoid.phase - lag * step)
    if system.n_t > MAX_TABULATED_LEVELS:
        raise ValueError(
            f"{forcing.place} is no sine or cosine of a*t + b, so its circuits take a rotation for "
            f"each time level, and n_t may be at most {MAX_TABULATED_LEVELS:,}"
        )
    values = np.zeros(system.n_t)  # level 0 takes no step
    values[1:] = forcing.g(system.times_at(lag))
    size = float(np.abs(values).max())
    return size, Tabulated(time, tuple((values / (size or 1)).tolist()))


def forcing_factors(system: CarlemanSystem) -> list[TimedForcing]:
    """Each product of the forcing, at each end of a step that the scheme uses.

    Raises:
        ValueError: If the forcing is not finite on the grid, or the grid is too fine for it.
    """
    return [
        TimedForcing(number, forcing, end, *_factor(system, forcing, end.lag))
        for number, forcing in enumerate(system.ode.forcings)
        for end in ends_of_a_step(system.scheme)
    ]
