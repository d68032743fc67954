"""The classical solution beside a quantum solver's."""

import numpy as np
import pandas as pd

from burgersflow.figures.layers import Curve, Frame, Layers, plot, rounded_up
from burgersflow.figures.style import COLOURS, DASHES, Drawing, page, styled
from burgersflow.values.units import PAPERS_UNITS, Units, with_unit

_MOST_TIMES = 4
_MOST_MARKED_POINTS = 16
_MARGIN = 0.08
_MOST_FRAMES = 64
_frames: dict[object, Frame] = {}


def velocity_column(solver: str) -> str:
    """Return the name of the column that holds the velocity of the solver with this title."""
    return f"u_{solver.lower()}"


def accuracy_note(fidelity: float, error: float) -> str:
    """Return the line above the legend that says how accurate a solution is."""
    return f"fidelity {fidelity:.4f}, velocity error {100 * error:.3g} %"


def _curves(velocity: pd.DataFrame, solver: str, units: Units) -> list[Curve]:
    """Return the classical velocity, the solver's, and their difference, at up to four times."""
    count = velocity["t"].nunique()
    columns = ["t", "x", "u_classical", velocity_column(solver)]
    t, x, classical, found = velocity[columns].to_numpy().T.reshape(4, count, -1)
    levels = np.unique(np.linspace(0, count - 1, _MOST_TIMES).round().astype(int))
    marker, curves = "o" if x.shape[1] <= _MOST_MARKED_POINTS else None, []
    for m, colour, dashes in zip(levels, ("black", *COLOURS), DASHES, strict=False):
        line = {"color": colour, "linestyle": dashes, "marker": marker}
        curves.append(Curve(0, x[m], classical[m], line | {"label": units.at_time(t[m, 0])}))
        curves += [Curve(1, x[m], found[m], line), Curve(2, x[m], found[m] - classical[m], line)]
    return curves


@styled
def draw_solution(
    velocity: pd.DataFrame, note: str, solver: str, units: Units = PAPERS_UNITS
) -> Drawing:
    """Draw u(x) at up to four times: classical, from the solver, and their difference.

    The difference has a panel of its own, as the eye cannot read it from the first two.

    Args:
        velocity: The columns t, x, u_classical and u_<the solver's title in lower case>.
        note: A line of text to stand above the legend.
        solver: The solver's title.
        units: The units on the axes.
    """
    curves = _curves(velocity, solver, units)
    figure = page(2.7)
    classical, quantum, difference = figure.subplots(1, 3, sharex=True)
    quantum.sharey(classical)
    plot(figure, curves)
    classical.set(title="(a) Classical", xlabel=units.x_label, ylabel=units.u_label)
    quantum.set(title=f"(b) {solver}", xlabel=units.x_label, ylabel=units.u_label)
    difference.set(title="(c) Difference", xlabel=units.x_label)
    difference.set_ylabel(with_unit(rf"$u_\mathrm{{{solver}}} - u_\mathrm{{classical}}$", units.u))
    difference.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    difference.axhline(0, color="0.8", linewidth=0.6, zorder=0)
    figure.legend(loc="outside lower center", ncols=len(curves) // 3, title=note)
    return Drawing(figure, velocity)


@styled
def solution_on_a_frame(velocity: pd.DataFrame, note: str, solver: str, units: Units) -> Layers:
    """Draw as `draw_solution` does, with rounded limits, so that many runs share one frame."""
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
