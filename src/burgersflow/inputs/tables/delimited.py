"""Read CSV, TSV and text in columns as a table."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from burgersflow.inputs.columns.choice import Selection, is_monotonic, lie_on_a_grid
from burgersflow.inputs.columns.roles import VELOCITIES, Role, plain, role_of
from burgersflow.inputs.tables.cells import Line, TextRow, find_separator, has_data, is_data, split
from burgersflow.inputs.tables.first_row import check_first_row, without_count
from burgersflow.inputs.tables.header import header_and_data, header_in_text
from burgersflow.inputs.tables.table import Table
from burgersflow.values.validation import is_power_of_two

_LEAST_BLOCK = 4  # values; fewer between two blank rows are not taken for a snapshot


def _without_empty_columns(rows: Sequence[TextRow]) -> Sequence[TextRow]:
    """The rows without the empty columns that a spreadsheet leaves to the right of the data."""
    data = [row for row in rows if has_data(row)]
    filled = max((k + 1 for row in data for k, cell in enumerate(row.cells) if cell), default=0)
    width = max((len(row.cells) for row in data), default=0)
    if any(role_of(cell) in VELOCITIES for row in rows for cell in row.cells[filled:width] if cell):
        return rows  # the velocity's own column is empty, which is reported later
    return [TextRow(row.number, row.cells[:filled]) for row in rows] if filled < width else rows


def _check_rows(table: Table, spaced: bool) -> None:
    """Refuse a second header, and rows whose cells cannot be assigned to the columns."""
    # White space cannot show which cell is missing. Only notes at the end may be left out.
    needed = max(k + 1 for row in table.rows for k, cell in enumerate(row.cells) if is_data(cell))
    for row in table.rows:
        if not has_data(row) and any(role_of(cell) in VELOCITIES for cell in row.cells):
            raise ValueError(f"line {row.number}: a second table starts here; keep one")
        if any(row.cells[table.width :]):
            cause = f"{len(row.cells)} cells, but the table has {table.width}"
            raise ValueError(f"line {row.number}: {cause}")
        if (spaced or not table.header) and len(row.cells) < min(needed, table.width):
            cause = f"the row has {len(row.cells)} of the table's {table.width}"
            raise ValueError(f"line {row.number}: a cell is empty: {cause}")


def _check_gaps(table: Table, comments: Sequence[Line]) -> None:
    """Refuse blank rows in a lone column that look like empty cells, or like ends of snapshots."""
    numbers = [row.number for row in table.rows]
    count = len(numbers)
    starts = [k for k in range(1, count) if numbers[k] > numbers[k - 1] + 1]
    sizes = {end - start for start, end in pairwise([0, *starts, count])}
    if starts and len(sizes) == 1 and starts[0] >= _LEAST_BLOCK:
        raise ValueError(
            f"line {numbers[starts[0]]}: a second block of {starts[0]} values starts here. Keep "
            "one block, or remove the lines between them if they are one profile"
        )
    used = {*numbers, *(comment.number for comment in comments)}
    for first in (numbers[0], table.header.number + 1 if table.header else numbers[0]):
        gaps = [number for number in range(first, numbers[-1]) if number not in used]
        # The count of values tells: users mostly give a power of two.
        if not is_power_of_two(count) and is_power_of_two(count + len(gaps)):
            raise ValueError(
                f"line {gaps[0]}: a cell is empty, or this is a blank row: the column has "
                f"{count} values in {count + len(gaps)} rows. Fill the row or remove it"
            )


def _check_lone_column(table: Table, beside_empty_cells: bool) -> None:
    """Refuse a heading that may be a damaged value, and a column that may be x without its u."""
    if table.header:
        name, count = table.header.cells[0], len(table.rows)
        if role_of(name) is Role.UNKNOWN and count > 1 and is_power_of_two(count + 1):
            raise ValueError(
                f"line {table.header.number}: {name[:40]!r} may be a heading, or the first of "
                f"{count + 1} values; write `u` or the number there"
            )
    elif beside_empty_cells:
        values = table.numbers(0)
        if is_monotonic(values) and lie_on_a_grid(values):
            raise ValueError(
                f"line {table.rows[0].number}: the first column looks like x, and the second is "
                "empty; fill in u, or add the header `u` if the first column is u"
            )


def read_delimited(lines: Sequence[Line], comments: Sequence[Line], selection: Selection) -> Table:
    """The one table in these lines. The names in `selection` help to find its header."""
    wanted = {plain(name) for name in selection if isinstance(name, str)}
    separator = find_separator(lines)
    spaced = separator == " "
    rows = [TextRow(line.number, split(line, separator)) for line in lines]
    trimmed = _without_empty_columns(rows)
    header, data = header_and_data(trimmed, spaced, wanted)
    top = data[0].number
    data = without_count(data)
    width = Counter(len(row.cells) for row in reversed(data)).most_common(1)[0][0]

    if header is None and len(data) == 1 and width > 2:  # one row of values
        data, width = [TextRow(data[0].number, [cell]) for cell in data[0].cells], 1
    if header is None:
        above = [line for line in (*comments, *lines) if line.number < top]
        header = header_in_text(above, width, wanted)
    if header:
        names = list(header.cells)
        while len(names) > width and not names[-1]:
            names.pop()
        header, width = TextRow(header.number, names), len(names)

    table = Table(header, data, width)
    _check_rows(table, spaced)
    check_first_row(table)
    if width == 1:
        _check_gaps(table, comments)
        _check_lone_column(table, beside_empty_cells=len(rows[-1].cells) > len(trimmed[-1].cells))
    return table
