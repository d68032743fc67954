"""What to read out: the keys of `readout:` in a config."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Integers
from burgersflow.values.validation import Count, Natural, Real, Value, named, unknown

_WAVENUMBER_KEYS = {"x": "wavenumber", "y": "wavenumber_y", "z": "wavenumber_z"}
_WINDOW_KEYS = {"x": "window", "y": "window_y", "z": "window_z"}
READ_BY = dict.fromkeys(_WAVENUMBER_KEYS.values(), "mode") | dict.fromkeys(
    _WINDOW_KEYS.values(), "mean"
)
"""The one observable that reads each of these keys."""
_ON_THE_EDGE = 1e-9  # of dx, since the grid points are rounded


class ReadoutSettings(Value):
    """One observable at one time level, and the shots to spend on it."""

    observable: Annotated[Literal["energy", "mode", "mean", "profile"], named("observable")] = (
        "energy"
    )
    """energy, a Fourier mode, the mean over a window, or the whole profile."""
    level: StrictInt = -1
    """The time level, from 0; a negative one counts from the end."""
    field: str | None = None
    """The field's name, where there are several. Without it, `energy` is summed over them all."""
    wavenumber: Natural = 1
    """For `mode`: the number of its waves along x in the domain."""
    wavenumber_y: StrictInt = 0
    """The same along y. It may be negative."""
    wavenumber_z: StrictInt = 0
    """The same along z."""
    window: tuple[Real, Real] | None = None
    """For `mean`: the least and the greatest x. By default, the whole grid."""
    window_y: tuple[Real, Real] | None = None
    """The same for y."""
    window_z: tuple[Real, Real] | None = None
    """The same for z."""
    shots: Annotated[Count, Field(ge=2, le=10**15)] = 10_000
    """The state preparations to spend, failed attempts included."""
    error: Annotated[Real, Field(gt=0, lt=1)] = 0.01
    """The relative error for which the preparations are counted."""
    seed: Natural = 0
    """Fixes the shots."""

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        for key in _WINDOW_KEYS.values():
            if (window := getattr(self, key)) and window[0] > window[1]:
                raise ValueError(f"{key}: its ends {window} are in the wrong order")
        if not any(getattr(self, key) for key in _WAVENUMBER_KEYS.values()):
            raise ValueError("wavenumber: a mode needs a wave along some axis; or read the `mean`")
        return self

    def is_set(self, key: str) -> bool:
        """Whether a key differs from its default."""
        return bool(getattr(self, key) != type(self).model_fields[key].default)

    def wavenumber_along(self, axis: Axis) -> int:
        """The number of waves that `mode` has along an axis."""
        return int(getattr(self, _WAVENUMBER_KEYS[axis.name]))

    def points_in_window(self, axis: Axis) -> Integers:
        """The points of an axis that `mean` is taken over."""
        low, high = getattr(self, _WINDOW_KEYS[axis.name]) or (-np.inf, np.inf)
        margin = _ON_THE_EDGE * axis.step
        return np.flatnonzero((low - margin <= axis.points) & (axis.points <= high + margin))

    def feasibility_errors(self, system: CarlemanSystem) -> Iterator[str]:
        """Yield each reason why this observable cannot be read from the problem's solution."""
        if not -system.n_t <= self.level < system.n_t:
            yield f"level: {self.level} is not among the levels 0 to {system.n_t - 1}"
        fields, axes = system.ode.fields.names, system.ode.space.axes
        if self.field is None and len(fields) > 1 and self.observable != "energy":
            yield f"field: name the one whose {self.observable} to read: {', '.join(fields)}"
        if self.field is not None and self.field not in fields:
            yield f"field: {unknown('field', self.field, fields)}"
        for name in "xyz"[len(axes) :]:
            for key in filter(self.is_set, (_WAVENUMBER_KEYS[name], _WINDOW_KEYS[name])):
                yield f"{key}: the problem has no axis {name}"
        for axis in axes:
            yield from self._errors_along(axis)

    def _errors_along(self, axis: Axis) -> Iterator[str]:
        if self.observable == "mode" and 2 * abs(self.wavenumber_along(axis)) >= axis.size:
            limit = f"{axis.size} points resolve only those below {axis.size // 2}"
            cause = limit if axis.size > 1 else "a single point has no waves"
            yield f"{_WAVENUMBER_KEYS[axis.name]}: {cause}"
        if self.observable == "mean" and not len(self.points_in_window(axis)):
            grid = f"{axis.start:g} to {axis.points[-1]:g} in steps of {axis.step:g}"
            cause = f"it holds none of the grid points, which run from {grid}"
            yield f"{_WINDOW_KEYS[axis.name]}: {cause}"
