"""What to read out: the keys of `readout:` in a config."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.values.arrays import Integers
from burgersflow.values.validation import Count, Natural, Real, Value, named

_ON_THE_EDGE = 1e-9  # of dx, since the grid points are rounded


class ReadoutSettings(Value):
    """One observable at one time level, and the shots to spend on it."""

    observable: Annotated[Literal["energy", "mode", "mean", "profile"], named("observable")] = (
        "energy"
    )
    """energy, a Fourier mode, the mean over a window, or the whole profile."""
    level: StrictInt = -1
    """The time level, from 0; a negative one counts from the end."""
    wavenumber: Count = 1
    """For `mode`: the number of its waves in the domain."""
    window: tuple[Real, Real] | None = None
    """For `mean`: the least and the greatest x. By default, the whole grid."""
    shots: Annotated[Count, Field(ge=2, le=10**15)] = 10_000
    """The state preparations to spend, failed attempts included."""
    error: Annotated[Real, Field(gt=0, lt=1)] = 0.01
    """The relative error for which the preparations are counted."""
    seed: Natural = 0
    """Fixes the shots."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.window and self.window[0] > self.window[1]:
            raise ValueError(f"window: its ends {self.window} are in the wrong order")
        return self

    def points_in_window(self, system: CarlemanSystem) -> Integers:
        """The grid points that `mean` is taken over."""
        low, high = self.window or (-np.inf, np.inf)
        (axis,) = system.ode.space.axes
        margin = _ON_THE_EDGE * axis.step
        return np.flatnonzero((low - margin <= axis.points) & (axis.points <= high + margin))

    def feasibility_errors(self, system: CarlemanSystem) -> Iterator[str]:
        """Yield each reason why this observable cannot be read from the problem's solution."""
        if not -system.n_t <= self.level < system.n_t:
            yield f"level: {self.level} is not among the levels 0 to {system.n_t - 1}"
        (axis,) = system.ode.space.axes
        if self.observable == "mode" and 2 * self.wavenumber >= axis.size:
            yield f"wavenumber: {axis.size} points resolve only those below {axis.size // 2}"
        if self.observable == "mean" and not len(self.points_in_window(system)):
            grid = f"{axis.start:g} to {axis.points[-1]:g} in steps of {axis.step:g}"
            yield f"window: it holds none of the grid points, which run from {grid}"
