"""Read a Tecplot ASCII file with one ordered zone along a line."""

import math
import re
from collections.abc import Sequence

from burgersflow.inputs.tables import Line, Table, TextRow, is_data, lines_and_comments

_FIRST_RECORD = re.compile(r"(TITLE\s*=.*\b)?VARIABLES\s*=|ZONE[\s,]+\w+\s*=", re.IGNORECASE)
_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|\'[^\']*\'|=|(?:\([^()]*\)|[^\s,="])+')
_PACKING = re.compile(r"\b(DATAPACKING|F)\s*=\s*(POINT|BLOCK)", re.IGNORECASE)
_RECORDS = ("TITLE", "FILETYPE", "VARIABLES", "ZONE", "DATASETAUXDATA", "VARAUXDATA", "TEXT")
_NOT_A_LINE = ("N", "E", "NODES", "ELEMENTS", "ET", "D", "VARSHARELIST", "PASSIVEVARLIST")


def is_tecplot(lines: Sequence[Line]) -> bool:
    """Whether a line opens one of Tecplot's records VARIABLES and ZONE."""
    return any(_FIRST_RECORD.match(line.text.strip()) for line in lines)


def _values(line: Line) -> list[str]:
    """Split a line of data at its commas and spaces."""
    return line.text.replace(",", " ").split()


def _records(head: Sequence[Line]) -> dict[str, TextRow]:
    """Collect the words that follow each keyword of the header. A record may span lines."""
    records: dict[str, TextRow] = {}
    words: list[str] = []  # those of the record that is being read
    for line in head:
        for token in _TOKEN.findall(line.text):
            keyword = token.upper()
            if keyword == "ZONE" and keyword in records:
                raise ValueError(f"line {line.number}: a second Tecplot zone starts here; keep one")
            if keyword in _RECORDS:
                words = []
                records[keyword] = TextRow(line.number, words)
            else:
                words.append(token)
    return records


def _zone_settings(zone: TextRow) -> dict[str, str]:
    """Return the zone's `KEY = value` pairs in capitals. Refuse a zone that is not a line."""
    words = [word.upper() for word in zone.cells]
    settings = {words[k - 1]: words[k + 1] for k in range(1, len(words) - 1) if words[k] == "="}
    for key, value in settings.items():
        if (
            key in _NOT_A_LINE
            or (key in ("F", "DATAPACKING") and value not in ("POINT", "BLOCK"))
            or (key == "ZONETYPE" and value != "ORDERED")
            or (key == "VARLOCATION" and "CELLCENTERED" in value)
            or (key in ("I", "J", "K") and not value.isdecimal())
        ):
            raise ValueError(
                f"line {zone.number}: a Tecplot zone with {key}={value[:40]} is not read; export "
                "an ordered zone along a line, with all values at its nodes"
            )
    if sum(int(settings.get(key, 1)) > 1 for key in "IJK") > 1:
        raise ValueError(f"line {zone.number}: the Tecplot zone is a plane or a volume, not a line")
    return settings


def _unstated_packing(data: Sequence[Line], width: int, points: int) -> str:
    """Infer POINT or BLOCK from the lines' lengths, since Tecplot's default varies by version."""
    lengths = {len(_values(line)) for line in data}
    if width == 1 or (lengths == {width} and points != width):
        return "POINT"
    if lengths == {points} and points != width:
        return "BLOCK"
    raise ValueError(
        f"line {data[0].number}: the values may run by point or by variable; add "
        "DATAPACKING=POINT or DATAPACKING=BLOCK to the Tecplot zone"
    )


def _head_and_data(lines: Sequence[Line]) -> tuple[Sequence[Line], Sequence[Line]]:
    """Split the lines into the header and the data, which begin at the first number."""
    numeric = [all(map(is_data, _values(line))) for line in lines]
    if not any(numeric):
        raise ValueError("holds no numbers")
    start = next(k for k, line in enumerate(lines) if is_data((_values(line) or ["-"])[0]))
    for line, is_numeric in zip(lines[start:], numeric[start:], strict=True):
        if line.text.strip().upper().startswith("ZONE"):
            raise ValueError(f"line {line.number}: a second Tecplot zone starts here; keep one")
        if not is_numeric:
            raise ValueError(f"line {line.number}: expected numbers, got {line.text[:40]!r}")
        if "*" in line.text:
            raise ValueError(f"line {line.number}: write out repeated values such as 3*0.5")
    return lines[:start], lines[start:]


def _check_no_packing_is_hidden(head: Sequence[Line], text: str) -> None:
    """Refuse a zone whose packing follows a `#`, which may belong to an unquoted title."""
    whole_lines = text.split("\n")
    for line in head:
        if _PACKING.search(whole_lines[line.number - 1]) and not _PACKING.search(line.text):
            raise ValueError(
                f"line {line.number}: the Tecplot zone's packing stands in a comment; put a title "
                "that holds # or // in quotes, or remove the comment"
            )


def read_tecplot(text: str) -> Table:
    """Read the zone as a table with a row for each point, from POINT or BLOCK packing."""
    head, data = _head_and_data(lines_and_comments(text, quoted_comments=False)[0])
    records = _records(head)
    settings = _zone_settings(records["ZONE"]) if "ZONE" in records else {}
    packing = settings.get("DATAPACKING", settings.get("F"))
    if packing is None:
        _check_no_packing_is_hidden(head, text)

    header = records.get("VARIABLES")
    if header:
        header = TextRow(header.number, [w.strip("\"'").strip() for w in header.cells if w != "="])
    if (header and not header.cells) or (not header and packing == "BLOCK"):
        raise ValueError("names no Tecplot VARIABLES; add them above the zone")
    width = len(header.cells) if header else len(_values(data[0]))

    values = [(line.number, value) for line in data for value in _values(line)]
    sizes = [int(settings[key]) for key in "IJK" if key in settings]
    points = math.prod(sizes) if sizes else len(values) // width
    if len(values) != points * width:
        raise ValueError(
            f"line {data[0].number}: the Tecplot zone holds {len(values)} values, but {points} "
            f"points of {width} variables need {points * width}"
        )
    cells = [value for _, value in values]
    if (packing or _unstated_packing(data, width, points)) == "BLOCK":
        return Table(
            header, [TextRow(k + 1, cells[k::points]) for k in range(points)], width, "point"
        )
    starts = range(0, len(cells), width)
    return Table(header, [TextRow(values[k][0], cells[k : k + width]) for k in starts], width)
