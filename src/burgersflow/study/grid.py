"""Expand a config, in which any list is an axis, into its grid points."""

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any

MAX_GRID_POINTS = 100_000
LIST_VALUED = frozenset({"values"})
"""Keys whose value is itself a list; there, only a list of lists is an axis."""

Key = tuple[str, ...]


class GridError(ValueError):
    """A grid that cannot be expanded, with the key at fault."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(f"{'.'.join(key)}: {cause}" if key else cause)


def _is_axis(node: Any, key: Key) -> bool:
    if not isinstance(node, list):
        return False
    return key[-1] not in LIST_VALUED or any(isinstance(item, list) for item in node)


def _size(node: Any, key: Key) -> int:
    if isinstance(node, dict):
        return prod(_size(value, (*key, str(name))) for name, value in node.items())
    if not _is_axis(node, key):
        return 1
    if not node:
        raise GridError(key, "the list is empty; give at least one value")
    return sum(_size(item, key) if isinstance(item, dict) else 1 for item in node)


def _points(node: Any, key: Key) -> Iterator[Any]:
    if isinstance(node, dict):
        choices = [list(_points(value, (*key, str(name)))) for name, value in node.items()]
        for values in product(*choices):
            yield dict(zip(node, values, strict=True))
    elif _is_axis(node, key):
        for item in node:
            yield from _points(item, key) if isinstance(item, dict) else [item]
    else:
        yield node


def expand(config: dict[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the axes; the last axis varies fastest."""
    size = _size(config, ())
    if size > MAX_GRID_POINTS:
        raise GridError((), f"the grid has {size:,} points; the limit is {MAX_GRID_POINTS:,}")
    return list(_points(config, ()))
