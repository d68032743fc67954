"""Keep the numbers that programs write above a table out of its data.

One that can only be a count is dropped. If it may be a sample, the file is refused.
"""

from collections.abc import Sequence

from burgersflow.inputs.tables.cells import TextRow, to_number
from burgersflow.inputs.tables.table import Table
from burgersflow.values.validation import is_power_of_two

_LEAST_INEXACT_COUNT = 4  # a smaller whole number is a sample, unless it counts exactly
_STANDS_OUT = 10  # times the largest sample


def _is_whole(cell: str) -> bool:
    """Whether a cell is written as a whole number."""
    return cell.lstrip("+-").isdigit()


def without_count(rows: Sequence[TextRow]) -> Sequence[TextRow]:
    """The rows without a first one that holds only a count, above rows of several cells."""
    filled = [cell for cell in rows[0].cells if cell]
    if len(filled) != 1 or len(rows) < 2 or sum(map(bool, rows[-1].cells)) < 2:
        return rows
    # Below a count stand that many rows, or one row of that many values.
    below = len(rows[1].cells) if len(rows) == 2 else len(rows) - 1
    return rows[1:] if filled[0] == rows[0].cells[0] and to_number(filled[0]) == below else rows


def _may_count_a_column(table: Table) -> bool:
    """Whether the first value of a lone column may be the number of values below it."""
    first, *rest = table.cells(0)
    count = to_number(first)
    if count is None or len(rest) < 2:
        return False
    written_differently = first.isdigit() and not all(map(_is_whole, rest))
    if count == len(rest):
        return written_differently or table.header is None
    if not written_differently or count < _LEAST_INEXACT_COUNT:
        return False
    # It may count the intervals or its own line too, or the file may have been cut short.
    largest = max(abs(to_number(cell) or 0) for cell in rest)
    return abs(count - len(rest)) == 1 or 0 < _STANDS_OUT * largest < count


def _may_give_the_size(table: Table) -> bool:
    """Whether the first row may be such as `128 2` or `128 0.0`: a size, or a count and a time."""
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
    if len(rest) < 2 or any(_is_whole(cell) for row in rest for cell in row.cells):
        return False
    last = to_number(rest[-1].cells[-1]) or 0
    closes_the_period = round(last, 3) == table.width - 1
    return is_power_of_two(len(rest)) and not closes_the_period


def check_first_row(table: Table) -> None:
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
