"""Expand a config into its grid points.

Any list or range in a config is an axis of the grid. `case_grids` fills in each of the config's
`cases` with the shared keys that it does not give, at any depth, and `expand` then takes the
Cartesian product of the axes.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, get_args

from burgersflow.equations.constants import worked_out
from burgersflow.equations.grid import EXTENT_OF
from burgersflow.equations.initial import KIND_KEYS, Initial, spelled_out
from burgersflow.equations.named import fields_of
from burgersflow.values.validation import same_name

MAX_GRID_POINTS = 100_000
LIST_VALUED = frozenset(
    {"values", "cos", "sin", "shape", "window", "window_y", "window_z", "fixed"}
)
"""Keys whose value is itself a list; there, only a list of lists is an axis."""
_NAMED_BY_THE_USER = {"constants", "equation", "pivot"}
"""The keys under these are the user's own names, whatever such a key means elsewhere."""
RANGES = ("range", "linear", "log")

Key = tuple[str, ...]

_NAMED_BY = {"optimizer": "name", "initial": "kind"}
"""These keys hold a name, or a mapping with options that has the name under the given key."""
_ALTERNATIVE_KEY = EXTENT_OF | {extent: step for step, extent in EXTENT_OF.items()}
"""A step and its extent, such as dx and length. A case that gives one inherits neither."""
_KINDS = get_args(get_args(Initial)[0])


class GridError(ValueError):
    """A grid that cannot be expanded, with the key at fault."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(f"{'.'.join(key)}: {cause}" if key else cause)


def _too_many_points(key: Key, size: int) -> GridError:
    count = f"{size:,}" if size < 10**30 else "more than 10^30"
    return GridError(key, f"the grid has {count} points; the limit is {MAX_GRID_POINTS:,}")


def _range_values(given: Any, key: Key) -> Sequence[int]:
    """Return the integers of `{range: ...}`, as Python's `range` gives them."""
    ends = given if isinstance(given, list) else [given]
    if not 1 <= len(ends) <= 3 or any(type(end) is not int for end in ends) or ends[2:] == [0]:
        raise GridError(key, f"expected N, [start, stop] or [start, stop, step], got {given!r}")
    numbers = range(*ends)
    if not numbers:
        raise GridError(key, f"{given!r} holds no value")
    size = (numbers[-1] - numbers[0]) // numbers.step + 1  # `len` overflows past 2^63
    if size > MAX_GRID_POINTS:
        raise _too_many_points(key, size)
    return numbers


@dataclass(frozen=True)
class _SpacedValues:
    """The evenly spaced values of `{linear: ...}` or `{log: ...}`.

    They are rounded to 12 digits, so that a value such as 0.01 equals the one that a user types.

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


def _spaced_values(given: Any, key: Key) -> _SpacedValues:
    """Check the arguments of `{linear: ...}` or `{log: ...}`, and return its values."""
    items = worked_out(given, {})  # an end may be a formula, such as 2*pi
    numbers = isinstance(items, list) and all(type(x) in (int, float) for x in items)
    if not (numbers and len(items) == 3 and type(items[2]) is int and items[2] >= 2):
        raise GridError(key, f"expected [first, last, count] with a count from 2, got {given!r}")
    first, last, count = items
    if count > MAX_GRID_POINTS:
        raise _too_many_points(key, count)
    if not all(abs(end) < 1e300 for end in (first, last)):
        raise GridError(key, f"both ends must be finite, got {given!r}")
    if key[-1] == "log" and min(first, last) <= 0:
        raise GridError(key, f"both ends must be positive, got {given!r}")
    return _SpacedValues(first, last, count, logarithmic=key[-1] == "log")


def is_range(node: Any) -> bool:
    """Whether a part of the config is `{range: ...}`, `{linear: ...}` or `{log: ...}`."""
    return isinstance(node, dict) and len(node) == 1 and next(iter(node)) in RANGES


def _axis(node: Any, key: Key) -> Sequence[Any] | _SpacedValues | None:
    """Return the items of a list or a range, or None if this part of the config is not an axis."""
    if is_range(node) and key:
        ((kind, given),) = node.items()
        return (_range_values if kind == "range" else _spaced_values)(given, (*key, kind))
    if not isinstance(node, list):
        return None
    is_list_valued = key[-1] in LIST_VALUED and _NAMED_BY_THE_USER.isdisjoint(key)
    if is_list_valued and not any(isinstance(item, list) for item in node):
        return None
    if not node:
        raise GridError(key, "the list is empty; give at least one value")
    return node


def _size(node: Any, key: Key) -> int:
    """Count the points that `_points` would yield, without listing them."""
    if (items := _axis(node, key)) is not None:
        if is_range(node):
            return len(items)
        return sum(_size(item, key) if isinstance(item, dict) else 1 for item in items)
    if isinstance(node, dict):
        return math.prod(_size(value, (*key, str(name))) for name, value in node.items())
    return 1


def _points(node: Any, key: Key) -> Iterator[Any]:
    """Yield a part of the config once for each combination of the values of its axes."""
    if (items := _axis(node, key)) is not None:
        for item in items:
            yield from _points(item, key) if isinstance(item, dict) else [item]
    elif isinstance(node, dict):
        choices = [list(_points(value, (*key, str(name)))) for name, value in node.items()]
        for values in product(*choices):
            yield dict(zip(node, values, strict=True))
    else:
        yield node


def _with_errors_marked(node: Any, key: Key) -> Any:
    """Return a copy in which each axis that cannot be expanded is replaced by its `GridError`."""
    try:
        _axis(node, key)
    except GridError as error:
        return error
    if isinstance(node, dict) and not is_range(node):
        return {name: _with_errors_marked(node[name], (*key, str(name))) for name in node}
    if isinstance(node, list):
        return [_with_errors_marked(item, key) if isinstance(item, dict) else item for item in node]
    return node


def _ordered(node: Any, places: dict[str, int]) -> Any:
    """Return a copy whose keys are sorted by their `places`. An equation's fields keep theirs."""
    if isinstance(node, dict):
        keys = sorted(node, key=lambda key: (places.get(key, -1), str(key)))
        return {
            key: node[key] if key == "equation" else _ordered(node[key], places) for key in keys
        }
    return [_ordered(item, places) for item in node] if isinstance(node, list) else node


def expand(grids: Sequence[dict[str, Any]], order: Sequence[str]) -> list[dict[str, Any]]:
    """List every combination of the axes' values, for each grid in turn.

    The axis whose key comes last in `order` varies fastest, however the keys were written. A faulty
    axis gives its `GridError` as its one value, so that the other keys can still be checked.
    """
    marked, size = [], 0
    for grid in grids:
        marked.append(_with_errors_marked(grid, ()))
        size += _size(marked[-1], ())
        if size > MAX_GRID_POINTS:
            raise _too_many_points((), size)
    places = {key: place for place, key in enumerate(order)}
    return [point for grid in marked for point in _points(_ordered(grid, places), ())]


def _is_mapping(node: Any) -> bool:
    return isinstance(node, dict) and not is_range(node)


def _alternatives(node: Any, key: str) -> list[Any]:
    """List the items of an axis, or the one value. A bare name is written out as a mapping."""
    items = node if isinstance(node, list) and node else [node]
    if key not in _NAMED_BY:
        return items
    head, found = _NAMED_BY[key], []
    for item in items:
        if isinstance(item, str):
            found.append(spelled_out(item) if key == "initial" else {head: item})
        elif _is_mapping(item) and isinstance(item.get(head), list) and item[head]:
            found += [item | {head: name} for name in item[head]]
        else:
            found.append(item)
    return found


def _possible_kinds(initial: dict[str, Any]) -> set[Any]:
    """Return the kind that an initial condition names, or else all kinds that have its keys."""
    if "kind" in initial:
        return {k for k in _KINDS if same_name(initial["kind"], k.model_fields["kind"].default)}
    return {kind for kind in _KINDS if initial.keys() <= kind.model_fields.keys()}


def _selects_another_kind(shared: dict[str, Any], own: dict[str, Any], key: str) -> bool:
    """Whether a case picks another optimizer or kind, to which the shared options do not belong."""
    if key == "optimizer":
        return "name" in shared and "name" in own and not same_name(shared["name"], own["name"])
    if key == "initial":
        before, after = _possible_kinds(shared), _possible_kinds(own)
        of_other_fields = not before and shared.keys().isdisjoint(KIND_KEYS)
        return bool(after) and (of_other_fields or (bool(before) and before.isdisjoint(after)))
    return False


def _merged_problem(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Merge a case's `problem` with the shared one. Its equation replaces the shared one whole."""
    replaced = {_ALTERNATIVE_KEY.get(name) for name in own} | (own.keys() & {"equation"})
    kept = {name: value for name, value in shared.items() if name not in replaced}
    equations = _alternatives((kept | own).get("equation"), "equation")
    fields = {field for equation in equations for field in fields_of(equation, "xyz")}
    return kept | {key: _filled_in(kept.get(key), value, key, fields) for key, value in own.items()}


def _merged(shared: Any, own: Any, key: str, fields: Collection[str] = ()) -> Any:
    """Merge one of a case's values under `key` with one shared value. The case's keys win.

    `initial` and `pivot` are merged field by field, where both name the equation's `fields`.
    """
    if not (_is_mapping(shared) and _is_mapping(own)):
        return own
    if key == "problem":
        return _merged_problem(shared, own)
    if key in ("initial", "pivot"):
        by_field = [bool(keys) and keys.keys() <= set(fields) for keys in (shared, own)]
        if all(by_field):
            return shared | {field: _filled_in(shared.get(field), own[field], key) for field in own}
        if any(by_field):
            return own
    if _selects_another_kind(shared, own, key):
        return own
    return shared | {name: _filled_in(shared.get(name), value, name) for name, value in own.items()}


def _filled_in(shared: Any, own: Any, key: str, fields: Collection[str] = ()) -> Any:
    """Merge each of a case's values under `key` with each shared one, which gives a new axis."""
    owns, shareds = _alternatives(own, key), _alternatives(shared, key)
    if not (any(map(_is_mapping, owns)) and any(map(_is_mapping, shareds))):
        return own
    if len(owns) * len(shareds) > MAX_GRID_POINTS:
        raise GridError((key,), f"the grid has more than {MAX_GRID_POINTS:,} points")
    pairs = product(owns, shareds)
    merged = [_merged(inherited, given, key, fields) for given, inherited in pairs]
    return list({repr(item): item for item in merged}.values())


def case_grids(shared: dict[str, Any], cases: Any) -> list[dict[str, Any]]:
    """Return the whole config of each case, with its axes still to be expanded."""
    if not (isinstance(cases, list | tuple) and cases and all(isinstance(c, dict) for c in cases)):
        raise GridError(("cases",), "expected a list of cases, such as '- {problem: {n_x: 8}}'")
    return [_merged(shared, case, "") for case in cases]
