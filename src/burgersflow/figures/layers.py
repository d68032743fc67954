"""Draw many figures that differ only in their curves, on a frame that is drawn once.

Laying out axes, ticks and labels takes Matplotlib a second, and a few curves a hundredth of that.
So the figures of single runs round their axis limits, and share a frame wherever those agree.
"""

import io
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike
from PIL import Image
from pypdf import PdfReader, PdfWriter

from burgersflow.figures.style import Drawing, in_style

_CURVE = "curve"
_POINTS_PER_INCH = 72
_NEARLY_A_CIRCLE = (20, 0, 0)
"""A marker with 20 corners. Matplotlib is slow to find the extent of a true circle's arcs."""


class Curve(NamedTuple):
    """A line in one of a figure's panels."""

    panel: int
    x: ArrayLike
    y: ArrayLike
    style: Mapping[str, Any]


def plot(figure: Figure, curves: Sequence[Curve]) -> list[Line2D]:
    """Plot the curves in the usual way, marked so that a `Frame` can take them out again."""
    return [figure.axes[c.panel].plot(c.x, c.y, gid=_CURVE, **c.style)[0] for c in curves]


def rounded_up(size: float) -> float:
    """Round `size` up to the next of …, 0.1, 0.3, 1, 3, 10, …. A size of 0 gives 1."""
    decade = 10.0 ** math.floor(math.log10(size)) if size > 0 else 1.0
    return next(factor * decade for factor in (1, 3, 10) if factor * decade >= size)


class Frame:
    """A drawing without its curves and its `note`, rendered once in each format."""

    def __init__(self, drawing: Drawing, note: Text | None = None) -> None:
        figure, self.box = drawing.figure, drawing.bounds
        self.dpi = figure.dpi
        # From the drawing's pixels to inches within the box that it is cropped to.
        to_inches = Affine2D().scale(1 / self.dpi).translate(-self.box.x0, -self.box.y0)
        for axes in figure.axes:
            for line in [line for line in axes.lines if line.get_gid() == _CURVE]:
                line.remove()
        if note is not None:
            note.set_alpha(0)
        pixels, document = io.BytesIO(), io.BytesIO()
        drawing.write(document, "pdf")
        drawing.write(pixels, "png")
        self.pixels = Image.open(pixels).convert("RGB")
        self.document = PdfReader(document)
        self.y_limits = [axes.get_ylim() for axes in figure.axes]
        self.panels = [axes.transData.frozen() + to_inches for axes in figure.axes]  # type: ignore[operator]
        if note is not None:
            extent = note.get_window_extent().transformed(to_inches)
            self.note_at = (extent.x0 + extent.x1) / 2, (extent.y0 + extent.y1) / 2
            self.note_font = note.get_fontproperties()


@dataclass(frozen=True, eq=False)
class Layers:
    """A figure made of a shared frame, with one run's curves and note laid over it."""

    frame: Frame
    curves: Sequence[Curve]
    data: pd.DataFrame
    note: str = ""

    @cached_property
    def _overlay(self) -> Figure:
        """A transparent figure of the frame's size, which holds only the curves and the note."""
        frame = self.frame
        figure = Figure(frame.box.size, frame.dpi, frameon=False)
        for panel, x, y, style in self.curves:
            place = frame.panels[panel] + figure.dpi_scale_trans
            if style.get("marker") == "o":
                style = {**style, "marker": _NEARLY_A_CIRCLE}
            figure.add_artist(Line2D(np.asarray(x), np.asarray(y), transform=place, **style))
        if self.note:  # as outlines, since embedding a font takes longer than all the rest
            outline = TextPath((0, 0), self.note, prop=frame.note_font)
            points = np.asarray(outline.vertices)
            centred = Affine2D().translate(*-(points.min(axis=0) + points.max(axis=0)) / 2)
            place = centred.scale(1 / _POINTS_PER_INCH).translate(*frame.note_at)
            style = {"transform": place + figure.dpi_scale_trans, "color": "black", "linewidth": 0}
            figure.add_artist(PathPatch(outline, **style))
        return figure

    def save(self, path: Path) -> None:
        """Write a PNG or PDF, according to the path's suffix."""
        with in_style():
            if path.suffix == ".png":
                self._save_png(path)
            else:
                self._save_pdf(path)

    def _save_png(self, path: Path) -> None:
        canvas = FigureCanvasAgg(self._overlay)
        canvas.draw()  # type: ignore[no-untyped-call]
        overlay = Image.fromarray(np.asarray(canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
        image, dpi = self.frame.pixels.copy(), self.frame.dpi
        image.paste(overlay, mask=overlay)
        image.save(path, dpi=(dpi, dpi), compress_type=zlib.Z_RLE)  # the quickest compression

    def _save_pdf(self, path: Path) -> None:
        overlay, undated = io.BytesIO(), {"CreationDate": None}
        self._overlay.savefig(overlay, format="pdf", transparent=True, metadata=undated)
        writer = PdfWriter(clone_from=self.frame.document)
        page = writer.pages[0]
        page.merge_page(PdfReader(overlay).pages[0])
        page.compress_content_streams()
        writer.write(path)
