"""Split lines of text into cells, and tell numbers from words.

`csv.Sniffer` and pandas would guess where a table is ambiguous, and forget its line numbers.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from burgersflow.inputs.columns.roles import VELOCITIES, role_of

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


class Line(NamedTuple):
    """A line of a file, numbered from 1."""

    number: int
    text: str


class TextRow(NamedTuple):
    """The cells of a line."""

    number: int
    cells: list[str]


def to_number(cell: str) -> float | None:
    """The value of a cell, with a decimal point or comma; None if it is no plain number."""
    if not _NUMBER.fullmatch(cell):
        return None
    return float(cell.replace(",", ".").lower().replace("d", "e"))  # Fortran writes 1D-3


def is_data(cell: str) -> bool:
    """Whether a cell stands for a number, be it a missing or a mistyped one."""
    return bool(_DAMAGED_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def has_data(row: TextRow) -> bool:
    """Whether any cell of the row stands for a number."""
    return any(map(is_data, row.cells))


def _without_trailing_comment(line: str) -> str:
    """A line up to its first `#` or `//` that stands outside quotes."""
    starts = (found.start() for found in _QUOTED_OR_COMMENT.finditer(line) if found["comment"])
    return line[: next(starts, None)]


def lines_and_comments(text: str, *, quoted_comments: bool = True) -> tuple[list[Line], list[Line]]:
    """The lines that hold something, and the comment lines without their marks.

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
    """The cells of a line, without quotes. The separator " " stands for any white space."""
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
    """What stands between the cells of most lines of numbers; None for a lone column."""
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
