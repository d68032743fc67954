"""Read OpenFOAM's lists, `N ( ... )`. Its sampled lines are read as delimited text."""

import re
from collections.abc import Sequence

from burgersflow.inputs.tables import Line, Table, TextRow

_OPENING = re.compile(
    r"^\s*FoamFile\b|\bnonuniform\s+List<|^(\d+\s*)?\(\s*($|\(|[-+.\d]+(e[-+]?\d+)?(\s|$))",
    re.IGNORECASE,
)
_ADVICE = "sample a line of the field (the `sets` function object), and give that file"


def is_openfoam(lines: Sequence[Line]) -> bool:
    """Whether the lines hold an OpenFOAM field or list."""
    return any(_OPENING.search(line.text.strip()) for line in lines)


def read_openfoam(lines: Sequence[Line]) -> Table:
    """Read a bare list of scalars as a single column, and check it against its stated count."""
    if any(re.search(r"FoamFile|internalField", line.text) for line in lines):
        raise ValueError(f"is an OpenFOAM field, which does not say where its cells lie; {_ADVICE}")
    tokens = [
        TextRow(line.number, [token])
        for line in lines
        for token in re.findall(r"[()]|[^\s();]+", line.text)
    ]
    words = [token.cells[0] for token in tokens]
    opening = words.index("(") if "(" in words else 0
    if words.count("(") != 1 or words.count(")") != 1 or words[-1] != ")":
        raise ValueError(
            f"line {tokens[opening].number}: expected one list of scalars, `N ( ... )`. Remove "
            f"the brackets, or {_ADVICE}"
        )
    values = tokens[opening + 1 : -1]
    count = words[opening - 1] if opening else ""
    if not values or (count.isdigit() and int(count) != len(values)):
        raise ValueError(
            f"line {tokens[opening].number}: the list announces {count or 'some'} values, "
            f"but holds {len(values)}"
        )
    return Table(None, values, width=1)
