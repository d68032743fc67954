"""Expand a config, in which any list or range is an axis, into its grid points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from burgersflow.equations.constants import worked_out

MAX_GRID_POINTS = 100_000
LIST_VALUED = frozenset({"values", "cos", "sin", "window", "fixed"})
"""Keys whose value is itself a list; there, only a list of lists is an axis."""
RANGES = ("range", "linear", "log")

Key = tuple[str, ...]


class GridError(ValueError):
    """A grid that cannot be expanded, with the key at fault."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(f"{'.'.join(key)}: {cause}" if key else cause)


def _too_many(key: Key, size: int) -> GridError:
    count = f"{size:,}" if size < 10**30 else "more than 10^30"
    return GridError(key, f"the grid has {count} points; the limit is {MAX_GRID_POINTS:,}")


def _whole_numbers(given: Any, key: Key) -> Sequence[int]:
    """The values of `{range: ...}`, as Python's `range` gives them."""
    ends = given if isinstance(given, list) else [given]
    if not 1 <= len(ends) <= 3 or any(type(end) is not int for end in ends) or ends[2:] == [0]:
        raise GridError(key, f"expected N, [start, stop] or [start, stop, step], got {given!r}")
    numbers = range(*ends)
    if not numbers:
        raise GridError(key, f"{given!r} holds no value")
    size = (numbers[-1] - numbers[0]) // numbers.step + 1  # `len` overflows past 2^63
    if size > MAX_GRID_POINTS:
        raise _too_many(key, size)
    return numbers


@dataclass(frozen=True)
class _SpacedValues:
    """The values of `linear` or `log`, to 12 digits, so that 0.01 is the 0.01 one would type.

    Like a `range`, they can be counted without being listed.
    """

    first: float
    last: float
    count: int
    logarithmic: bool

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[float]:
        yield float(self.first)
        for k in range(1, self.count - 1):
            step = k / (self.count - 1)
            if self.logarithmic:
                value = self.first ** (1 - step) * self.last**step
            else:
                value = self.first * (1 - step) + self.last * step
            yield float(f"{value:.12g}")
        yield float(self.last)


def _spaced(given: Any, key: Key) -> _SpacedValues:
    """The values of `{linear: ...}` or `{log: ...}`."""
    items = worked_out(given, {})  # an end may be a formula, such as 2*pi
    numbers = isinstance(items, list) and all(type(x) in (int, float) for x in items)
    if not (numbers and len(items) == 3 and type(items[2]) is int and items[2] >= 2):
        raise GridError(key, f"expected [first, last, count] with a count from 2, got {given!r}")
    first, last, count = items
    if count > MAX_GRID_POINTS:
        raise _too_many(key, count)
    if not all(abs(end) < 1e300 for end in (first, last)):
        raise GridError(key, f"both ends must be finite, got {given!r}")
    if key[-1] == "log" and min(first, last) <= 0:
        raise GridError(key, f"both ends must be positive, got {given!r}")
    return _SpacedValues(first, last, count, logarithmic=key[-1] == "log")


def is_range(node: Any) -> bool:
    return isinstance(node, dict) and len(node) == 1 and next(iter(node)) in RANGES


def _axis(node: Any, key: Key) -> Sequence[Any] | _SpacedValues | None:
    """The items of a list or a range; None for anything else."""
    if is_range(node) and key:
        ((kind, given),) = node.items()
        return (_whole_numbers if kind == "range" else _spaced)(given, (*key, kind))
    if not isinstance(node, list):
        return None
    if key[-1] in LIST_VALUED and not any(isinstance(item, list) for item in node):
        return None
    if not node:
        raise GridError(key, "the list is empty; give at least one value")
    return node


def _size(node: Any, key: Key) -> int:
    """How many `_points` a part of the config has, found without listing them."""
    if (items := _axis(node, key)) is not None:
        if is_range(node):
            return len(items)
        return sum(_size(item, key) if isinstance(item, dict) else 1 for item in items)
    if isinstance(node, dict):
        return math.prod(_size(value, (*key, str(name))) for name, value in node.items())
    return 1


def _points(node: Any, key: Key) -> Iterator[Any]:
    """A part of the config with each combination of single values in place of its axes."""
    if (items := _axis(node, key)) is not None:
        for item in items:
            yield from _points(item, key) if isinstance(item, dict) else [item]
    elif isinstance(node, dict):
        choices = [list(_points(value, (*key, str(name)))) for name, value in node.items()]
        for values in product(*choices):
            yield dict(zip(node, values, strict=True))
    else:
        yield node


def _with_faults_marked(node: Any, key: Key) -> Any:
    """A copy in which each axis that cannot be expanded is replaced by its `GridError`."""
    try:
        _axis(node, key)
    except GridError as error:
        return error
    if isinstance(node, dict) and not is_range(node):
        return {name: _with_faults_marked(node[name], (*key, str(name))) for name in node}
    if isinstance(node, list):
        return [_with_faults_marked(item, key) if isinstance(item, dict) else item for item in node]
    return node


def _ordered(node: Any, places: dict[str, int]) -> Any:
    """A copy whose keys, at every depth, are in the order of their `places`."""
    if isinstance(node, dict):
        keys = sorted(node, key=lambda key: (places.get(key, -1), str(key)))
        return {key: _ordered(node[key], places) for key in keys}
    return [_ordered(item, places) for item in node] if isinstance(node, list) else node


def expand(grids: Sequence[dict[str, Any]], order: Sequence[str]) -> list[dict[str, Any]]:
    """Every combination of the axes, for each grid in turn.

    The axis whose key comes last in `order` varies fastest, however the keys were written. A faulty
    axis gives its `GridError` as its one value, so that the other keys can still be checked.
    """
    marked, size = [], 0
    for grid in grids:
        marked.append(_with_faults_marked(grid, ()))
        size += _size(marked[-1], ())
        if size > MAX_GRID_POINTS:
            raise _too_many((), size)
    places = {key: place for place, key in enumerate(order)}
    return [point for grid in marked for point in _points(_ordered(grid, places), ())]
