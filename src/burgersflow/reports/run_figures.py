"""The figures of a single run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from burgersflow.figures.convergence import restarts_on_a_frame
from burgersflow.figures.layers import Layers
from burgersflow.figures.solution import accuracy_note, draw_solution, solution_on_a_frame
from burgersflow.figures.style import Drawing
from burgersflow.model.coordinates import Coordinates
from burgersflow.storage.stored import StoredJob
from burgersflow.values.units import Units


def _solution_arguments(run: StoredJob) -> tuple[pd.DataFrame, str, str, Units]:
    metrics, coordinates = run.metrics, Coordinates.of(run.problem.system)
    size = f"{metrics['parameters']} parameters, " if "parameters" in metrics else ""
    accuracy = accuracy_note(metrics["fidelity"], metrics["velocity_error"], coordinates)
    note = f"{size}dimension {metrics['dimension']}; {accuracy}"
    return run.solutions(), note, run.solver.name.upper(), run.problem.units


def solution_figure(run: StoredJob) -> Drawing:
    """Draw the run's solution beside the classical one."""
    return draw_solution(*_solution_arguments(run))


def trace_by_start(run: StoredJob) -> tuple[pd.DataFrame, int]:
    """Return the trace, with evaluations counted from 1 in each start, and the best start."""
    table = run.table("trace.csv")
    owners = table["restart"].to_numpy() if "restart" in table else np.zeros(len(table), int)
    # The starts follow one another, and the last row evaluates the winner again.
    first_rows = np.searchsorted(owners[:-1], owners)
    counts = np.arange(1, len(owners) + 1) - first_rows
    counts[-1] = (owners == owners[-1]).sum()
    columns = {"restart": owners, "evaluation": counts, "cost": table["cost"].to_numpy()}
    return pd.DataFrame(columns), int(owners[-1])


def run_figures(run: StoredJob) -> Iterator[tuple[str, Layers | Drawing]]:
    """Yield each figure of a finished run, with its name."""
    draw = solution_on_a_frame if Coordinates.of(run.problem.system).is_scalar_1d else draw_solution
    yield "solution", draw(*_solution_arguments(run))
    if run.has("trace.csv"):
        yield "convergence", restarts_on_a_frame(*trace_by_start(run))
