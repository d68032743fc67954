"""A job's settings as flat columns, and short labels that tell jobs apart."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

from burgersflow.equations.domain import cells
from burgersflow.solvers.registry import SOLVERS

Row = Mapping[str, Any]
_FILE_CONTENT = ("initial.x", "initial.u")
_LONGEST_VALUE = 40
_FORMULA_STARTS = tuple("=+-@\t\r")
_HEADS = {"initial": "kind", "constants": None}
"""The key whose value stands for a whole mapping, where that is not `name`."""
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


def flat(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The content of a job's config.json under its config keys, such as `optimizer.gtol`."""
    problem = dict(settings["problem"])
    problem |= {key: value for key, value in _IMPLIED.items() if key not in problem}
    extents = {
        "length": cells(problem["n_x"], problem["boundary"]) * problem["dx"],
        "t_final": float(f"{(problem['n_t'] - 1) * problem['dt']:.15g}"),
    }
    row: dict[str, Any] = {}
    for section, content in {**settings, "problem": problem | extents}.items():
        if section in SOLVERS:
            content = {"solver": section, **SOLVERS[section].spelled_out(content)}
        elif not isinstance(content, dict):
            content = {section: content}
        for key, value in content.items():
            row |= _spread(key, value)
    kept = ((key, value) for key, value in row.items() if key not in _FILE_CONTENT)
    return {key: str(value) if isinstance(value, list | dict) else value for key, value in kept}


def _distinct(rows: Sequence[Row], *keys: str) -> int:
    """How many different combinations of values the rows have under these keys."""
    return len({tuple(row.get(key) for key in keys) for row in rows})


def varying_in(rows: Sequence[Row]) -> list[str]:
    """The axes that tell rows apart, less any that only follows another, as `dx` may `n_x`."""
    keys = dict.fromkeys(key for row in rows for key in row)
    for step, extent in (("dx", "length"), ("dt", "t_final")):  # the one with fewer values tells
        keys.pop(step if _distinct(rows, extent) < _distinct(rows, step) else extent, None)
    # The options of a solver's main choice, such as `optimizer.gtol`, may follow that choice.
    choices = {key for solver in SOLVERS.values() for key in solver.named_by}
    leaders = {"dx": "n_x"}
    for key in keys:
        choice, _, option = key.partition(".")
        if option and choice in choices:
            leaders[key] = choice
    for key, leader in leaders.items():
        if _distinct(rows, leader, key) == _distinct(rows, leader):
            keys.pop(key, None)
    return [key for key in keys if len({row[key] for row in rows if key in row}) > 1]


def labels_of(rows: Sequence[Row]) -> list[str]:
    """For each row, its values on the varying axes, such as `layers=3 gtol=1e-05`."""
    keys = varying_in(rows)

    def label(row: Row) -> str:
        given = [(key.rpartition(".")[2], row[key]) for key in keys if row.get(key) is not None]
        return " ".join(f"{name}={str(value)[:_LONGEST_VALUE]}" for name, value in given)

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
