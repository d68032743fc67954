"""The figures that a result's `plot()` returns. Each function takes plain data.

Solutions are arrays u[time level, grid point], at the times `t` and the points `x`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from burgersflow.figures.convergence import draw_restarts
from burgersflow.figures.error_budget import ErrorBudget, draw_error_budget
from burgersflow.figures.solution import accuracy_note, draw_solution, velocity_column
from burgersflow.figures.style import Drawing
from burgersflow.values.arrays import Reals
from burgersflow.values.units import Units

_SCREEN_DPI = 130


def _pyplot_figure(drawing: Drawing) -> Figure:
    """Register the figure with pyplot, so that `pyplot.show()` shows it, and return it."""
    drawing.figure.set_dpi(_SCREEN_DPI)
    figure = pyplot.figure(drawing.figure)
    if "inline" in pyplot.get_backend():  # a notebook would show it twice
        pyplot.close(figure)
    return figure


def _table(t: Reals, x: Reals, columns: Mapping[str, Reals]) -> pd.DataFrame:
    """Return a table with a row for each time and point, and a column for each solution."""
    grid = {"t": np.repeat(t, len(x)), "x": np.tile(x, len(t))}
    return pd.DataFrame(grid | {name: u.ravel() for name, u in columns.items()})


def solution(
    t: Reals,
    x: Reals,
    classical: Reals,
    found: Reals,
    *,
    fidelity: float,
    error: float,
    solver: str,
    units: Units,
) -> Figure:
    """Draw a solver's solution beside the classical one.

    Args:
        t: The times.
        x: The grid points.
        classical: The classical solution of the linear system.
        found: The solver's solution.
        fidelity: The fidelity of the solver's state.
        error: The relative error of `found`.
        solver: The solver's title, such as "QSVT".
        units: The units on the axes.
    """
    table = _table(t, x, {"u_classical": classical, velocity_column(solver): found})
    return _pyplot_figure(draw_solution(table, accuracy_note(fidelity, error), solver, units))


def convergence(costs_of_each_start: Sequence[Reals], best: int) -> Figure:
    """Draw the cost at each evaluation of each start, with the start numbered `best` in colour."""
    starts = [
        pd.DataFrame({"restart": start, "evaluation": np.arange(1, len(costs) + 1), "cost": costs})
        for start, costs in enumerate(costs_of_each_start)
    ]
    return _pyplot_figure(draw_restarts(pd.concat(starts, ignore_index=True), best))


def error_budget(
    t: Reals,
    x: Reals,
    references: Mapping[str, Reals],
    found: Reals | None,
    *,
    budget: ErrorBudget,
    scheme: str,
    units: Units,
) -> Figure:
    """Draw the shares of the error, and each solution at the last time level.

    Args:
        t: The times.
        x: The grid points.
        references: Those of the solutions "pde", "ode", "carleman" and "classical" that are known.
        found: A solver's solution, or None.
        budget: The shares of the error, and the notes under the figure.
        scheme: The time scheme.
        units: The units on the axes.

    Raises:
        ValueError: If no share is known.
    """
    if not budget.shares:
        raise ValueError(f"no share of the error is known: {' '.join(budget.warnings)}")
    columns, solver = {f"u_{name}": u for name, u in references.items()}, None
    if found is not None:
        solver = "answer"
        columns[velocity_column(solver)] = found
    return _pyplot_figure(draw_error_budget(budget, _table(t, x, columns), solver, scheme, units))
