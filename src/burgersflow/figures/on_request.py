"""The figures of the results that do not call `figures.interactive` themselves."""

from typing import Any

from matplotlib.figure import Figure

from burgersflow.diagnosis.shares import LINKS, SOLVED, shares
from burgersflow.equations.units import units_of
from burgersflow.figures import interactive
from burgersflow.figures.error_budget import ErrorBudget


def solution(result: Any, solver: str) -> Figure:
    """The result's velocity beside the classical one."""
    problem = result.problem
    return interactive.solution(
        problem.t,
        problem.x,
        result.classical_velocity,
        result.velocity,
        fidelity=result.fidelity,
        error=result.velocity_error,
        solver=solver,
        units=units_of(problem),
    )


def error_budget(diagnosis: Any, problem: Any) -> Figure:
    """The shares of the error, and each solution at the last time level."""
    worst, references = diagnosis.largest_error, dict(diagnosis.velocities)
    advice = LINKS[worst].advice if worst else None
    budget = ErrorBudget(shares(references), worst, advice, diagnosis.metrics, diagnosis.warnings)
    found = references.pop(SOLVED, None)
    return interactive.error_budget(
        problem.t,
        problem.x,
        references,
        found,
        budget=budget,
        scheme=problem.scheme,
        units=units_of(problem),
    )
