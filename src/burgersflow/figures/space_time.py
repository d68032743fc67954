"""An answer beside a reference solution and their difference, with a row for each field.

A field on one axis is a map over x and t. On two axes it is a map over x and y at the last time
level, and on three the same in one plane of z. A field of plain ODEs is a curve against t.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from burgersflow.figures.sections import (
    coordinate_label,
    field_label,
    field_tables,
    fields_left_out,
    position,
    where_largest,
)
from burgersflow.figures.style import COLOURS, Drawing, page, styled
from burgersflow.model.coordinates import Coordinates
from burgersflow.values.units import Units

_ROW_HEIGHT, _MAP_HEIGHT, _HEADING = 1.7, 1.95, 0.8  # inches
_MOST_STRETCH = 3
"""A domain is drawn to scale, unless one side is more than this many times the other."""
_ROUNDING = 1e-13
"""A field that is a smaller part of the whole reference than this has no relative error."""


class SpaceTimeField(NamedTuple):
    """The data of one problem's panels."""

    title: str
    source: str
    """Where the answer comes from: a solver's title, or "Linear system"."""
    table: pd.DataFrame
    """The coordinates; the answer as `u`; and `u_<reference in lower case>`, if that is known."""
    error: float | None
    """The relative 2-norm of the whole difference, if the heading is to state it."""
    units: Units
    reference: str = "PDE"
    """The title of the solution that the answer is held against."""

    @property
    def reference_column(self) -> str:
        return f"u_{self.reference.lower()}"

    @property
    def rows(self) -> int:
        """The number of rows of panels."""
        return len(field_tables(self.table))


class _Section(NamedTuple):
    """The part of a solution that is drawn."""

    table: pd.DataFrame
    coordinates: list[str]
    """The one that runs across a panel and, in a map, the one that runs upwards."""
    place: list[str]
    """The values of the others, such as "t = 0.5"."""


def _section(field: SpaceTimeField) -> _Section:
    """Choose what to draw. Of three axes, take the plane farthest from the fields' means."""
    table, axes = field.table, Coordinates.of_table(field.table).extended_axes
    if len(axes) < 2:
        return _Section(table, [*axes, "t"], [])
    last = table[table["t"] == table["t"].max()]
    means = last.groupby("field")["u"].transform("mean") if "field" in last else last["u"].mean()
    plane = where_largest(last, last["u"] - means, axes[2:])
    place = [field.units.at_time(plane["t"].iloc[0]), *position(plane, axes[2:])]
    return _Section(plane, axes[:2], place)


def _colours(*arrays: pd.DataFrame, centred: bool = False) -> dict[str, Any]:
    """Return one colour scale for these arrays. It is white at 0 if they take both signs."""
    low, high = float(np.min(arrays)), float(np.max(arrays))
    peak = max(-low, high) or 1.0
    if centred:
        return {"cmap": "PuOr_r", "vmin": -peak, "vmax": peak}
    if min(-low, high) > peak / 10:
        return {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak}
    return {"cmap": "viridis", "vmin": low, "vmax": high}


def _paint(axes: Axes, values: pd.DataFrame, colours: dict[str, Any]) -> ScalarMappable:
    """Draw a cell around each point, so that nothing is interpolated. The index runs upwards."""
    across, up = values.columns, values.index
    return axes.pcolormesh(across, up, values, shading="nearest", rasterized=True, **colours)


def _colour_bar(figure: FigureBase, mesh: ScalarMappable, beside: Axes) -> None:
    """Put a colour bar to the right of a panel, with any power of ten above it."""
    numbers = ScalarFormatter(useOffset=False, useMathText=True)
    numbers.set_powerlimits((-3, 3))
    bar = figure.colorbar(mesh, ax=beside, format=numbers, ticks=MaxNLocator(4), aspect=14)
    bar.ax.yaxis.set_offset_position("left")


def _maps(
    figure: FigureBase, panels: Sequence[Axes], solutions: Sequence[pd.Series], up: str
) -> None:
    """Paint the answer and the reference on one colour scale, and their difference on another."""
    grids = [solution.unstack(up).T for solution in solutions]
    shared = _colours(*grids[:2])
    meshes = [_paint(axes, grid, shared) for axes, grid in zip(panels, grids[:2], strict=False)]
    _colour_bar(figure, meshes[-1], panels[len(meshes) - 1])
    for axes, difference in zip(panels[2:], grids[2:], strict=False):
        _colour_bar(figure, _paint(axes, difference, _colours(difference, centred=True)), axes)
    stretch = np.ptp(panels[0].get_ylim()) / np.ptp(panels[0].get_xlim())
    if up != "t" and 1 / _MOST_STRETCH <= stretch <= _MOST_STRETCH:
        for axes in panels:
            axes.set_box_aspect(stretch)
            axes.set_anchor("E")  # where a colour bar would put it, so that the gaps are even
            axes.locator_params(nbins=4)
            axes.spines[:].set_visible(True)


def _curves(panels: Sequence[Axes], solutions: Sequence[pd.Series]) -> None:
    """Draw the answer and the reference against t on one scale, and their difference."""
    panels[1].sharey(panels[0])
    colours = COLOURS[0], "black", COLOURS[1]
    for axes, solution, colour in zip(panels, solutions, colours, strict=False):
        axes.plot(solution.index, solution.to_numpy(), color=colour)
    panels[2].ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)


def _difference_title(difference: pd.Series, reference: pd.Series, whole: pd.Series) -> str:
    """Return the title of a difference, with its relative 2-norm unless the field is zero."""
    if (size := np.linalg.norm(reference)) <= _ROUNDING * np.linalg.norm(whole):
        return "Difference"
    return f"Difference, {_percent(float(np.linalg.norm(difference) / size))}"


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"


def _heading(field: SpaceTimeField, title: str, place: list[str]) -> str:
    """Return the title, and under it what the panels show of the whole solution."""
    notes = [f"At {', '.join(place)}."] if place else []
    notes += fields_left_out(field.table)
    if field.error is not None and (place or field.rows > 1):
        notes.append(f"The whole history differs by {_percent(field.error)} in the 2-norm.")
    return "\n".join(filter(None, [title, " ".join(notes)]))


def _rows(figure: FigureBase, field: SpaceTimeField, title: str) -> pd.DataFrame:
    """Draw three panels for each field, or only one without a reference. Return what they show."""
    shown, coordinates, place = _section(field)
    units, is_map, known = field.units, len(coordinates) == 2, field.reference_column in shown
    figure.suptitle(_heading(field, title, place), size=10)
    grid = figure.subplots(field.rows, 3, sharex=True, sharey=is_map, squeeze=False)
    for panels, (name, rows) in zip(grid, field_tables(shown).items(), strict=True):
        label, rows = field_label(name, units), rows.set_index(coordinates)
        solutions = [rows["u"]]
        panels[0].set_title(f"{field.source}: {label}")
        panels[0].set_ylabel(coordinate_label(coordinates[1], units) if is_map else label)
        if known:
            reference, whole = rows[field.reference_column], shown[field.reference_column]
            solutions += [reference, rows["u"] - reference]
            panels[1].set_title(f"{field.reference}: {label}")
            panels[2].set_title(_difference_title(solutions[2], reference, whole))
        if is_map:
            _maps(figure, panels, solutions, coordinates[1])
        else:
            _curves(panels, solutions)
    for axes in grid[-1]:
        axes.set_xlabel(coordinate_label(coordinates[0], units), labelpad=0)
    if not known:
        middle = grid[0, 1]
        middle.text(0, 0.5, "The PDE's solution could not be had.", transform=middle.transAxes)
        for axes in grid[:, 1:].flat:
            axes.set_axis_off()
    return shown


def _height(field: SpaceTimeField) -> float:
    """Return the height of a problem's rows of panels, in inches."""
    is_plane = len(Coordinates.of_table(field.table).extended_axes) > 1
    return field.rows * (_MAP_HEIGHT if is_plane else _ROW_HEIGHT)


@styled
def draw_space_time(field: SpaceTimeField) -> Drawing:
    """Draw one problem's answer beside the reference, and their difference."""
    figure = page(_HEADING + _height(field))
    figure.set_layout_engine("compressed")  # closes the gaps between maps that are to scale
    return Drawing(figure, _rows(figure, field, field.title))


@styled
def draw_overview(fields: Sequence[SpaceTimeField]) -> Drawing:
    """Draw the same for several problems, with up to `MOST_ROWS` rows in all."""
    heights = [_height(field) + _HEADING / 2 * (field.rows > 1) for field in fields]
    figure = page(sum(heights))
    parts = figure.subfigures(len(fields), 1, squeeze=False, height_ratios=heights)[:, 0]
    tables = [
        _rows(part, field, f"({letter}) {field.title}").assign(row=letter)
        for part, letter, field in zip(parts, "abcdef", fields, strict=False)
    ]
    return Drawing(figure, pd.concat(tables, ignore_index=True))
