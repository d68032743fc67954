"""The columns that a VQLS run has in runs.csv, in order. Each is also a metric in MLflow."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from burgersflow.solvers.vqls.solver import Result

COLUMNS: dict[str, Callable[["Result"], float | None] | None] = {
    "cost": lambda result: result.cost,
    "fidelity": None,
    "velocity_error": None,
    "parameters": lambda result: len(result.theta),
    "dimension": None,
    "evaluations": lambda result: result.evaluations,
    "seconds": lambda result: result.seconds,
    "best_restart": lambda result: result.best_restart,
    "iterations": lambda result: result.restarts[result.best_restart].iterations,
    "matrix_error": None,
    "rhs_error": None,
    "exact_cost": lambda result: result.exact_cost,
    "standard_error": lambda result: result.standard_error,
    "acceptance_rate": lambda result: result.acceptance_rate,
    "recheck_cost": lambda result: result.recheck_cost,
    "condition_number": lambda result: result.condition_number,
    "error_bound": lambda result: result.error_bound,
    "velocity_error_bound": lambda result: result.velocity_error_bound,
    "two_qubit_gates": lambda result: result.two_qubit_gates,
    "device_evaluations": lambda result: result.device_evaluations,
    "circuits": lambda result: result.circuits,
    "shots_spent": lambda result: result.shots,
    "empty_evaluations": lambda result: result.empty_evaluations,
    "circuit_two_qubit_gates": lambda result: result.circuit_two_qubit_gates,
    "circuit_depth": lambda result: result.circuit_depth,
}
"""How each is read from the result. The workflow fills in those with None, for every solver."""
