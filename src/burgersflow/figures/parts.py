"""Pieces that several figures share: line styles, legends, ticks, ranges and error quartiles."""

from collections.abc import Collection, Iterator, Mapping
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from burgersflow.figures.style import COLOURS, DASHES, FLOOR

LEGEND_ROW = 0.2
"""The height that a row of a legend adds to a figure, in inches."""
TARGET_LINE: dict[str, Any] = {"color": "black", "linewidth": 0.6, "linestyle": ":"}
"""Marks the error that a run must reach to count as a success."""


def line_styles() -> Iterator[dict[str, Any]]:
    """Yield styles without end: each colour solid, then each colour dashed, and so on."""
    for dashes, colour in cycle(product(DASHES, COLOURS)):
        yield {"color": colour, "linestyle": dashes}


def plain(text: str) -> str:
    """Escape a user's text, so that Matplotlib does not look for formulas in it."""
    return text.replace("$", r"\$")


def span(values: pd.Series) -> str:
    """Return the range of some values as "2 to 5", or as "5" if they are all equal."""
    least, most = values.min(), values.max()
    return str(least) if least == most else f"{least} to {most}"


def legend_columns(labels: Collection[str], line: int = 100, handle: int = 8) -> int:
    """Return how many columns of these labels fit across the page.

    Args:
        labels: The legend's entries; at least one.
        line: The width of the page, in characters.
        handle: The width of the sample before a label and the gap after it, in characters.
    """
    column = handle + max(len(label) for label in labels)
    return min(len(labels), max(1, line // column))


def legend_below(figure: Figure, entries: Mapping[str, Artist], **options: Any) -> None:
    """Put a legend under the panels. `options` go to `Figure.legend`."""
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", **options)


def tick_within_decades(axis: Axis) -> None:
    """Label 1, 2 and 5 in each decade, for a logarithmic axis too short for decades alone."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")


def finite_quartiles(board: pd.DataFrame) -> list[pd.Series]:
    """Return the error's q1, median and q3 for a logarithmic axis: 0 is FLOOR, infinity is NaN."""
    errors = [board[f"error_{part}"].clip(lower=FLOOR) for part in ("q1", "median", "q3")]
    return [error.where(np.isfinite(error)) for error in errors]
