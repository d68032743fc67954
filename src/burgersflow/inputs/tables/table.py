"""A table of text cells, and the samples in its columns x and u."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from burgersflow.inputs.columns.choice import Candidates, Selection, identify, is_monotonic
from burgersflow.inputs.columns.roles import Role, plain, role_of
from burgersflow.inputs.samples import Samples, check_size, describe_source
from burgersflow.inputs.tables.cells import TextRow, to_number
from burgersflow.values.arrays import Reals

_PARAVIEW_MASK = "vtkValidPointMask"


class Table(NamedTuple):
    """The rows of data in a file, without its titles, comments and counts."""

    header: TextRow | None
    rows: Sequence[TextRow]
    width: int
    counted_in: str = "line"
    """What the number of a row counts."""

    def place(self, row: TextRow) -> str:
        """Where a row stands, such as `line 3`."""
        return f"{self.counted_in} {row.number}"

    def cells(self, column: int) -> list[str]:
        """The cells of a column; an empty one where a row ends early."""
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def numbers(self, column: int) -> Reals:
        """The values of a column; NaN where a cell is no number."""
        return np.array([to_number(cell) for cell in self.cells(column)], float)


def _check_numbers(table: Table, columns: Sequence[int]) -> None:
    """Refuse a cell of these columns that is no number, and a mix of decimal marks."""
    first_with: dict[str, str] = {}
    for row, *cells in zip(table.rows, *map(table.cells, columns), strict=True):
        for cell in cells:
            if not cell:
                raise ValueError(f"{table.place(row)}: a cell is empty")
            if to_number(cell) is None:
                raise ValueError(f"{table.place(row)}: {cell[:40]!r} is not a finite number")
            for mark in ".,":
                if mark in cell and mark not in first_with:
                    first_with[mark] = table.place(row)
    if len(first_with) > 1:
        raise ValueError(
            f"{first_with[',']} has a decimal comma and {first_with['.']} a decimal point; "
            "use one of them, and no thousands separator"
        )


def _check_one_profile(table: Table, columns: Candidates, u: int, x: int | None) -> None:
    """Refuse rows that the other columns show to be of several times, or off the mesh."""
    for k, name in enumerate(columns.names or ()):
        if name == _PARAVIEW_MASK and (outside := np.flatnonzero(columns.values(k) == 0)).size:
            raise ValueError(
                f"{table.place(table.rows[outside[0]])}: {_PARAVIEW_MASK} is 0, so the point lies "
                "outside the mesh and has no velocity; shorten the line"
            )
        is_temperature = plain(name)[:2] in ("t", "t(", "t[") and name[0] == "T"
        if k in (u, x) or role_of(name) is not Role.TIME or is_temperature:
            continue
        times = columns.values(k)
        later = np.flatnonzero(np.isfinite(times) & (times != times[0]))
        # A probe that is moved along x stamps each sample with a time of its own.
        if later.size and not (x is not None and is_monotonic(columns.values(x))):
            if x is None and len(np.unique(times)) == len(times):
                continue
            raise ValueError(
                f"{table.place(table.rows[later[0]])}: {name!r} changes, so the table holds "
                "several times; keep the rows of one"
            )


def samples_of(table: Table, selection: Selection) -> Samples:
    """The samples in the columns that `selection` gives, or that leave no doubt."""
    values = cache(table.numbers)
    columns = Candidates(table.header.cells if table.header else None, table.width, values)
    try:
        u, x, x_may_be_index = identify(columns, selection)
    except ValueError as error:
        where = f"line {table.header.number}" if table.header else table.place(table.rows[0])
        raise ValueError(f"{where}: {error}") from None
    _check_numbers(table, [u] if x is None else [x, u])
    check_size(len(table.rows))
    _check_one_profile(table, columns, u, x)
    return Samples(
        x=None if x is None else values(x).tolist(),
        u=values(u).tolist(),
        places=[table.place(row) for row in table.rows],
        taken=describe_source(columns.label(u), None if x is None else columns.label(x)),
        x_may_be_index=x_may_be_index,
    )
