"""Split a text file into a table of cells, and take the samples from its columns.

`csv.Sniffer` and pandas are not used: they would guess where a table is ambiguous, and they lose
the line numbers that the error messages give.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from burgersflow.inputs.columns import (
    VELOCITIES,
    CandidateColumns,
    Role,
    Samples,
    Selection,
    check_size,
    describe_source,
    identify_columns,
    is_monotonic,
    normalized_name,
    role_of,
)
from burgersflow.values.arrays import Reals

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|na|n/a|null|none|#.+)", re.IGNORECASE)
_DAMAGED_NUMBER = re.compile(r"[-+]?[\d.,]\S*")
_ONLY_NUMBERS = re.compile(r"[-+\d.,;|eEdD\"'\s]*\d[.,;|\"'\s]*")
_SPACED_NUMBERS = re.compile(r"[\d.] +[-+.\d]")
# A spreadsheet's #N/A or #DIV/0! is a missing value, and no comment.
_COMMENT_MARK = re.compile(r"\"?(#(?![A-Z/0]+[!?]|N/A)#*|%+|//|!)")
_QUOTED_OR_COMMENT = re.compile(
    r"""(?<!\\)"(?:\\.|[^"\\])*"|(?<![\w'])'[^']*'|(?P<comment>\s(#\s|//).*)"""
)
_LABELLED_ROW = re.compile(r'"[^"]*"([\s,;|]+"?[-+]?[.\d][-+.\deEdD]*"?){2,}[\s,;|]*')
"""A row of numbers after a label in quotes, which may start with a comment's mark: `"#3",0,1`."""
_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060])  # zero-width marks
_DASHES = {0x2212: "-", 0x2013: "-"}  # the minus sign and the en dash

_PARAVIEW_MASK = "vtkValidPointMask"


class Line(NamedTuple):
    """A line of a file, numbered from 1."""

    number: int
    text: str


class TextRow(NamedTuple):
    """The cells of a line, with the line's number."""

    number: int
    cells: list[str]


def to_number(cell: str) -> float | None:
    """Parse a cell with a decimal point or comma. Return None if it is not a plain number."""
    if not _NUMBER.fullmatch(cell):
        return None
    return float(cell.replace(",", ".").lower().replace("d", "e"))  # Fortran writes 1D-3


def is_data(cell: str) -> bool:
    """Whether a cell stands for a number, even a missing or a mistyped one."""
    return bool(_DAMAGED_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def has_data(row: TextRow) -> bool:
    """Whether any cell of the row stands for a number."""
    return any(map(is_data, row.cells))


def _without_trailing_comment(line: str) -> str:
    """Cut a line at its first `#` or `//` that stands outside quotes."""
    starts = (found.start() for found in _QUOTED_OR_COMMENT.finditer(line) if found["comment"])
    return line[: next(starts, None)]


def lines_and_comments(text: str, *, quoted_comments: bool = True) -> tuple[list[Line], list[Line]]:
    """Split a text into its non-empty lines, and its comments without their comment marks.

    With `quoted_comments`, a comment may stand in quotes, as a spreadsheet saves it.
    """
    text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE | _DASHES)
    lines, comments = [], []
    for number, line in enumerate(text.split("\n"), 1):
        bare = line.strip()
        mark = _COMMENT_MARK.match(bare)
        if mark and bare.startswith('"') and (not quoted_comments or _LABELLED_ROW.fullmatch(bare)):
            mark = None
        if mark:
            comments.append(Line(number, bare[mark.end() :].strip()))
        elif re.search(r"[^\s,;|\"]", bare) or bare == '""':
            lines.append(Line(number, _without_trailing_comment(line).strip(" ")))
    return lines, comments


def split(line: Line, separator: str | None) -> list[str]:
    """Split a line into cells, without quotes. The separator " " stands for any white space."""
    if separator is None:
        cells = [line.text]
    elif separator == " ":
        with_units_attached = re.sub(r"\s+([(\[])", r"\1", " ".join(line.text.split()))
        cells = re.findall(r'(?:"[^"]*"|\([^()]*\)|\[[^][]*\]|\S)+', with_units_attached)
    else:
        text = line.text
        if separator == ",":  # the heading u(x,0) is one cell, so quote it
            text = re.sub(r'(^|,) *(\w+ ?\([^()",]*,[^()"]*\))(?=,|$)', r'\1"\2"', text)
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {line.number}: {error}") from None
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _comma_separates(lines: Sequence[Line], numeric: Sequence[Line]) -> bool:
    """Whether lines such as `0,5` hold two numbers rather than one."""
    if any(to_number(line.text.strip()) is None or "." in line.text for line in numeric):
        return True
    above = [line for line in lines if line.number < numeric[0].number]
    headings = split(above[-1], ",") if above else []
    if any(role_of(heading) in VELOCITIES or heading.lower() == "y" for heading in headings):
        return any(headings[1:])
    whole_parts = [line.text.partition(",")[0] for line in numeric]
    if len(set(whole_parts)) < len(whole_parts):  # no x occurs twice
        return False
    first = next(line for line in numeric if "," in line.text)
    raise ValueError(
        f"line {first.number}: {first.text.strip()!r} may be x and u, or one number with a "
        "decimal comma; add a header (`x,u` or `u`)"
    )


def find_separator(lines: Sequence[Line]) -> str | None:
    """Detect the separator that most lines of numbers use. Return None for a single column."""
    numeric = [line for line in lines if _ONLY_NUMBERS.fullmatch(line.text)]
    if len(numeric) == 1 and numeric[0].text.isdigit():  # a count says nothing of the table
        numeric = []
    texts = [re.sub(r'"[^"]*"', "0", line.text) for line in numeric or lines[-1:]]
    half = len(texts) / 2
    spaced = sum(bool(_SPACED_NUMBERS.search(text)) for text in texts) >= half
    for separator in ";\t|":
        if sum(separator in text for text in texts) >= half:
            # OpenFOAM may put tabs between fields, and spaces between their components.
            return " " if separator == "\t" and spaced and numeric else separator
    if spaced:
        return " "
    if any("," in text for text in texts):
        return "," if not numeric or _comma_separates(lines, numeric) else None
    if not numeric and len(lines[-1].text.split()) > 1:  # words among the numbers
        return " " if any(map(is_data, lines[-1].text.split()[1:])) else None
    return None


class Table(NamedTuple):
    """The rows of data in a file, without its titles, comments and counts."""

    header: TextRow | None
    rows: Sequence[TextRow]
    width: int
    counted_in: str = "line"
    """What messages call a row: a "line", or a "point" of a Tecplot block."""

    def place(self, row: TextRow) -> str:
        """Name a row for a message, such as `line 3`."""
        return f"{self.counted_in} {row.number}"

    def cells(self, column: int) -> list[str]:
        """Return the cells of a column, with an empty one where a row ends early."""
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def numbers(self, column: int) -> Reals:
        """Return the values of a column, with NaN where a cell is not a number."""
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


def _check_one_profile(table: Table, columns: CandidateColumns, u: int, x: int | None) -> None:
    """Refuse a table that holds several times, or points that ParaView marks as off the mesh."""
    for k, name in enumerate(columns.names or ()):
        if name == _PARAVIEW_MASK and (outside := np.flatnonzero(columns.values(k) == 0)).size:
            raise ValueError(
                f"{table.place(table.rows[outside[0]])}: {_PARAVIEW_MASK} is 0, so the point lies "
                "outside the mesh and has no velocity; shorten the line"
            )
        is_temperature = normalized_name(name)[:2] in ("t", "t(", "t[") and name[0] == "T"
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


def samples_from_table(table: Table, selection: Selection) -> Samples:
    """Choose the columns of u and x, check their cells, and return them as samples."""
    values = cache(table.numbers)
    columns = CandidateColumns(table.header.cells if table.header else None, table.width, values)
    try:
        u, x, x_may_be_index = identify_columns(columns, selection)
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
