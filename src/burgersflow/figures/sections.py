"""Choose the part of a solution that a panel can show: a field, a plane or a line of it.

Each function takes a table that `Coordinates.table` made, or some of its rows.
"""

from collections.abc import Sequence

import pandas as pd

from burgersflow.figures.titles import symbol
from burgersflow.model.coordinates import Coordinates
from burgersflow.values.units import Units, with_unit

MOST_ROWS = 6
"""More rows of panels than this do not fit on one page."""


def field_tables(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the rows of each field by its name, for as many fields as fit on a page."""
    if "field" not in table:
        return {"u": table}
    return {name: table[table["field"] == name] for name in table["field"].unique()[:MOST_ROWS]}


def fields_left_out(table: pd.DataFrame) -> list[str]:
    """Return a sentence for the figure, if `field_tables` leaves some fields out."""
    count = table["field"].nunique() if "field" in table else 1
    return [f"The first {MOST_ROWS} of {count} fields."] if count > MOST_ROWS else []


def field_label(name: str, units: Units) -> str:
    """Return the label of the axis or colour bar that shows a field."""
    return with_unit(f"${symbol(name)}$", units.u)


def coordinate_label(name: str, units: Units) -> str:
    """Return the label of the axis that shows t, x, y or z."""
    return with_unit(f"${name}$", units.t if name == "t" else units.x)


def position(rows: pd.DataFrame, axes: Sequence[str]) -> list[str]:
    """Return where some rows lie along axes on which they all agree, such as ["y = 1.57"]."""
    return [f"${axis}$ = {rows[axis].iloc[0]:.3g}" for axis in axes]


def where_largest(table: pd.DataFrame, size: pd.Series, keys: Sequence[str]) -> pd.DataFrame:
    """Group the rows by the columns `keys`, and return the group in which `size` has most norm."""
    if not keys:
        return table
    norms = (size**2).groupby([table[key] for key in keys]).transform("sum")
    chosen = table.iloc[norms.argmax()]
    return table[(table[list(keys)] == chosen[list(keys)]).all(axis=1)]


def worst_line(table: pd.DataFrame, error: pd.Series) -> tuple[pd.DataFrame, str, list[str]]:
    """Return the field and the grid line on which `error` is largest, at all time levels.

    Returns:
        Those rows; the coordinate to draw them against, which for plain ODEs is t; and the line's
        position along the other axes.
    """
    along, *across = Coordinates.of_table(table).extended_axes or ["t"]
    rows = where_largest(table, error, [*table.filter(["field"]).columns, *across])
    return rows, along, position(rows, across)
