"""What all figures share: their style, the `Drawing` that each returns, legends and ticks."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, wraps
from itertools import cycle, product
from pathlib import Path
from typing import Any, BinaryIO, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from matplotlib.transforms import Bbox

COLUMN, PAGE = 3.4, 7.0
"""The widths of a two-column journal, in inches."""
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
FLOOR = 1e-34
"""The value at which a logarithmic axis draws 0."""
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
MARKERS = "osD^vP"
"""One for each colour, so that a figure still reads in black and white."""

_SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 9,
    "legend.title_fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # TrueType, as journals refuse the default Type 3 fonts
    "savefig.dpi": 220,
    "figure.dpi": 220,
}
P = ParamSpec("P")
Drawn = TypeVar("Drawn")
LEGEND_ROW = 0.2
"""The height that a row of a legend adds to a figure, in inches."""
TARGET_LINE: dict[str, Any] = {"color": "black", "linewidth": 0.6, "linestyle": ":"}
"""Marks the error that a run must reach to count as a success."""


@dataclass(frozen=True, eq=False)
class Drawing:
    """A figure, with the data it shows."""

    figure: Figure
    data: pd.DataFrame

    @cached_property
    def bounds(self) -> Bbox:
        """The box to crop to. The figure is laid out and measured once, for all formats."""
        FigureCanvasAgg(self.figure)
        if engine := self.figure.get_layout_engine():
            engine.execute(self.figure)
            self.figure.set_layout_engine(None)
        return self.figure.get_tightbbox().padded(0.1)

    def write(self, target: Path | BinaryIO, kind: str) -> None:
        """Write the figure as "png" or "pdf", without a date, so equal data gives equal files."""
        with in_style():
            undated = {"CreationDate": None} if kind == "pdf" else None
            self.figure.savefig(target, format=kind, metadata=undated, bbox_inches=self.bounds)

    def save(self, path: Path) -> None:
        """Write a PNG or PDF."""
        self.write(path, path.suffix[1:])


def in_style() -> AbstractContextManager[None]:
    """Return a context that applies the shared style, and then restores the caller's settings."""
    return mpl.rc_context(_SETTINGS)


def styled(draw: Callable[P, Drawn]) -> Callable[P, Drawn]:
    """Run a figure function in the shared style."""

    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> Drawn:
        with in_style():
            return draw(*args, **kwargs)

    return wrapper


def page(height: float, width: float = PAGE) -> Figure:
    """Return an empty figure of this size in inches, which lays out its own panels."""
    return Figure(figsize=(width, height), layout="constrained")


def line_styles() -> Iterator[dict[str, Any]]:
    """Yield styles without end: each colour solid, then each colour dashed, and so on."""
    for dashes, colour in cycle(product(DASHES, COLOURS)):
        yield {"color": colour, "linestyle": dashes}


def escape_mathtext(text: str) -> str:
    """Escape a user's text, so that Matplotlib does not look for formulas in it."""
    return text.replace("$", r"\$")


def format_range(values: pd.Series) -> str:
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
