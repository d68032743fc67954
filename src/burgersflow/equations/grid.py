"""The keys that set a problem's grid and time levels, and the defaults that follow from others."""

import math
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, TypeAdapter, ValidationError

from burgersflow.equations.domain import Boundary, cells
from burgersflow.values.validation import Count, KeysError, Positive, Value, named

DEFAULT_POINTS = DEFAULT_LEVELS = 4
_MOST_GRID_BITS = 999
"""A grid size must convert to a float, and those end at 2^1024."""


def _power_of_two(n: int) -> int:
    """Pass a power of two, and refuse any other number."""
    if n >= 2 ** (_MOST_GRID_BITS + 1):
        raise ValueError(f"is too large (the most is 2^{_MOST_GRID_BITS})")
    below = 2 ** (n.bit_length() - 1)
    if n != below:
        raise ValueError(f"{n} is not a power of two (nearest: {below}, {2 * below})")
    return n


def _at_least_two(n: int) -> int:
    if n < 2:
        raise ValueError(f"{n} is too small (the least is 2)")
    return n


PointCount = Annotated[Count, AfterValidator(_power_of_two)]
GridSize = Annotated[PointCount, AfterValidator(_at_least_two)]
BoundaryName = Annotated[Boundary, named("boundary")]
_GRID_SIZE = TypeAdapter(GridSize)


def is_grid_size(given: object) -> bool:
    """Whether a value can be the number of points along y or z."""
    try:
        _GRID_SIZE.validate_python(given)
    except ValidationError:
        return False
    return True


class AxisKeys(NamedTuple):
    """The names of the keys that set one axis."""

    size: str
    step: str
    start: str
    boundary: str
    length: str


AXIS_KEYS = {
    "x": AxisKeys("n_x", "dx", "x_min", "boundary", "length"),
    "y": AxisKeys("n_y", "dy", "y_min", "boundary_y", "length_y"),
    "z": AxisKeys("n_z", "dz", "z_min", "boundary_z", "length_z"),
}
EXTENT_OF = {"dx": "length", "dt": "t_final", "dy": "length_y", "dz": "length_z"}
"""The key that may be given in place of each step."""


class Extents(Value):
    """The keys that stand in for the steps, so that a finer grid covers the same ground."""

    n_x: PointCount = DEFAULT_POINTS
    n_y: GridSize | None = None
    n_z: GridSize | None = None
    n_t: GridSize = DEFAULT_LEVELS
    dx: Positive | None = None
    boundary: BoundaryName = "periodic"
    boundary_y: BoundaryName = "periodic"
    boundary_z: BoundaryName = "periodic"
    length: Positive | None = None
    """The period or the distance between the walls, in place of dx."""
    t_final: Positive | None = None
    """The last time level, in place of dt = t_final / (n_t - 1)."""
    length_y: Positive | None = None
    """The same as `length` for y, in place of dy. By default it is that of x."""
    length_z: Positive | None = None
    """The same for z."""


def default_dx(n_x: int) -> float:
    """The paper's grid spacing, 2 pi / (n_x - 1)."""
    return 2 * math.pi / max(n_x - 1, 1)


def _refuse_conflicts(keys: dict[str, Any]) -> None:
    """Refuse a step beside its extent, and the keys of an axis that the grid does not have."""
    for both in EXTENT_OF.items():
        if keys.keys() >= set(both):
            raise KeysError(f"give either {both[0]} or {both[1]}, not both", both, both)
    for axis, needs in (("y", "n_y"), ("z", "n_z"), ("z", "n_y")):
        given = [key for key in AXIS_KEYS[axis] if key in keys]
        if given and needs not in keys:
            raise KeysError(f"{given[0]} needs {needs}, which adds that axis", given, given)


def with_steps(keys: dict[str, Any]) -> dict[str, Any]:
    """A problem's keys with a step in place of each extent, and with all keys of each axis."""
    _refuse_conflicts(keys)
    if keys.keys().isdisjoint({"n_y", *EXTENT_OF.values()}):
        return keys
    given = Extents.model_validate({key: keys[key] for key in Extents.model_fields if key in keys})
    steps: dict[str, Any] = {}
    if given.t_final:
        steps["dt"] = given.t_final / (given.n_t - 1)
    x_cells = max(cells(given.n_x, given.boundary), 1)
    if given.length:
        steps["dx"] = given.length / x_cells
    x_length = given.length or x_cells * (given.dx or default_dx(given.n_x))
    for axis in (AXIS_KEYS["y"], AXIS_KEYS["z"]):
        if size := getattr(given, axis.size):
            boundary, length = getattr(given, axis.boundary), getattr(given, axis.length)
            step = (length or x_length) / cells(size, boundary)
            steps |= {axis.step: step, axis.start: 0.0, axis.boundary: boundary}
    return steps | {key: value for key, value in keys.items() if key not in EXTENT_OF.values()}
