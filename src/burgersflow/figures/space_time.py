"""Pictures of u over x and t: an answer, the PDE's solution, and their difference."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from burgersflow.figures.style import Drawing, page, styled
from burgersflow.values.arrays import Reals
from burgersflow.values.units import Units

MOST_ROWS = 6
"""More problems than this do not fit on one page."""
_ROW_HEIGHT = 1.7  # inches
_SINGLE_HEIGHT = 2.5


class Picture(NamedTuple):
    """What is shown of one problem."""

    title: str
    source: str
    """Where the answer comes from, such as "VQLS"."""
    table: pd.DataFrame
    """The columns t, x, u and, if it is known, u_pde; a row per point, level after level."""
    error: float | None
    """The relative 2-norm of u - u_pde; None if the PDE's solution is unknown."""
    units: Units

    def field(self, column: str) -> Reals:
        """Return one column as an array [time level, grid point]."""
        return self.table[column].to_numpy(float).reshape(self.table["t"].nunique(), -1)


def _colours(*fields: Reals, centred: bool = False) -> dict[str, Any]:
    """Return one colour scale for these fields. It is white at 0 if they take both signs."""
    low, high = min(map(np.min, fields)), max(map(np.max, fields))
    peak = max(-low, high) or 1.0
    if centred:
        return {"cmap": "PuOr_r", "vmin": -peak, "vmax": peak}
    if min(-low, high) > peak / 10:
        return {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak}
    return {"cmap": "viridis", "vmin": low, "vmax": high}


def _paint(axes: Axes, picture: Picture, field: Reals, colours: dict[str, Any]) -> ScalarMappable:
    """Draw a cell around each grid point and time level, so that nothing is interpolated."""
    x, t = picture.field("x")[0], picture.field("t")[:, 0]
    return axes.pcolormesh(x, t, field, shading="nearest", rasterized=True, **colours)


def _colour_bar(figure: FigureBase, mesh: ScalarMappable, beside: Axes) -> None:
    """Put a colour bar to the right of a panel, with any power of ten above it."""
    numbers = ScalarFormatter(useMathText=True)
    numbers.set_powerlimits((-3, 3))
    bar = figure.colorbar(mesh, ax=beside, format=numbers, ticks=MaxNLocator(4), aspect=14)
    bar.ax.yaxis.set_offset_position("left")


def _row(figure: FigureBase, picture: Picture, title: str) -> None:
    """Draw the three panels of one problem, or only the first if its PDE was not solved."""
    units, answer = picture.units, picture.field("u")
    figure.suptitle(title, size=10)
    left, middle, right = figure.subplots(1, 3, sharex=True, sharey=True)
    left.set(title=f"{picture.source}: {units.u_label}", ylabel=units.t_label)
    for axes in (left, middle, right):
        axes.set_xlabel(units.x_label, labelpad=0)
    if picture.error is None:
        _colour_bar(figure, _paint(left, picture, answer, _colours(answer)), left)
        middle.text(0, 0.5, "The PDE's solution could not be had.", transform=middle.transAxes)
        middle.set_axis_off()
        right.set_axis_off()
        return
    truth = picture.field("u_pde")
    shared, difference = _colours(answer, truth), answer - truth
    _paint(left, picture, answer, shared)
    _colour_bar(figure, _paint(middle, picture, truth, shared), middle)
    mesh = _paint(right, picture, difference, _colours(difference, centred=True))
    _colour_bar(figure, mesh, right)
    middle.set_title(f"PDE: {units.u_label}")
    right.set_title(f"Difference, {100 * picture.error:.2g} % in norm")


@styled
def draw_space_time(picture: Picture) -> Drawing:
    """Draw one problem's answer beside the PDE's solution, and their difference."""
    figure = page(_SINGLE_HEIGHT)
    _row(figure, picture, picture.title)
    return Drawing(figure, picture.table)


@styled
def draw_overview(pictures: Sequence[Picture]) -> Drawing:
    """Draw the same for up to `MOST_ROWS` problems, in a row each."""
    figure = page(_ROW_HEIGHT * len(pictures))
    rows = figure.subfigures(len(pictures), 1, squeeze=False)[:, 0]
    tables = []
    for row, letter, picture in zip(rows, "abcdef", pictures, strict=False):
        _row(row, picture, f"({letter}) {picture.title}")
        tables.append(picture.table.assign(row=letter))
    return Drawing(figure, pd.concat(tables, ignore_index=True))
