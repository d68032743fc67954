"""A job's settings as flat columns, and short labels that tell jobs apart."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

from burgersflow.equations.domain import cells
from burgersflow.equations.grid import AXIS_KEYS, EXTENT_OF
from burgersflow.solvers.registry import SOLVERS

Row = Mapping[str, Any]
_FILE_CONTENT = ("x", "u")
_LONGEST_VALUE = 40
_FORMULA_STARTS = tuple("=+-@\t\r")
_HEADS = {"constants": None, "equation": None}
"""The key whose value stands for a whole mapping, where that is not `name`."""
_FOLLOWERS = [
    ("dx", "n_x"),
    *((f"n_{axis}", "n_x") for axis in "yz"),
    *((f"d{axis}", leader) for axis in "yz" for leader in (f"n_{axis}", "dx")),
    *((f"length_{axis}", "length") for axis in "yz"),
]
"""Pairs of a key, and another one whose value may settle it."""
_IMPLIED = {
    "x_min": 0.0,
    "boundary": "periodic",
    "equation": "burgers",
    "scheme": "backward-euler",
    "scale": 1.0,
    "stencil_order": 2,
    "pivot": 0.0,
}
"""What a stored problem was, if it lacks these keys, as those of earlier releases do."""


class HasSettings(Protocol):
    """A job, whether planned or stored."""

    @property
    def settings(self) -> Mapping[str, Any]: ...


def _spread(key: str, value: Any) -> dict[str, Any]:
    """The columns of one key. A mapping's `kind` or `name` goes under the key itself."""
    if not isinstance(value, dict):
        return {key: value}
    head = _HEADS.get(key, "name")
    return {key if inner == head else f"{key}.{inner}": item for inner, item in value.items()}


def _is_by_field(initial: Mapping[str, Any]) -> bool:
    return not isinstance(initial.get("kind"), str)


def without_samples(initial: Mapping[str, Any]) -> dict[str, Any]:
    """A stored `initial` without the content of a file, and with a digest in place of an array."""
    if _is_by_field(initial):
        return {field: without_samples(each) for field, each in initial.items()}
    options = {name: value for name, value in initial.items() if name not in _FILE_CONTENT}
    if initial["kind"] == "array":
        options["values"] = f"#{hashlib.sha256(str([*initial['values']]).encode()).hexdigest()[:8]}"
    return options


def _initial_columns(key: str, initial: Mapping[str, Any]) -> dict[str, Any]:
    """The columns of an initial condition, or of each field's."""
    if _is_by_field(initial):
        by_field = (_initial_columns(f"{key}.{field}", each) for field, each in initial.items())
        return {name: value for columns in by_field for name, value in columns.items()}
    return {key if name == "kind" else f"{key}.{name}": value for name, value in initial.items()}


def _problem_columns(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A problem's columns, with the extent of each axis and of time.

    For a system, `equation` lists the fields, and `equation.h` is the formula of the field h.
    """
    columns: dict[str, Any] = {}
    for key, value in {**stored, **{k: v for k, v in _IMPLIED.items() if k not in stored}}.items():
        if key == "initial":
            columns |= _initial_columns(key, without_samples(value))
        elif key == "pivot" and isinstance(value, dict):
            columns[key] = ",".join(f"{field}:{number:.12g}" for field, number in value.items())
        elif key == "equation" and isinstance(value, dict):
            columns |= {key: ",".join(value), **_spread(key, value)}
        else:
            columns |= _spread(key, value)
    for axis in AXIS_KEYS.values():
        if size := columns.get(axis.size):
            columns[axis.length] = cells(size, columns[axis.boundary]) * columns[axis.step]
    return columns | {"t_final": float(f"{(stored['n_t'] - 1) * stored['dt']:.15g}")}


def flat(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The content of a job's config.json under its config keys, such as `optimizer.gtol`."""
    row: dict[str, Any] = {}
    for section, content in {**settings, "problem": _problem_columns(settings["problem"])}.items():
        if section in SOLVERS:
            content = {"solver": section, **SOLVERS[section].spelled_out(content)}
        elif not isinstance(content, dict):
            content = {section: content}
        for key, value in content.items():
            row |= _spread(key, value)
    return {key: str(x) if isinstance(x, list | dict) else x for key, x in row.items()}


def _distinct(rows: Sequence[Row], *keys: str) -> int:
    """How many different combinations of values the rows have under these keys."""
    return len({tuple(row.get(key) for key in keys) for row in rows})


def varying_in(rows: Sequence[Row]) -> list[str]:
    """The axes that tell rows apart, less any that only follows another, as `dx` may `n_x`."""
    keys = dict.fromkeys(key for row in rows for key in row)
    for step, extent in EXTENT_OF.items():  # the one with fewer values tells
        keys.pop(step if _distinct(rows, extent) < _distinct(rows, step) else extent, None)
    # The options of a solver's main choice, such as `optimizer.gtol`, may follow that choice.
    choices = {key for solver in SOLVERS.values() for key in solver.named_by}
    options = [(key, key.partition(".")[0]) for key in keys if "." in key]
    for key, leader in [*_FOLLOWERS, *(pair for pair in options if pair[1] in choices)]:
        if _distinct(rows, leader, key) == _distinct(rows, leader):
            keys.pop(key, None)
    # A row without some key does not differ in it, unless it thereby lacks an axis of the grid.
    return [
        key
        for key in keys
        if len({row.get(key) for row in rows if key in row or key in ("n_y", "n_z")}) > 1
    ]


def _short_names(keys: Sequence[str]) -> dict[str, str]:
    """For each key, its name in a label: without its first part, if that leaves no doubt."""
    names = {key: key.partition(".")[2] or key for key in keys}
    uses = Counter(names.values())
    return {
        key: key if uses[name] > 1 or key.startswith("equation.") else name
        for key, name in names.items()
    }


def _rounded(values: Iterable[Any]) -> dict[float, float]:
    """Each float with more than six digits, rounded to three, or to as many as keep all apart."""
    floats = {x for x in values if isinstance(x, float)}
    long = {x for x in floats if float(f"{x:.6g}") != x}
    for digits in range(3, 17):
        rounded = {x: float(f"{x:.{digits}g}") for x in long}
        if len({rounded.get(x, x) for x in floats}) == len(floats):
            return rounded
    return {}


def labels_of(rows: Sequence[Row]) -> list[str]:
    """For each row, its values on the varying axes, such as `layers=3 gtol=1e-05`."""
    names = _short_names(varying_in(rows))
    rounded = {key: _rounded(row.get(key) for row in rows) for key in names}

    def label(row: Row) -> str:
        given = {key: rounded[key].get(x, x) for key in names if (x := row.get(key)) is not None}
        return " ".join(f"{names[key]}={str(x)[:_LONGEST_VALUE]}" for key, x in given.items())

    return [label(row) for row in rows]


def varying(jobs: Iterable[HasSettings]) -> list[str]:
    """`varying_in` the settings of some jobs."""
    return varying_in([flat(job.settings) for job in jobs])


def labels(jobs: Iterable[HasSettings]) -> list[str]:
    """`labels_of` the settings of some jobs."""
    return labels_of([flat(job.settings) for job in jobs])


def from_cell(value: Any) -> Any:
    """The value that `as_cells` was given."""
    is_guarded = isinstance(value, str) and value.startswith(
        tuple(f"'{c}" for c in _FORMULA_STARTS)
    )
    return value[1:] if is_guarded else value


def as_cells(row: Row) -> dict[str, Any]:
    """The row for a CSV file. A spreadsheet would run text that starts as a formula does."""
    return {
        key: f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
        for key, value in row.items()
    }
