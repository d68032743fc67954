"""The classical solution beside a quantum solver's."""

import numpy as np
import pandas as pd

from burgersflow.figures.layers import Curve, Frame, Layers, plot, rounded_up
from burgersflow.figures.sections import (
    coordinate_label,
    field_label,
    field_tables,
    fields_left_out,
)
from burgersflow.figures.space_time import SpaceTimeField, draw_space_time
from burgersflow.figures.style import COLOURS, DASHES, Drawing, page, styled
from burgersflow.figures.titles import symbol
from burgersflow.model.coordinates import Coordinates
from burgersflow.values.units import PAPERS_UNITS, Units, with_unit

_MOST_TIMES = 4
_MOST_MARKED_POINTS = 16
_MARGIN = 0.08
_ROW_HEIGHT, _TITLES_AND_LEGEND = 1.6, 1.1  # inches
_MOST_FRAMES = 64
_frames: dict[object, Frame] = {}


def velocity_column(solver: str) -> str:
    """Return the name of the column that holds the velocity of the solver with this title."""
    return f"u_{solver.lower()}"


def accuracy_note(fidelity: float, error: float, coordinates: Coordinates) -> str:
    """Return the line of a figure that says how accurate a solution is."""
    return f"fidelity {fidelity:.4f}, {coordinates.noun} error {100 * error:.3g} %"


def _curves(velocity: pd.DataFrame, solver: str, units: Units, along: str = "x") -> list[Curve]:
    """Return one field's classical values, the solver's and their difference, at some times."""
    count = velocity["t"].nunique()
    columns = ["t", along, "u_classical", velocity_column(solver)]
    t, x, classical, found = velocity[columns].to_numpy().T.reshape(4, count, -1)
    levels = np.unique(np.linspace(0, count - 1, _MOST_TIMES).round().astype(int))
    marker, curves = "o" if x.shape[1] <= _MOST_MARKED_POINTS else None, []
    for m, colour, dashes in zip(levels, ("black", *COLOURS), DASHES, strict=False):
        line = {"color": colour, "linestyle": dashes, "marker": marker}
        curves.append(Curve(0, x[m], classical[m], line | {"label": units.at_time(t[m, 0])}))
        curves += [Curve(1, x[m], found[m], line), Curve(2, x[m], found[m] - classical[m], line)]
    return curves


def _draw_profiles(
    velocity: pd.DataFrame, note: str, solver: str, units: Units, along: str
) -> Drawing:
    """Draw a row for each field on one axis, with a curve for each of up to four times."""
    fields = field_tables(velocity)
    figure = page(_TITLES_AND_LEGEND + _ROW_HEIGHT * len(fields))
    grid = figure.subplots(len(fields), 3, sharex=True, squeeze=False)
    for row, (name, rows) in enumerate(fields.items()):
        classical, quantum, difference = grid[row]
        quantum.sharey(classical)
        curves = _curves(rows, solver, units, along)
        plot(figure, [curve._replace(panel=3 * row + curve.panel) for curve in curves])
        classical.set_ylabel(field_label(name, units))
        quantum.set_ylabel(field_label(name, units))
        found, exact = (rf"{symbol(name)}_\mathrm{{{of}}}" for of in (solver, "classical"))
        difference.set_ylabel(with_unit(f"${found} - {exact}$", units.u))
        difference.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
        difference.axhline(0, color="0.8", linewidth=0.6, zorder=0)
    titles = "(a) Classical", f"(b) {solver}", "(c) Difference"
    for top, bottom, title in zip(grid[0], grid[-1], titles, strict=True):
        top.set_title(title)
        bottom.set_xlabel(coordinate_label(along, units))
    times, note = grid[0, 0].lines, " ".join([*fields_left_out(velocity), note])
    figure.legend(handles=times, loc="outside lower center", ncols=len(times), title=note)
    return Drawing(figure, velocity)


@styled
def draw_solution(
    velocity: pd.DataFrame, note: str, solver: str, units: Units = PAPERS_UNITS
) -> Drawing:
    """Draw each field from the classical solve and from the solver, and their difference.

    The difference has a panel of its own, as the eye cannot read it from the first two.

    Args:
        velocity: The coordinates, u_classical and u_<the solver's title in lower case>.
        note: A line of text on the run.
        solver: The solver's title.
        units: The units on the axes.
    """
    axes = Coordinates.of_table(velocity).extended_axes
    if len(axes) == 1:
        return _draw_profiles(velocity, note, solver, units, *axes)
    table = velocity.rename(columns={velocity_column(solver): "u"})
    title = note[:1].upper() + note[1:]
    drawing = draw_space_time(SpaceTimeField(title, solver, table, None, units, "Classical"))
    return Drawing(drawing.figure, velocity.loc[drawing.data.index])


@styled
def solution_on_a_frame(velocity: pd.DataFrame, note: str, solver: str, units: Units) -> Layers:
    """Draw u(x) as `draw_solution` does, with rounded limits, so that many runs share one frame."""
    curves = _curves(velocity, solver, units)
    classical, found, difference = (np.array([c.y for c in curves[k::3]]) for k in range(3))
    margin = _MARGIN * float(np.ptp(classical) or np.abs(classical).max() or 1)
    limits = float(classical.min()) - margin, float(classical.max()) + margin
    if not limits[0] <= found.min() <= found.max() <= limits[1]:
        size = (1 + _MARGIN) * rounded_up(float(np.abs([classical, found]).max()))
        limits = -size, size
    apart = (1 + _MARGIN) * rounded_up(float(np.abs(difference).max()))
    labels = tuple(curve.style["label"] for curve in curves[::3])
    key = np.asarray(curves[0].x).tobytes(), labels, solver, units, limits, apart
    if key not in _frames:
        if len(_frames) == _MOST_FRAMES:
            _frames.clear()
        drawing = draw_solution(velocity, "a note", solver, units)
        drawing.figure.axes[0].set_ylim(limits)
        drawing.figure.axes[2].set_ylim(-apart, apart)
        _frames[key] = Frame(drawing, drawing.figure.legends[0].get_title())
    return Layers(_frames[key], curves, velocity, note)
