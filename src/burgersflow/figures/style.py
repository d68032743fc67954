"""The one style of all figures, and the value that every figure function returns."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, BinaryIO, ParamSpec, TypeVar

import matplotlib as mpl
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

COLUMN, PAGE = 3.4, 7.0
"""The widths of a two-column journal, in inches."""
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
FLOOR = 1e-34
"""Where a logarithmic axis shows 0."""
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
        """Write it as "png" or "pdf". It holds no date, so equal data gives an equal file."""
        with in_style():
            undated = {"CreationDate": None} if kind == "pdf" else None
            self.figure.savefig(target, format=kind, metadata=undated, bbox_inches=self.bounds)

    def save(self, path: Path) -> None:
        """Write a PNG or PDF."""
        self.write(path, path.suffix[1:])


def in_style() -> AbstractContextManager[None]:
    """A block in the shared style, which leaves the caller's settings as they were."""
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
