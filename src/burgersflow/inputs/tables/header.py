"""Find the line that names a table's columns, and where its data begin."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from burgersflow.inputs.columns.roles import POSITIONS, VELOCITIES, Role, is_unit, plain, role_of
from burgersflow.inputs.tables.cells import Line, TextRow, has_data, is_data, split

_WORDS_OF_PROSE = frozenset(
    ("=", "and", "vs", "vs.", "versus", "against", "of", "at", "for", "the")
)


def _shape(row: TextRow) -> tuple[bool, ...]:
    """For each cell, whether it stands for a number."""
    return tuple(map(is_data, row.cells))


def _usual_shape(rows: Sequence[TextRow]) -> tuple[bool, ...]:
    """The commonest shape in the lower half of the data, which titles with numbers do not reach."""
    shapes = [shape for shape in map(_shape, rows) if any(shape)]
    if not shapes:
        raise ValueError("holds no numbers")
    return Counter(reversed(shapes[len(shapes) // 2 :])).most_common(1)[0][0]


def _is_known(name: str, wanted: Collection[str]) -> bool:
    """Whether a cell names a quantity that the reader knows, or that the user asked for."""
    return role_of(name) not in (Role.UNKNOWN, Role.INDEX) or plain(name) in wanted


def _is_header(row: TextRow, width: int, spaced: bool, wanted: Collection[str]) -> bool:
    """Whether a row may name the columns of a table of this width."""
    # White space also stands between the words of a title, so there the count must be exact.
    if len(row.cells) < width or (spaced and len(row.cells) > width):
        return False
    if not has_data(row):
        return any(_is_known(cell, wanted) for cell in row.cells)
    corner, *others = row.cells
    if not corner:  # pandas numbers the columns that have no name
        return others == [str(k) for k in range(len(others))]
    above_times = role_of(corner) in POSITIONS or plain(corner) in wanted
    return above_times and not is_data(corner) and "=" not in others


def _is_row_of_units(row: TextRow) -> bool:
    """Whether a row holds units, such as `m, m/s`, or only empty cells where they would stand."""
    if has_data(row):
        return False
    units = sum(is_unit(cell) for cell in row.cells if cell)
    return (units > 0 and row.cells != ["-"]) or (len(row.cells) > 1 and not any(row.cells))


def header_and_data(
    rows: Sequence[TextRow], spaced: bool, wanted: Collection[str]
) -> tuple[TextRow | None, Sequence[TextRow]]:
    """The header, if there is one, and the rows of data. A damaged first row is still data.

    Args:
        rows: All rows of the file. Titles may stand above the header, and units below it.
        spaced: Whether white space separates the cells.
        wanted: The names that the user asked for, as `plain` gives them.
    """
    shape = _usual_shape(rows)
    width = len(shape)
    usual = [k for k, row in enumerate(rows) if _shape(row) == shape]
    found = [k for k in range(usual[0]) if _is_header(rows[k], width, spaced, wanted)]
    if not found and len(usual) > 1:  # one row of numbers may be a title or a count
        between = range(usual[0] + 1, usual[1])
        in_words = [k for k in between if not has_data(rows[k])]
        found = [k for k in in_words if _is_header(rows[k], width, spaced, wanted)]
    if found:
        header, data = rows[found[-1]], rows[found[-1] + 1 :]
        return header, (data[1:] if _is_row_of_units(data[0]) else data)

    # No known name was found. The row above the first data is the header, if it is as wide.
    first = next(
        k
        for k, row in enumerate(rows)
        if all(is_data(cell) or not cell for cell in row.cells)
        or (len(row.cells) == width and has_data(row))
    )
    above = list(rows[:first])
    if len(above) > 1 and _is_row_of_units(above[-1]) and len(above[-2].cells) == width:
        above.pop()
    has_header = above and len(above[-1].cells) == width
    return (above[-1] if has_header else None), rows[first:]


def _names_columns(cells: Sequence[str], wanted: Collection[str]) -> bool:
    """Whether the words of a comment are headings, as in `x U_x p`, rather than prose."""
    roles = [role_of(cell) for cell in cells]
    if _WORDS_OF_PROSE.intersection(cell.lower() for cell in cells):
        return False
    if any(plain(cell) in wanted for cell in cells) or Role.UNKNOWN not in roles:
        return True
    if len(cells) == 2 and VELOCITIES.intersection(roles):  # such as "velocity profile"
        return roles[1] in VELOCITIES and len(cells[0]) == 1
    return any(_is_known(cell, wanted) for cell in cells)


def header_in_text(above: Sequence[Line], width: int, wanted: Collection[str]) -> TextRow | None:
    """The last of these comments and titles that names `width` columns, as numpy.savetxt's may."""
    for number, text in sorted(above, reverse=True):
        unlabelled = re.sub(r"^\w+:\s+", "", text)  # as in "columns: x u"
        for separator in ";\t|, ":
            cells = split(Line(number, unlabelled.rstrip(",;|\t ") or "-"), separator)
            if len(cells) == width and _names_columns(cells, wanted):
                return TextRow(number, cells)
    return None
