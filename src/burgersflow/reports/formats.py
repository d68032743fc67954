"""Save figures and tables, each in all its formats."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from burgersflow.storage.files import atomic, write_csv, write_text

if TYPE_CHECKING:
    from burgersflow.figures.layers import Layers
    from burgersflow.figures.style import Drawing

_STYLE = (
    "body {font: 14px sans-serif} table {border-collapse: collapse} "
    "td, th {padding: 3px 8px; border-bottom: 1px solid #ccc; text-align: left; white-space: pre}"
)
_MARKDOWN_SYNTAX = re.compile(r"\||<(?=[\w/!])")  # a bar, or the start of an HTML tag


def save_figures(drawings: Iterable[tuple[str, "Drawing | Layers"]], folder: Path) -> list[str]:
    """Write each figure as PNG and PDF, with its data as CSV, and return their names."""
    folder.mkdir(parents=True, exist_ok=True)
    names = []
    for name, drawing in drawings:
        for suffix in ("png", "pdf"):
            with atomic(folder / f"{name}.{suffix}") as scratch:
                drawing.save(scratch)
        write_csv(folder / f"{name}.csv", drawing.data)
        names.append(name)
    return names


def _cell(value: object) -> object:
    """Format a value for reading: a float gets five digits, unless it is whole."""
    if not isinstance(value, float):
        return value
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.5g}"


def _markdown(cells: pd.DataFrame) -> str:
    """Return the table in Markdown. Text stays text, so the bit string 001 is not read as 1."""
    escaped = cells.map(lambda cell: _MARKDOWN_SYNTAX.sub(r"\\\g<0>", str(cell)))
    return escaped.to_markdown(index=False, disable_numparse=True) + "\n"


def _html(name: str, cells: pd.DataFrame) -> str:
    head = f'<!doctype html><meta charset="utf-8"><title>{name}</title><style>{_STYLE}</style>'
    return f"{head}\n<h1>{name}</h1>\n{cells.to_html(index=False, border=0, escape=True)}\n"


def save_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write each table as CSV, Markdown and HTML."""
    for name, table in tables.items():
        cells = table.astype(object).fillna("").map(_cell)
        write_csv(folder / f"{name}.csv", table)
        write_text(folder / f"{name}.md", _markdown(cells))
        write_text(folder / f"{name}.html", _html(name, cells))
