"""The figures that a result's `plot()` returns. Each function takes plain data.

Solutions are arrays in the shape of their `Coordinates`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from burgersflow.figures.convergence import draw_restarts
from burgersflow.figures.error_budget import ErrorBudget, draw_error_budget
from burgersflow.figures.solution import accuracy_note, draw_solution
from burgersflow.figures.style import Drawing
from burgersflow.model.coordinates import Coordinates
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


def solution(
    coordinates: Coordinates,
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
        coordinates: The times, the fields and the grid.
        classical: The classical solution of the linear system.
        found: The solver's solution.
        fidelity: The fidelity of the solver's state.
        error: The relative error of `found`.
        solver: The solver's title, such as "QSVT".
        units: The units on the axes.
    """
    table = coordinates.table({"classical": classical, solver.lower(): found})
    note = accuracy_note(fidelity, error, coordinates)
    return _pyplot_figure(draw_solution(table, note, solver, units))


def convergence(costs_of_each_start: Sequence[Reals], best: int) -> Figure:
    """Draw the cost at each evaluation of each start, with the start numbered `best` in colour."""
    starts = [
        pd.DataFrame({"restart": start, "evaluation": np.arange(1, len(costs) + 1), "cost": costs})
        for start, costs in enumerate(costs_of_each_start)
    ]
    return _pyplot_figure(draw_restarts(pd.concat(starts, ignore_index=True), best))


def error_budget(
    coordinates: Coordinates,
    references: Mapping[str, Reals],
    found: Reals | None,
    *,
    budget: ErrorBudget,
    scheme: str,
    units: Units,
) -> Figure:
    """Draw the shares of the error, and each solution at the last time level.

    Args:
        coordinates: The times, the fields and the grid.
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
    solver = None if found is None else "answer"
    table = coordinates.table(references if found is None else {**references, "answer": found})
    return _pyplot_figure(draw_error_budget(budget, table, solver, scheme, units))
