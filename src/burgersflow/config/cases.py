"""Fill in each of a config's `cases` with the shared keys that it does not give, at any depth."""

from itertools import product
from typing import Any, get_args

from burgersflow.config.grid import MAX_GRID_POINTS, GridError, is_range
from burgersflow.equations.initial import Initial, spelled_out
from burgersflow.model.problem import EXTENT_OF
from burgersflow.values.validation import same_name

_NAMED_BY = {"optimizer": "name", "initial": "kind"}
"""These hold a name, or a mapping of that name and its options."""
_STANDS_IN_FOR = EXTENT_OF | {extent: step for step, extent in EXTENT_OF.items()}
_KINDS = get_args(get_args(Initial)[0])


def _is_mapping(node: Any) -> bool:
    return isinstance(node, dict) and not is_range(node)


def _alternatives(node: Any, key: str) -> list[Any]:
    """The items of an axis, or else the one value; each optimizer or kind as its own mapping."""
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
    """The kinds that an initial condition may be of: the one it names, or those with its keys."""
    if "kind" in initial:
        return {k for k in _KINDS if same_name(initial["kind"], k.model_fields["kind"].default)}
    return {kind for kind in _KINDS if initial.keys() <= kind.model_fields.keys()}


def _is_another(shared: dict[str, Any], own: dict[str, Any], key: str) -> bool:
    """Whether a case picks another optimizer or kind, to which the shared options do not belong."""
    if key == "optimizer":
        return "name" in shared and "name" in own and not same_name(shared["name"], own["name"])
    if key == "initial":
        before, after = _possible_kinds(shared), _possible_kinds(own)
        return bool(before and after) and before.isdisjoint(after)
    return False


def _merged(shared: Any, own: Any, key: str) -> Any:
    """One of a case's alternatives under `key`, filled in from one of the shared ones."""
    if not (_is_mapping(shared) and _is_mapping(own)) or _is_another(shared, own, key):
        return own
    replaced = {_STANDS_IN_FOR.get(name) for name in own} if key == "problem" else set()
    kept = {name: value for name, value in shared.items() if name not in replaced}
    return kept | {name: _filled_in(kept.get(name), value, name) for name, value in own.items()}


def _filled_in(shared: Any, own: Any, key: str) -> Any:
    """A case's value under `key`. Where either side is an axis of mappings, so is the result."""
    owns, shareds = _alternatives(own, key), _alternatives(shared, key)
    if not (any(map(_is_mapping, owns)) and any(map(_is_mapping, shareds))):
        return own
    if len(owns) * len(shareds) > MAX_GRID_POINTS:
        raise GridError((key,), f"the grid has more than {MAX_GRID_POINTS:,} points")
    pairs = product(owns, shareds)
    merged = [_merged(inherited, given, key) for given, inherited in pairs]
    return list({repr(item): item for item in merged}.values())


def case_grids(shared: dict[str, Any], cases: Any) -> list[dict[str, Any]]:
    """The whole config of each case, with its axes still to be expanded."""
    if not (isinstance(cases, list | tuple) and cases and all(isinstance(c, dict) for c in cases)):
        raise GridError(("cases",), "expected a list of cases, such as '- {problem: {n_x: 8}}'")
    return [_merged(shared, case, "") for case in cases]
