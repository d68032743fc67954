"""The figures of a single run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from burgersflow.figures.convergence import draw_restarts
from burgersflow.figures.solution import draw_solution
from burgersflow.figures.style import Drawing
from burgersflow.figures.wording import units_of
from burgersflow.storage.stored import StoredJob


def solution_figure(run: StoredJob) -> Drawing:
    """The run's velocity beside the classical one."""
    metrics = run.metrics
    size = f"{metrics['parameters']} parameters, " if "parameters" in metrics else ""
    note = (
        f"{size}dimension {metrics['dimension']}; fidelity {metrics['fidelity']:.4f}, "
        f"velocity error {100 * metrics['velocity_error']:.3g} %"
    )
    solver, units = run.solver.name.upper(), units_of([run.problem])
    return draw_solution(run.table("velocity.csv"), note, solver, units)


def trace_by_start(run: StoredJob) -> tuple[pd.DataFrame, int]:
    """The trace, with its evaluations counted from 1 within each start; and the winning start."""
    table = run.table("trace.csv")
    owners = table["restart"].to_numpy() if "restart" in table else np.zeros(len(table), int)
    # The starts follow one another, and the last row evaluates the winner again.
    first_rows = np.searchsorted(owners[:-1], owners)
    counts = np.arange(1, len(owners) + 1) - first_rows
    counts[-1] = (owners == owners[-1]).sum()
    columns = {"restart": owners, "evaluation": counts, "cost": table["cost"].to_numpy()}
    return pd.DataFrame(columns), int(owners[-1])


def run_figures(run: StoredJob) -> Iterator[tuple[str, Drawing]]:
    """Each figure of a finished run, with its name."""
    yield "solution", solution_figure(run)
    if run.has("trace.csv"):
        yield "convergence", draw_restarts(*trace_by_start(run))
