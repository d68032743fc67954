"""A problem's error budget and diagnostics."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burgersflow.diagnosis import indicators, odes, reference, sizes
from burgersflow.diagnosis.shares import LINKS, SOLVED, distance, largest, shares
from burgersflow.model.conditioning import Conditioning, conditioning
from burgersflow.model.problem import Problem, require_problem
from burgersflow.values.arrays import Reals

_OSCILLATES = 2
"""The cell Reynolds number above which central differences may oscillate."""


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A problem's error budget and diagnostics, which `diagnose` returns.

    Attributes:
        velocities: Each solution as u[time level, grid point]: "pde" of Burgers' equation, "ode"
            of its central differences, "carleman" of their truncation at alpha, and "classical" of
            the linear system. A velocity that was given to `diagnose` is under "vqls".
        metrics: The numbers by name. "space_error", "truncation_error", "time_error" and
            "solver_error" are the relative distances from each of those solutions to the next.
            "classical_error" and "pde_error" are those of the last two from the first. Diagnostics
            such as "condition_number" follow. A number that cannot be had is None.
        largest_error: "space", "truncation", "time" or "solver"; None if a share is unknown.
        warnings: A sentence on each thing that is doubtful or could not be computed.

    Example:
        >>> from burgersflow import Problem, diagnose
        >>> diagnosis = diagnose(Problem())
        >>> list(diagnosis.velocities), diagnosis.velocities["pde"].shape
        (['pde', 'ode', 'carleman', 'classical'], (4, 4))
        >>> round(diagnosis.metrics["condition_number"], 2)
        6.67
    """

    velocities: dict[str, Reals]
    metrics: dict[str, float | None]
    largest_error: str | None
    warnings: list[str]


@contextmanager
def _if_possible(quantity: str, notes: list[str]) -> Iterator[None]:
    """Turn a failure to compute a quantity into a note, so that no problem stops a study."""
    try:
        yield
    except ArithmeticError as error:
        cause = error if isinstance(error, sizes.Unresolved) else f"{quantity} is out of range"
        notes.append(f"The error budget is incomplete: {cause}.")


def _references(problem: Problem, notes: list[str]) -> tuple[dict[str, Reals], dict[str, Any]]:
    """Those velocities of the PDE and the two ODEs that can be had, and the PDE's metrics."""
    velocities: dict[str, Reals] = {}
    metrics = dict.fromkeys(["pde_nonlinear_signal", "reference_error"])
    with _if_possible("the PDE's solution", notes):
        velocities["pde"], metrics["reference_error"] = reference.on_grid(problem)
        heat = reference.linear_part_on_grid(problem)
        metrics["pde_nonlinear_signal"] = distance(velocities["pde"], heat, velocities["pde"])
    with _if_possible("the ODE's solution", notes):
        # These are cached, so the caller gets copies.
        velocities["ode"] = odes.semi_discrete(problem).copy()
        velocities["carleman"] = odes.truncations(problem)[problem.alpha - 1].copy()
        if warning := odes.divergence_warning(problem):
            notes.append(warning)
    return velocities, metrics


def _errors(velocities: dict[str, Reals], found: dict[str, float]) -> dict[str, float | None]:
    """The shares of the error budget and their totals, as metrics. Unknown ones are None."""
    errors = {f"{name}_error": found.get(name) for name in LINKS}
    if SOLVED not in velocities:
        del errors["solver_error"]
    truth = velocities.get("pde")
    for total, key in (("classical_error", "classical"), ("pde_error", SOLVED)):
        if key in velocities:
            errors[total] = None if truth is None else distance(truth, velocities[key], truth)
    return errors


def _conditioning(problem: Problem, notes: list[str]) -> Conditioning | None:
    """The extreme singular values of the matrix, or None and a note if they cannot be had."""
    if sizes.unpadded_rows(problem) > sizes.MAX_CONDITIONED_ENTRIES:
        notes.append("The problem is too large to estimate its condition number.")
        return None
    with _if_possible("the condition number", notes):
        return conditioning(problem)
    return None


def examine(problem: Problem, velocity: ArrayLike | None = None) -> Diagnosis:
    """Do all that `diagnose` does, except to issue the warnings."""
    require_problem(problem)
    if cause := sizes.why_undiagnosable(problem):
        raise ValueError(cause)
    shape = (problem.n_t, problem.n_x)
    if velocity is not None and np.shape(velocity) != shape:
        raise ValueError(f"expected a velocity of shape {shape}, got {np.shape(velocity)}")

    notes = [f"{caution[0].upper()}{caution[1:]}." for caution in problem.cautions]
    velocities, pde_metrics = _references(problem, notes)
    classical, probabilities = indicators.step_through(problem)
    velocities["classical"] = classical
    if velocity is not None:
        velocities[SOLVED] = np.asarray(velocity, float)
    found = shares(velocities)
    linear = indicators.step_through(problem.model_copy(update={"alpha": 1})).velocity
    extremes = _conditioning(problem, notes)
    reynolds = indicators.cell_reynolds(problem)
    if reynolds and reynolds > _OSCILLATES:
        notes.append(f"The cell Reynolds number is {reynolds:.3g}; above 2 the grid may oscillate.")

    metrics = {
        **_errors(velocities, found),
        "nonlinear_signal": distance(classical, linear, classical),
        **pde_metrics,
        "liu_ratio": indicators.liu_ratio(problem),
        "cell_reynolds": reynolds,
        "condition_number": extremes.condition_number if extremes else None,
        "condition_tolerance": extremes.tolerance if extremes else None,
        **probabilities,
    }
    metrics = {key: x if x is not None and np.isfinite(x) else None for key, x in metrics.items()}
    return Diagnosis(velocities, metrics, largest(found), warnings=list(dict.fromkeys(notes)))


def diagnose(problem: Problem, velocity: ArrayLike | None = None) -> Diagnosis:
    """Trace the error from Burgers' equation to the linear system, and on to a solver's answer.

    The problem is solved classically after each approximation in turn: the grid, the Carleman
    truncation, and the time steps. The distances between those solutions say which to refine.
    Each of the result's `warnings` is also issued as a RuntimeWarning.

    Args:
        problem: The equation and its grid.
        velocity: A solver's answer as u[time level, grid point], such as `solve(problem).velocity`.
            Without it the error budget ends at the linear system.

    Returns:
        The `Diagnosis`, with its `velocities`, `metrics`, `largest_error` and `warnings`.

    Raises:
        ValueError: If the problem is too large to solve classically, its initial velocity vanishes
            on the grid, or `velocity` does not have the shape (n_t, n_x).

    Example:
        >>> from burgersflow import Problem, diagnose
        >>> diagnosis = diagnose(Problem())
        >>> diagnosis.largest_error, round(diagnosis.metrics["nonlinear_signal"], 3)
        ('space', 0.013)
    """
    diagnosis = examine(problem, velocity)
    for note in diagnosis.warnings:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return diagnosis
