"""Space-time plots of u over x and t: an answer, the PDE's solution, and their difference."""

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


class SpaceTimeField(NamedTuple):
    """The data of one problem's space-time plot."""

    title: str
    source: str
    """Where the answer comes from: a solver's title, or "Linear system"."""
    table: pd.DataFrame
    """The columns t, x, u and, if it is known, u_pde; a row per point, level after level."""
    error: float | None
    """The relative 2-norm of u - u_pde; None if the PDE's solution is unknown."""
    units: Units

    def array(self, column: str) -> Reals:
        """Return one column as an array [time level, grid point]."""
        return self.table[column].to_numpy(float).reshape(self.table["t"].nunique(), -1)


def _colours(*arrays: Reals, centred: bool = False) -> dict[str, Any]:
    """Return one colour scale for these arrays. It is white at 0 if they take both signs."""
    low, high = min(map(np.min, arrays)), max(map(np.max, arrays))
    peak = max(-low, high) or 1.0
    if centred:
        return {"cmap": "PuOr_r", "vmin": -peak, "vmax": peak}
    if min(-low, high) > peak / 10:
        return {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak}
    return {"cmap": "viridis", "vmin": low, "vmax": high}


def _paint(
    axes: Axes, field: SpaceTimeField, values: Reals, colours: dict[str, Any]
) -> ScalarMappable:
    """Draw a cell around each grid point and time level, so that nothing is interpolated."""
    x, t = field.array("x")[0], field.array("t")[:, 0]
    return axes.pcolormesh(x, t, values, shading="nearest", rasterized=True, **colours)


def _colour_bar(figure: FigureBase, mesh: ScalarMappable, beside: Axes) -> None:
    """Put a colour bar to the right of a panel, with any power of ten above it."""
    numbers = ScalarFormatter(useMathText=True)
    numbers.set_powerlimits((-3, 3))
    bar = figure.colorbar(mesh, ax=beside, format=numbers, ticks=MaxNLocator(4), aspect=14)
    bar.ax.yaxis.set_offset_position("left")


def _row(figure: FigureBase, field: SpaceTimeField, title: str) -> None:
    """Draw the three panels of one problem, or only the first if its PDE was not solved."""
    units, answer = field.units, field.array("u")
    figure.suptitle(title, size=10)
    left, middle, right = figure.subplots(1, 3, sharex=True, sharey=True)
    left.set(title=f"{field.source}: {units.u_label}", ylabel=units.t_label)
    for axes in (left, middle, right):
        axes.set_xlabel(units.x_label, labelpad=0)
    if field.error is None:
        _colour_bar(figure, _paint(left, field, answer, _colours(answer)), left)
        middle.text(0, 0.5, "The PDE's solution could not be had.", transform=middle.transAxes)
        middle.set_axis_off()
        right.set_axis_off()
        return
    truth = field.array("u_pde")
    shared, difference = _colours(answer, truth), answer - truth
    _paint(left, field, answer, shared)
    _colour_bar(figure, _paint(middle, field, truth, shared), middle)
    mesh = _paint(right, field, difference, _colours(difference, centred=True))
    _colour_bar(figure, mesh, right)
    middle.set_title(f"PDE: {units.u_label}")
    right.set_title(f"Difference, {100 * field.error:.2g} % in norm")


@styled
def draw_space_time(field: SpaceTimeField) -> Drawing:
    """Draw one problem's answer beside the PDE's solution, and their difference."""
    figure = page(_SINGLE_HEIGHT)
    _row(figure, field, field.title)
    return Drawing(figure, field.table)


@styled
def draw_overview(fields: Sequence[SpaceTimeField]) -> Drawing:
    """Draw the same for up to `MOST_ROWS` problems, in a row each."""
    figure = page(_ROW_HEIGHT * len(fields))
    rows = figure.subfigures(len(fields), 1, squeeze=False)[:, 0]
    tables = []
    for row, letter, field in zip(rows, "abcdef", fields, strict=False):
        _row(row, field, f"({letter}) {field.title}")
        tables.append(field.table.assign(row=letter))
    return Drawing(figure, pd.concat(tables, ignore_index=True))
