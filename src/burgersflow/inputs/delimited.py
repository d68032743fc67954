"""Read CSV, TSV and space-separated text as a table.

`read_delimited` finds the header and the first row of data. Some programs write the number of rows
above a table. Such a number is dropped if it can only be a count. If it may also be a sample, the
file is refused.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from burgersflow.inputs.columns import (
    POSITIONS,
    VELOCITIES,
    Role,
    Selection,
    is_monotonic,
    is_unit,
    lie_on_a_grid,
    normalized_name,
    role_of,
)
from burgersflow.inputs.tables import (
    Line,
    Table,
    TextRow,
    find_separator,
    has_data,
    is_data,
    split,
    to_number,
)
from burgersflow.values.validation import is_power_of_two

_WORDS_OF_PROSE = frozenset(
    ("=", "and", "vs", "vs.", "versus", "against", "of", "at", "for", "the")
)

_MIN_INEXACT_COUNT = 4  # a smaller whole number is a sample, unless it counts exactly
_OUTLIER_FACTOR = 10  # times the largest sample

_MIN_BLOCK_LENGTH = 4  # values; fewer between two blank rows are not taken for a snapshot


def _numeric_pattern(row: TextRow) -> tuple[bool, ...]:
    """Say for each cell of a row whether it stands for a number."""
    return tuple(map(is_data, row.cells))


def _usual_pattern(rows: Sequence[TextRow]) -> tuple[bool, ...]:
    """Find the commonest pattern of numeric cells among the rows of data.

    Only the lower half of the rows counts, since a title at the top may hold numbers too.
    """
    patterns = [pattern for pattern in map(_numeric_pattern, rows) if any(pattern)]
    if not patterns:
        raise ValueError("holds no numbers")
    return Counter(reversed(patterns[len(patterns) // 2 :])).most_common(1)[0][0]


def _is_known(name: str, wanted: Collection[str]) -> bool:
    """Whether a cell names a quantity that the reader knows, or that the user asked for."""
    return role_of(name) not in (Role.UNKNOWN, Role.INDEX) or normalized_name(name) in wanted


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
    above_times = role_of(corner) in POSITIONS or normalized_name(corner) in wanted
    return above_times and not is_data(corner) and "=" not in others


def _is_row_of_units(row: TextRow) -> bool:
    """Whether a row holds units, such as `m, m/s`, or only empty cells where they would stand."""
    if has_data(row):
        return False
    units = sum(is_unit(cell) for cell in row.cells if cell)
    return (units > 0 and row.cells != ["-"]) or (len(row.cells) > 1 and not any(row.cells))


def _header_and_data(
    rows: Sequence[TextRow], spaced: bool, wanted: Collection[str]
) -> tuple[TextRow | None, Sequence[TextRow]]:
    """Split the rows into the header, if any, and the data. A damaged first row is still data.

    Args:
        rows: All rows of the file. Titles may stand above the header, and units below it.
        spaced: Whether white space separates the cells.
        wanted: The names that the user asked for, as `normalized_name` gives them.
    """
    pattern = _usual_pattern(rows)
    width = len(pattern)
    usual = [k for k, row in enumerate(rows) if _numeric_pattern(row) == pattern]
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
    if any(normalized_name(cell) in wanted for cell in cells) or Role.UNKNOWN not in roles:
        return True
    if len(cells) == 2 and VELOCITIES.intersection(roles):  # such as "velocity profile"
        return roles[1] in VELOCITIES and len(cells[0]) == 1
    return any(_is_known(cell, wanted) for cell in cells)


def _header_in_text(above: Sequence[Line], width: int, wanted: Collection[str]) -> TextRow | None:
    """Find a header in the comments and titles above the data, where numpy.savetxt writes it.

    The last line that names `width` columns is taken.
    """
    for number, text in sorted(above, reverse=True):
        unlabelled = re.sub(r"^\w+:\s+", "", text)  # as in "columns: x u"
        for separator in ";\t|, ":
            cells = split(Line(number, unlabelled.rstrip(",;|\t ") or "-"), separator)
            if len(cells) == width and _names_columns(cells, wanted):
                return TextRow(number, cells)
    return None


def _is_integer(cell: str) -> bool:
    """Whether a cell is written as a whole number."""
    return cell.lstrip("+-").isdigit()


def _without_count(rows: Sequence[TextRow]) -> Sequence[TextRow]:
    """Drop a first row that holds only a count, if the rows below it have several cells."""
    filled = [cell for cell in rows[0].cells if cell]
    if len(filled) != 1 or len(rows) < 2 or sum(map(bool, rows[-1].cells)) < 2:
        return rows
    # Below a count stand that many rows, or one row of that many values.
    below = len(rows[1].cells) if len(rows) == 2 else len(rows) - 1
    return rows[1:] if filled[0] == rows[0].cells[0] and to_number(filled[0]) == below else rows


def _may_count_a_column(table: Table) -> bool:
    """Whether the first value of a single column may be the number of values below it."""
    first, *rest = table.cells(0)
    count = to_number(first)
    if count is None or len(rest) < 2:
        return False
    written_differently = first.isdigit() and not all(map(_is_integer, rest))
    if count == len(rest):
        return written_differently or table.header is None
    if not written_differently or count < _MIN_INEXACT_COUNT:
        return False
    # It may count the intervals or its own line too, or the file may have been cut short.
    largest = max(abs(to_number(cell) or 0) for cell in rest)
    return abs(count - len(rest)) == 1 or 0 < _OUTLIER_FACTOR * largest < count


def _may_give_the_size(table: Table) -> bool:
    """Whether the first row may be a size (`128 2`), or a count and a time (`128 0.0`)."""
    numbers = [to_number(cell) for cell in table.rows[0].cells]
    below = len(table.rows) - 1
    if table.header or below < 2:
        return False
    if numbers == [table.width, below] or numbers == [below, table.width]:
        return True
    second, third = (to_number(cell) for cell in table.cells(0)[1:3])
    falls_to_zero = (second, third) == (below - 1, below - 2)
    return numbers[0] == below and not falls_to_zero


def _may_number_the_columns(table: Table) -> bool:
    """Whether the first row may be the header 0, 1, ... that pandas gives to unnamed columns."""
    first, *rest = table.rows
    if table.header or first.cells != [str(k) for k in range(table.width)]:
        return False
    if len(rest) < 2 or any(_is_integer(cell) for row in rest for cell in row.cells):
        return False
    last = to_number(rest[-1].cells[-1]) or 0
    closes_the_period = round(last, 3) == table.width - 1
    return is_power_of_two(len(rest)) and not closes_the_period


def _check_first_row(table: Table) -> None:
    """Refuse a first row that may be a sample, but may as well describe the rows below."""
    first = table.rows[0]
    may_count = _may_count_a_column if table.width == 1 else _may_give_the_size
    if may_count(table):
        doubt = "a count of the values"
    elif _may_number_the_columns(table):
        doubt = "a header that numbers the columns"
    else:
        return
    raise ValueError(
        f"line {first.number}: {' '.join(first.cells)[:40]!r} may be {doubt}. If so, remove it. "
        "If it is a sample, write it with a decimal point, under a header such as `u` or `x,u`"
    )


def _without_empty_columns(rows: Sequence[TextRow]) -> Sequence[TextRow]:
    """Drop the empty columns that a spreadsheet leaves to the right of the data."""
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
    """Refuse blank rows in a single column that may be empty cells, or separate snapshots."""
    numbers = [row.number for row in table.rows]
    count = len(numbers)
    starts = [k for k in range(1, count) if numbers[k] > numbers[k - 1] + 1]
    sizes = {end - start for start, end in pairwise([0, *starts, count])}
    if starts and len(sizes) == 1 and starts[0] >= _MIN_BLOCK_LENGTH:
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


def _check_single_column(table: Table, beside_empty_cells: bool) -> None:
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
    """Read the one table in these lines. The names in `selection` help to find its header."""
    wanted = {normalized_name(name) for name in selection if isinstance(name, str)}
    separator = find_separator(lines)
    spaced = separator == " "
    rows = [TextRow(line.number, split(line, separator)) for line in lines]
    trimmed = _without_empty_columns(rows)
    header, data = _header_and_data(trimmed, spaced, wanted)
    top = data[0].number
    data = _without_count(data)
    width = Counter(len(row.cells) for row in reversed(data)).most_common(1)[0][0]

    if header is None and len(data) == 1 and width > 2:  # one row of values
        data, width = [TextRow(data[0].number, [cell]) for cell in data[0].cells], 1
    if header is None:
        above = [line for line in (*comments, *lines) if line.number < top]
        header = _header_in_text(above, width, wanted)
    if header:
        names = list(header.cells)
        while len(names) > width and not names[-1]:
            names.pop()
        header, width = TextRow(header.number, names), len(names)

    table = Table(header, data, width)
    _check_rows(table, spaced)
    _check_first_row(table)
    if width == 1:
        _check_gaps(table, comments)
        _check_single_column(table, beside_empty_cells=len(rows[-1].cells) > len(trimmed[-1].cells))
    return table
