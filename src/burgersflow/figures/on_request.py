"""The figures that a result's `plot()` returns."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from burgersflow.diagnosis.shares import shares
from burgersflow.figures.convergence import draw_restarts
from burgersflow.figures.error_budget import draw_error_budget
from burgersflow.figures.solution import draw_solution, velocity_column
from burgersflow.figures.style import Drawing
from burgersflow.figures.wording import units_of
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

if TYPE_CHECKING:
    from burgersflow.diagnosis.examination import Diagnosis
    from burgersflow.solvers.qsvt.api import QsvtResult
    from burgersflow.solvers.vqls.solver import Result

_SCREEN_DPI = 130


def handed_over(drawing: Drawing) -> Figure:
    """The figure, known to pyplot so that `pyplot.show()` shows it."""
    drawing.figure.set_dpi(_SCREEN_DPI)
    figure = pyplot.figure(drawing.figure)
    if "inline" in pyplot.get_backend():  # a notebook would show it twice
        pyplot.close(figure)
    return figure


def _table(problem: Problem, velocities: dict[str, Reals]) -> pd.DataFrame:
    grid = {"t": np.repeat(problem.t, problem.n_x), "x": np.tile(problem.x, problem.n_t)}
    return pd.DataFrame(grid | {name: u.ravel() for name, u in velocities.items()})


def solution(result: "Result | QsvtResult", solver: str) -> Figure:
    """The result's velocity beside the classical one."""
    both = {"u_classical": result.classical_velocity, velocity_column(solver): result.velocity}
    note = f"fidelity {result.fidelity:.4f}, velocity error {100 * result.velocity_error:.3g} %"
    units = units_of([result.problem])
    return handed_over(draw_solution(_table(result.problem, both), note, solver, units))


def convergence(result: "Result") -> Figure:
    """The cost of each start. The trace's last entry, the winner's again, is left out."""
    counts = [start.evaluations for start in result.restarts]
    trace = {
        "restart": np.repeat(np.arange(len(counts)), counts),
        "evaluation": np.concatenate([np.arange(1, count + 1) for count in counts]),
        "cost": result.trace[:-1],
    }
    return handed_over(draw_restarts(pd.DataFrame(trace), result.best_restart))


def error_budget(diagnosis: "Diagnosis", problem: Problem) -> Figure:
    """The shares of the error, and each solution at the last time level."""
    if not (known := shares(diagnosis.velocities)):
        raise ValueError(f"no share of the error is known: {' '.join(diagnosis.warnings)}")
    velocities = dict(diagnosis.velocities)
    if "vqls" in velocities:  # the key of any solver's answer
        velocities["answer"] = velocities.pop("vqls")
    table = _table(problem, {f"u_{name}": u for name, u in velocities.items()})
    summary = {"metrics": diagnosis.metrics, "warnings": diagnosis.warnings}
    solver = "answer" if "answer" in velocities else None
    units = units_of([problem])
    return handed_over(draw_error_budget(known, table, summary, solver, problem.scheme, units))
