"""The classical solution beside a quantum solver's."""

import numpy as np
import pandas as pd

from burgersflow.figures.style import COLOURS, DASHES, Drawing, page, styled
from burgersflow.figures.wording import PAPERS_UNITS, Units, with_unit

_MOST_TIMES = 4
_MOST_MARKED_POINTS = 16


def velocity_column(solver: str) -> str:
    """Return the name of the column that holds the velocity of the solver with this title."""
    return f"u_{solver.lower()}"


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
        units: Those of the axes.
    """
    column = velocity_column(solver)
    times = velocity["t"].unique()
    shown = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).round().astype(int))]
    figure = page(2.7)
    classical, quantum, difference = figure.subplots(1, 3, sharex=True)
    quantum.sharey(classical)
    for t, colour, dashes in zip(shown, ("black", *COLOURS), DASHES, strict=False):
        step = velocity[velocity["t"] == t]
        marker = "o" if len(step) <= _MOST_MARKED_POINTS else None
        line = {"color": colour, "linestyle": dashes, "marker": marker}
        classical.plot(step["x"], step["u_classical"], label=units.at_time(t), **line)
        quantum.plot(step["x"], step[column], **line)
        difference.plot(step["x"], step[column] - step["u_classical"], **line)
    classical.set(title="(a) Classical", xlabel=units.x_label, ylabel=units.u_label)
    quantum.set(title=f"(b) {solver}", xlabel=units.x_label, ylabel=units.u_label)
    difference.set(title="(c) Difference", xlabel=units.x_label)
    difference.set_ylabel(with_unit(rf"$u_\mathrm{{{solver}}} - u_\mathrm{{classical}}$", units.u))
    difference.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    difference.axhline(0, color="0.8", linewidth=0.6, zorder=0)
    figure.legend(loc="outside lower center", ncols=len(shown), title=note)
    return Drawing(figure, velocity)
