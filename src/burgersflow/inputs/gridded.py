"""A field on a grid, from NetCDF, HDF5, xarray or NumPy, and its check against a problem's grid.

Nothing is interpolated here. Dimensions that have names are matched by them, and others are taken
in the order x, y, z.
"""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from burgersflow.inputs.array_files import NamedArrays
from burgersflow.inputs.columns import Samples, Selection, check_size, describe_source
from burgersflow.values.arrays import Reals

MAX_POINTS = 2**22
ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"\x89HDF": "h5netcdf"}
"""By a file's first bytes, xarray's engine for it: NetCDF 3, or NetCDF 4 and plain HDF5."""
_AXES = ("x", "y", "z")
_NO_NAME = re.compile(r"(phony_)?dim_\d+")
"""What xarray calls a dimension that was given no name."""
_SAME_PLACE = 1e-3  # of the step
_SINGLE_PRECISION = 2e-7
_DEFAULT_FILL = 9.9692099683868690e36
"""NetCDF's mark for a value that was never written. No attribute declares it."""


class GridLine(NamedTuple):
    """The points start + j step of one axis."""

    size: int
    start: float
    step: float


class GriddedField(NamedTuple):
    """One variable, without its dimensions of length 1.

    Attributes:
        name: Its name, for messages.
        values: Its finite numbers.
        axes: The axis that each dimension runs along; None if the source does not say.
        coordinates: The points of each axis, where the source has them.
    """

    name: str
    values: Reals
    axes: tuple[str, ...] | None
    coordinates: Mapping[str, Reals]

    def _ascending(self, values: Reals, place: int, axis: str, line: GridLine) -> Reals:
        """The values in rising order of one coordinate, which must hold the grid's points."""
        if axis not in self.coordinates:
            return values
        points = np.sort(self.coordinates[axis])
        expected = line.start + line.step * np.arange(line.size)
        margin = _SAME_PLACE * line.step + _SINGLE_PRECISION * np.abs(expected).max()
        if points.shape != expected.shape:
            raise ValueError(f"{axis} has {len(points)} points, but n_{axis} is {line.size}")
        if np.abs(points - expected).max() > margin:
            step = (points[-1] - points[0]) / (len(points) - 1)
            is_even = np.abs(np.diff(points) - step).max() <= 2 * margin
            remedy = f"set `{axis}_min: {points[0]:.9g}` and `d{axis}: {step:.9g}`"
            raise ValueError(
                f"{axis} runs from {points[0]:g} to {points[-1]:g}, but on the grid from "
                f"{expected[0]:g} to {expected[-1]:g}; "
                + (remedy if is_even else "it is not evenly spaced, so interpolate it first")
            )
        return values.take(np.argsort(self.coordinates[axis]), place)

    def on_grid(self, grid: Mapping[str, GridLine]) -> Reals:
        """The values[x, y, z]. They are constant along an axis that the named dimensions lack."""
        shape = tuple(line.size for line in grid.values())
        if math.prod(shape) > MAX_POINTS:
            raise ValueError(f"an array serves a grid of up to {MAX_POINTS:,} points")
        axes = self.axes
        if axes is None:
            axes = tuple(axis for axis, line in grid.items() if line.size > 1)
            if self.values.shape != (wanted := tuple(grid[axis].size for axis in axes)):
                raise ValueError(
                    f"{self.name} has the shape {self.values.shape}, but "
                    f"({', '.join(f'n_{axis}' for axis in axes)}) is {wanted}; its dimensions have "
                    "no names, so they must be in that order"
                )
        values = self.values
        for place, axis in enumerate(axes):
            if axis not in grid:
                raise ValueError(f"{self.name} runs along {axis}; `n_{axis}` adds that axis")
            if (count := values.shape[place]) != (size := grid[axis].size):
                hint = "; drop the last, if it repeats the first" * (count == size + 1)
                raise ValueError(
                    f"{self.name} has {count} points along {axis}, but n_{axis} is {size}{hint}"
                )
            values = self._ascending(values, place, axis, grid[axis])
        lengths = [line.size if axis in axes else 1 for axis, line in grid.items()]
        in_order = values.transpose([axes.index(axis) for axis in grid if axis in axes])
        return np.broadcast_to(in_order.reshape(lengths), shape)

    def samples(self) -> Samples:
        """The field as samples along x, for a problem with that axis alone."""
        if self.values.ndim != 1 or self.axes not in (None, ("x",)):
            along = ", ".join(self.axes) if self.axes else f"{self.values.ndim} dimensions"
            raise ValueError(
                f"{self.name} runs along {along}, but the problem has x alone; `n_y` adds an axis"
            )
        check_size(count := len(self.values))
        x = self.coordinates["x"].tolist() if "x" in self.coordinates else None
        if x and len(x) != count:
            raise ValueError(f"{self.name} has {count} points, but x has {len(x)}")
        taken = describe_source(f"variable {self.name}", x and "its coordinate")
        return Samples(x, self.values.tolist(), [f"index {k}" for k in range(count)], taken)


def _numbers(array: Any, name: str) -> Reals:
    """An array's real numbers, of which none may be missing. A lazy array is read only here."""
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} holds {array.dtype} values; expected real numbers")
    if not 0 < array.size <= MAX_POINTS:
        raise ValueError(f"{name} holds {array.size:,} values; it takes 1 to {MAX_POINTS:,}")
    values: Reals = np.asarray(array, dtype=np.float64)
    missing = ~np.isfinite(values) | np.isclose(values, _DEFAULT_FILL, rtol=_SINGLE_PRECISION)
    if missing.any():
        raise ValueError(
            f"{name} is missing or not finite at {missing.sum():,} of its points, the first of "
            f"which has the index {np.argwhere(missing)[0].tolist()}"
        )
    return values.squeeze()


def _coordinates(arrays: Mapping[Any, Any]) -> dict[str, Reals]:
    """The arrays that are named after an axis, in either letter case. A single number is none."""
    return {
        axis: _numbers(arrays[name], repr(name))
        for axis in _AXES
        for name in (axis.upper(), axis)
        if name in arrays and arrays[name] is not None and arrays[name].size > 1
    }


def _unlabelled(name: str, values: Reals, coordinates: dict[str, Reals]) -> GriddedField:
    """A field whose dimensions have no names. Mesh grids beside it tell which is which."""
    along: dict[int, str] = {}
    for axis, mesh in coordinates.items():
        if mesh.ndim > 1:
            varying = [k for k in range(mesh.ndim) if np.ptp(mesh, axis=k).any()]
            if mesh.shape != values.shape or len(varying) != 1 or varying[0] in along:
                raise ValueError(f"{axis} is neither a vector nor a mesh grid of {name}")
            along[varying[0]] = axis
            others = tuple(k for k in range(mesh.ndim) if k not in varying)
            coordinates[axis] = mesh.max(axis=others)
    if along and len(along) < values.ndim:
        raise ValueError(f"only some dimensions of {name} have a mesh grid; save one for each")
    axes = tuple(along[k] for k in sorted(along)) or None
    return GriddedField(name, values, axes, coordinates)


def from_data_array(array: Any, beside: Mapping[Any, Any] | None = None) -> GriddedField:
    """The field in an xarray `DataArray`. In plain HDF5 its coordinates lie `beside` it."""
    name = "the array" if array.name is None else repr(array.name)
    dimensions = [str(dimension) for dimension, size in array.sizes.items() if size > 1]
    if dimensions and all(map(_NO_NAME.fullmatch, dimensions)):
        return _unlabelled(name, _numbers(array, name), _coordinates(beside or array.coords))
    axes = tuple(dimension.lower() for dimension in dimensions)
    if not set(axes) <= set(_AXES) or len(set(axes)) < len(axes):
        raise ValueError(
            f"{name} has the dimensions ({', '.join(dimensions)}), but a field has only x, y and "
            "z; select one entry of any other, such as a time, or rename it"
        )
    coordinates = _coordinates(array.coords)
    if curved := [axis for axis, points in coordinates.items() if points.ndim > 1]:
        raise ValueError(f"the coordinate {curved[0]} of {name} is no vector")
    return GriddedField(name, _numbers(array, name), axes, coordinates)


def _chosen(wanted: int | str | None, names: list[str]) -> str:
    """The name of the variable that is wanted; by default u, or else the only one."""
    names = [name for name in names if name.lower() not in _AXES]
    if wanted is None and (len(names) == 1 or "u" in names):
        return "u" if "u" in names else names[0]
    if wanted not in names:
        lacks = "" if wanted is None else f"has no variable {wanted!r}; "
        listed = ", ".join(names[:20]) or "none here; name one in a group as group/name"
        raise ValueError(f"{lacks}set `variable` to one of its variables ({listed})")
    return str(wanted)


def from_arrays(arrays: NamedArrays, selection: Selection) -> GriddedField | None:
    """The field among NumPy's or MATLAB's arrays; None if they hold samples along x alone."""
    found = {name: a for name, a in arrays.items() if a is not None and a.size > 1}
    if selection.x is not None or all(array.squeeze().ndim < 2 for array in found.values()):
        return None
    name = _chosen(selection.u, list(found))
    if found[name].squeeze().ndim < 2:
        raise ValueError(f"{name!r} is a vector; if it runs along x, set `x_column`")
    return _unlabelled(repr(name), _numbers(found[name], repr(name)), _coordinates(found))


def read_netcdf(path: str, engine: str, selection: Selection) -> GriddedField:
    """Read one variable of a NetCDF or HDF5 file, and nothing else of it but its coordinates."""
    group, _, wanted = str(selection.u).rpartition("/")
    options: dict[str, Any] = {"phony_dims": "sort"} if engine == "h5netcdf" else {}
    options |= {"group": group} if group else {}
    try:
        import xarray

        dataset = xarray.open_dataset(
            path, engine=engine, decode_times=False, decode_timedelta=False, **options
        )
    except Exception as error:  # the libraries report damage with many kinds of exception
        if isinstance(error, ImportError) or "unrecognized engine" in str(error):
            raise ValueError(
                "is NetCDF or HDF5, which needs xarray: pip install 'burgersflow[netcdf]'"
            ) from None
        raise ValueError(f"cannot be opened as NetCDF or HDF5: {error}") from None
    with dataset:
        name = _chosen(None if selection.u is None else wanted, [*map(str, dataset.data_vars)])
        if selection.x not in (None, "x"):
            if selection.x not in (*dataset.variables, *dataset.dims):
                raise ValueError(f"has no coordinate {selection.x!r} to take as x")
            dataset = dataset.rename({selection.x: "x"})
        try:
            return from_data_array(dataset[name], dataset.variables)
        except (OSError, RuntimeError) as error:
            raise ValueError(f"is damaged: {error}") from None
