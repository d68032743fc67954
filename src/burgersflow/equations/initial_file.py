"""An initial condition from a file: samples along x, joined by straight lines, or a whole grid."""

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator
from pydantic.json_schema import SkipJsonSchema

from burgersflow.equations.domain import Domain
from burgersflow.inputs.columns import Selection
from burgersflow.inputs.reading import (
    GriddedField,
    GridLine,
    from_data_array,
    read_field,
    read_samples,
)
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals
from burgersflow.values.validation import Real, Value, is_power_of_two

Column = Annotated[int, Field(ge=0)] | str
Content = TypeVar("Content")
_SAME_PLACE = 1e-4  # of the period; files round their numbers
_SAME_VALUE = 1e-3  # of the peak
_FLAT = 1e-2  # of the neighbouring steps


@dataclass(frozen=True)
class _Reading:
    """How the samples stood in their file. Files with equal samples are equal whatever this is."""

    first: str = field(default="the first sample", compare=False)
    last: str = field(default="the last sample", compare=False)
    taken: str | None = field(default=None, compare=False)
    x_may_be_index: bool = field(default=False, compare=False)


def _spans(x: tuple[float, ...], period: float) -> bool:
    """Whether the last x lies one period after the first, up to rounding."""
    return abs(x[-1] - x[0] - period) <= _SAME_PLACE * period


def _column(key: str, given: Any) -> int | str | None:
    """The value of `column` or `x_column`, checked before the file is read with it."""
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, numbers.Integral) and not isinstance(given, bool) and int(given) >= 0:
        return int(given)
    raise ValueError(
        f"`{key}` must be a name or a whole number from 0, got {given!r}; "
        "put a name that looks like a number in quotes"
    )


def _is_unread(given: Any) -> bool:
    """Whether some keys name a file, and lack the samples that a saved config.json has."""
    has_path = isinstance(given, dict) and isinstance(given.get("path"), str | os.PathLike)
    return has_path and not given.get("u")


def _selection(given: Mapping[str, Any]) -> Selection:
    """The columns that a file's keys choose. `variable` is another name for `column`."""
    if given.get("column") is not None and given.get("variable") is not None:
        raise ValueError("give either `column` or `variable`, not both")
    key = "column" if given.get("variable") is None else "variable"
    return Selection(_column(key, given.get(key)), _column("x_column", given.get("x_column")))


def _content(
    read: Callable[..., Content], path: str, selection: Selection, context: Any, **options: bool
) -> Content:
    """What a reader finds in a file, which is read once for each selection in one config.

    The context may give the `folder` that paths start from, and the `files` read so far.
    """
    files, key = (context or {}).get("files", {}), (read, path, selection, *options.values())
    if key not in files:
        spelled = os.path.expanduser(path.replace("\\", "/"))  # noqa: PTH111
        located = os.path.join((context or {}).get("folder", ""), spelled)  # noqa: PTH118
        try:
            files[key] = read(located, selection, **options)
        except ValueError as error:
            files[key] = f"{path}: {error}"
    found: Content | str = files[key]
    if isinstance(found, str):
        raise ValueError(found)
    return found


def _on_grid(gridded: GriddedField, axes: Sequence[Axis]) -> dict[str, Any]:
    """The keys of an initial condition that holds a field's value at each grid point."""
    u = gridded.on_grid({axis.name: GridLine(axis.size, axis.start, axis.step) for axis in axes})
    keys = {"kind": "array", "shape": u.shape} if len(axes) > 1 else {"kind": "values"}
    return keys | {"values": u.ravel().tolist()}


def holds_a_grid(given: Any, context: Any) -> bool:
    """Whether some keys name a file with a field of several axes."""
    try:
        path = _is_unread(given) and os.fspath(given["path"])
        return bool(path and _content(read_field, path, _selection(given), context))
    except ValueError:
        return False


def with_grid_values(given: Any, axes: Sequence[Axis], context: Any) -> Any:
    """The values in place of a `DataArray`, or of a file with several axes. Others are kept."""
    if hasattr(given, "dims") and hasattr(given, "coords"):
        return _on_grid(from_data_array(given), axes)
    if len(axes) == 1 or not _is_unread(given):
        return given
    path = os.fspath(given["path"])
    gridded = _content(read_field, path, _selection(given), context)
    if gridded is None:
        return given
    others = given.keys() - {"kind", "path", "column", "variable", "x_column"}
    if idle := [str(key) for key in others if given[key] is not None]:
        raise ValueError(f"{path}: `{min(idle)}` is no key of a field on several axes")
    try:
        return _on_grid(gridded, axes) | {"source": f"{path}: {gridded.name}"}
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


class File(Value):
    """The velocity in a data file. It is read once and kept, so a result depends on its content."""

    kind: Literal["file"] = "file"
    path: str
    """A table of text, Tecplot ASCII, .npy, .npz, .mat, NetCDF or HDF5, relative to the config."""
    column: Column | None = None
    """The column, array or variable that holds the field: a name, or a number from 0."""
    x_column: Column | None = None
    """The same for x; `none` if the samples are evenly spaced and no column is x."""
    endpoint: bool | None = None
    """For a lone column u: whether its last value lies at x = period, and repeats the first."""
    x: SkipJsonSchema[tuple[Real, ...] | None] = Field(None, repr=False)
    u: SkipJsonSchema[tuple[Real, ...]] = Field((), repr=False)
    _reading: _Reading = PrivateAttr(_Reading())

    other_keys = ("variable",)

    @model_validator(mode="wrap")
    @classmethod
    def _read(
        cls, given: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        """Fill in x and u from the file, unless they are given, as in a saved config.json."""
        if not _is_unread(given):
            return validate(given)
        path, chosen = os.fspath(given["path"]), _selection(given)
        in_a_system = (info.context or {}).get("in_a_system", False)
        samples = _content(read_samples, path, chosen, info.context, may_be_zero=in_a_system)
        keys = {key: value for key, value in given.items() if key != "variable"}
        keys |= {"path": path, "column": chosen.u, "x_column": chosen.x}
        file = validate(keys | {"x": samples.x, "u": samples.u})
        first, last = samples.places[0], samples.places[-1]
        file._reading = _Reading(first, last, samples.taken, samples.x_may_be_index)
        return file

    @property
    def taken(self) -> str | None:
        """The columns or arrays that were read, in words; None if the samples were saved ones."""
        return self._reading.taken

    def _closes(self) -> bool:
        """Whether the last u equals the first, up to rounding."""
        return abs(self.u[-1] - self.u[0]) <= _SAME_VALUE * max(map(abs, self.u))

    def _may_repeat_its_start(self, n_x: int) -> bool:
        """Whether the last value of a lone column may lie at x = period."""
        u, count = self.u, len(self.u)
        if self.taken is None:  # saved samples were accepted when they were read, and must open
            return count % n_x == 1 and u[-1] == u[0]
        if count == n_x or not self._closes():
            return False
        one_more_than_a_grid = count % n_x == 1 or is_power_of_two(count - 1)
        before, across, after = u[-1] - u[-2], u[0] - u[-1], u[1] - u[0]
        flat_on_a_slope = before * after > 0 and abs(across) < _FLAT * min(abs(before), abs(after))
        return one_more_than_a_grid or flat_on_a_slope

    def _check_positions(self, x: tuple[float, ...], period: float) -> None:
        """Refuse a column x that does not fit the period."""
        first, last = self._reading.first, self._reading.last
        extent = f"x runs from {x[0]:g} ({first}) to {x[-1]:g} ({last})"
        gap = period - (x[-1] - x[0])
        if self.endpoint is not None:
            raise ValueError("`endpoint` is for a file without x")
        # Counting from 0 to the period, or to one step before it, an index and x are the same.
        same_as_index = x[0] == 0 and min(abs(gap), abs(gap - 1)) <= _SAME_PLACE * period
        if self._reading.x_may_be_index and not same_as_index:
            raise ValueError(
                f"{extent} in steps of 1, so it may be an index. If it is, set `column: 1` and "
                "`x_column: none`; if it is x, set `x_column: 0`"
            )
        if gap < -_SAME_PLACE * period:
            raise ValueError(f"{extent}, which is more than the period {period:g}; set `length`")
        if gap > max(period / 2, 2 * np.diff(x).max(initial=0)):
            raise ValueError(f"{extent}, which is under half the period {period:g}; set `length`")

    def _check_period(self, n_x: int, period: float) -> None:
        """Refuse samples that do not fit the period, or whose end may repeat their start."""
        first, last = self._reading.first, self._reading.last
        if self.x is not None:
            self._check_positions(self.x, period)
            closed = _spans(self.x, period)
        elif self.endpoint is None and self._may_repeat_its_start(n_x):
            raise ValueError(
                f"{last} repeats {first}. Set `endpoint: true` if it lies at x = period, or "
                "`endpoint: false` if it lies one step before"
            )
        else:
            closed = bool(self.endpoint)
        if closed and not self._closes():
            raise ValueError(
                f"{first} and {last} are one point of the period, but their u differ, so the data "
                f"does not fit the period {period:g}"
            )

    def _check_walls(self, domain: Domain) -> None:
        """Refuse samples that do not reach from wall to wall."""
        if self.endpoint is not None:
            raise ValueError(
                "`endpoint` is for a periodic domain; a lone column includes both walls"
            )
        if self.x is None:
            return
        margin = _SAME_PLACE * domain.length
        if self.x[0] > domain.x_min + margin or self.x[-1] < domain.x_max - margin:
            raise ValueError(
                f"x runs from {self.x[0]:g} to {self.x[-1]:g}, but the walls are at "
                f"{domain.x_min:g} and {domain.x_max:g}; set `x_min` and `length`"
            )
        fits = abs(self.x[0] - domain.x_min) <= margin and _spans(self.x, domain.length)
        if self._reading.x_may_be_index and not fits:
            raise ValueError("its first column may be x or an index; set `x_column`")

    def check(self, n_x: int, domain: Domain) -> None:
        """Refuse samples that could be laid on this domain in more than one way."""
        try:
            if domain.periodic:
                self._check_period(n_x, domain.length)
            else:
                self._check_walls(domain)
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None

    def _knots(self, domain: Domain) -> tuple[Reals, Reals]:
        """The corners of the line: their distance from x_min, and u. They cover the domain."""
        u, length = np.array(self.u), domain.length
        if not domain.periodic:
            evenly = np.linspace(0, length, len(u))
            return evenly if self.x is None else np.array(self.x) - domain.x_min, u
        if self.x is None:
            u = u[:-1] if self.endpoint else u
            x = np.arange(len(u)) / len(u) * length
        else:
            x = np.array(self.x) - domain.x_min
            if _spans(self.x, length):
                x, u = x[:-1], u[:-1]
        corners = np.unique([0.0, *x % length, length])
        return corners, np.interp(corners, x, u, period=length)

    def at(self, x: Reals, domain: Domain) -> Reals:
        """u at the points x."""
        return np.interp(x - domain.x_min, *self._knots(domain))

    def integral(self, x: Reals, domain: Domain) -> Reals:
        """The integral of u from x_min to each x: whole trapezoids, and a part of the next."""
        (corners, u), y = self._knots(domain), x - domain.x_min
        areas = np.append(0, np.cumsum(np.diff(corners) * (u[1:] + u[:-1]) / 2))
        left = np.searchsorted(corners, y, "right") - 1
        rest: Reals = (y - corners[left]) * (u[left] + np.interp(y, corners, u)) / 2
        rest += areas[left]
        return rest
