"""A problem's error budget and diagnostics."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from burgersflow.diagnosis import indicators, odes, reference, sizes
from burgersflow.diagnosis.reference.incompressible import navier_stokes_errors
from burgersflow.diagnosis.shares import (
    LINKS,
    SOLVED,
    TOTALS,
    distance,
    distances_by_level,
    largest,
    shares,
    truest,
)
from burgersflow.equations.problem import Problem, require_problem
from burgersflow.model.conditioning import conditioning
from burgersflow.model.coordinates import Coordinates
from burgersflow.model.linear import Conditioning
from burgersflow.values.arrays import Reals
from burgersflow.values.showing import short_repr

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_VANISHES = 1e-10
"""A field that is this small beside the others is rounding, and has no relative error."""
_OSCILLATES = 2
"""The cell Reynolds number above which central differences may oscillate."""


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A problem's error budget and diagnostics, which `diagnose` returns.

    Attributes:
        solutions: Each solution as u[time level, field, x, y, z], with the axes that there are:
            "pde" of the equation itself, "ode" of its central differences, "carleman" of their
            truncation at alpha, and "classical" of the linear system. An answer that was given to
            `diagnose` is under "solver". One that cannot be had is left out, and `warnings` says
            why.
        metrics: The numbers by name. "space_error", "truncation_error", "time_error" and
            "solver_error" are the relative distances from each of those solutions to the next.
            "classical_error" and "pde_error" are those of the last two from the first. Without
            "pde", "classical_ode_error" and "ode_error" give them from "ode". Diagnostics such as
            "condition_number" follow. With several fields, each has its own errors too, such as
            "classical_error.h". A number that cannot be had is None.
        largest_error: "space", "truncation", "time" or "solver"; None if a share is unknown.
        warnings: A sentence on each thing that is doubtful or could not be computed.

    Example:
        >>> from burgersflow import Problem, diagnose
        >>> diagnosis = diagnose(Problem())
        >>> list(diagnosis.solutions), diagnosis.solutions["pde"].shape
        (['pde', 'ode', 'carleman', 'classical'], (4, 4))
        >>> round(diagnosis.metrics["condition_number"], 2)
        6.67
    """

    solutions: dict[str, Reals]
    metrics: dict[str, float | None]
    largest_error: str | None
    warnings: list[str]
    _problem: Problem | None = None

    @property
    def velocities(self) -> dict[str, Reals]:
        """Another name for `solutions`, in which any solver's answer has the key "vqls"."""
        return {"vqls" if key == SOLVED else key: u for key, u in self.solutions.items()}

    def __repr__(self) -> str:
        errors = {key: x for key, x in self.metrics.items() if key.endswith("_error") and x}
        return short_repr(self, "largest_error", **errors)

    def plot(self) -> "Figure":
        """Draw the shares of the error and each solution, as a Matplotlib figure."""
        from burgersflow.figures import interactive
        from burgersflow.figures.error_budget import ErrorBudget

        if (problem := self._problem) is None:
            raise ValueError("only a diagnosis that `diagnose` returned can be plotted")
        worst, references = self.largest_error, dict(self.solutions)
        advice = LINKS[worst].advice if worst else None
        budget = ErrorBudget(shares(self.solutions), worst, advice, self.metrics, self.warnings)
        found = references.pop(SOLVED, None)
        return interactive.error_budget(
            Coordinates.of(problem.system),
            references,
            found,
            budget=budget,
            scheme=problem.scheme,
            units=problem.units,
        )


@contextmanager
def _if_possible(quantity: str, notes: list[str]) -> Iterator[None]:
    """Turn a failure to compute a quantity into a note, so that no problem stops a study."""
    try:
        yield
    except sizes.Unresolved as error:
        notes.append(f"The error budget is incomplete: {error}.")
    except OverflowError as error:
        notes.append(f"The error budget is incomplete: {quantity} is out of range ({error}).")
    except ArithmeticError as error:
        notes.append(f"The error budget is incomplete: {quantity} cannot be had ({error}).")


def _references(problem: Problem, notes: list[str]) -> tuple[dict[str, Reals], dict[str, Any]]:
    """Those velocities of the PDE and the two ODEs that can be had, and the PDE's metrics."""
    velocities: dict[str, Reals] = {}
    metrics = dict.fromkeys(["pde_nonlinear_signal", "reference_error"])
    with _if_possible("the PDE's solution", notes):
        velocities["pde"], metrics["reference_error"] = reference.on_grid(problem)
        heat = reference.linear_part_on_grid(problem)
        metrics["pde_nonlinear_signal"] = distance(velocities["pde"], heat, velocities["pde"])
    with _if_possible("the ODE's solution", notes):
        velocities["ode"] = odes.semi_discrete(problem.system, odes.MOST_WORK)
        velocities["carleman"] = odes.truncated(problem.system, problem.alpha, odes.MOST_WORK)
        if warning := odes.divergence_warning(problem.system, odes.MOST_WORK):
            notes.append(warning)
    return velocities, metrics


def _linear_system(problem: Problem, notes: list[str]) -> tuple[dict[str, Reals], dict[str, Any]]:
    """The velocity of the linear system if it can be had, and its metrics."""
    velocities: dict[str, Reals] = {}
    metrics: dict[str, Any] = dict.fromkeys(["nonlinear_signal", *indicators.PROBABILITIES])
    with _if_possible("the linear system's solution", notes):
        if cause := sizes.why_too_large_to_step(problem.system):
            raise sizes.Unresolved(f"the linear system is left out, since {cause}")
        classical, probabilities = indicators.step_through(problem.system)
        velocities["classical"] = classical
        metrics |= probabilities
        linear = indicators.linear_velocity(problem.system)
        metrics["nonlinear_signal"] = distance(classical, linear, classical)
    return velocities, metrics


def _max_ode_distance(velocities: dict[str, Reals]) -> float | None:
    """The error of Liu et al.: how far the linear system ever is from the nonlinear ODE."""
    if not velocities.keys() >= {"ode", "classical"}:
        return None
    return float(distances_by_level(velocities["ode"], velocities["classical"]).max())


def _errors(velocities: dict[str, Reals]) -> dict[str, float | None]:
    """The shares of the error budget, and their totals. Unknown ones are None."""
    found = shares(velocities)
    errors = {f"{name}_error": found.get(name) for name in LINKS}
    errors |= {"classical_error": None, "pde_error": None}
    if truth := truest(velocities):
        for key, total in TOTALS[truth].items():
            if key in velocities:
                errors[total] = distance(velocities[truth], velocities[key], velocities[truth])
    if SOLVED not in velocities:
        del errors["solver_error"], errors["pde_error"]
    return errors


def _errors_by_field(
    fields: tuple[str, ...], velocities: dict[str, Reals]
) -> dict[str, float | None]:
    """Each error of each field, relative to that field alone. A single field has none of these."""
    errors: dict[str, float | None] = {}
    first = next(iter(velocities.values()), None)
    for place, name in enumerate(fields if len(fields) > 1 else ()):
        own = _errors({key: u[:, place] for key, u in velocities.items()})
        vanishes = first is None or not distance(first[:, place], 0, first) > _VANISHES
        errors |= {f"{key}.{name}": None if vanishes else x for key, x in own.items()}
    return errors


def _conditioning(problem: Problem, notes: list[str]) -> Conditioning | None:
    """The extreme singular values of the matrix, or None and a note if they cannot be had."""
    if not sizes.can_be_conditioned(problem.system):
        notes.append("The problem is too large to estimate its condition number.")
        return None
    with _if_possible("the condition number", notes):
        return conditioning(problem.system)
    return None


@np.errstate(all="ignore")  # a number that is not finite becomes None
def examine(problem: Problem, velocity: ArrayLike | None = None) -> Diagnosis:
    """Do all that `diagnose` does, except to issue the warnings."""
    require_problem(problem)
    if cause := sizes.why_undiagnosable(problem.system):
        raise ValueError(cause)
    shape = Coordinates.of(problem.system).shape
    if velocity is not None and np.shape(velocity) != shape:
        raise ValueError(f"expected a velocity of shape {shape}, got {np.shape(velocity)}")

    notes = [f"{caution[0].upper()}{caution[1:]}." for caution in problem.cautions]
    velocities, pde_metrics = _references(problem, notes)
    stepped, step_metrics = _linear_system(problem, notes)
    velocities |= stepped
    if velocity is not None:
        velocities[SOLVED] = np.asarray(velocity, float)
    if truest(velocities) == "ode":
        notes.append(
            "The total errors are measured from the ODE on the problem's own grid, as "
            "`classical_ode_error` and `ode_error`. They leave out the error of that grid."
        )
    extremes = _conditioning(problem, notes)
    reynolds = indicators.cell_reynolds(problem)
    if reynolds and reynolds > _OSCILLATES:
        notes.append(f"The cell Reynolds number is {reynolds:.3g}; above 2 the grid may oscillate.")

    metrics = {
        **_errors(velocities),
        "nonlinear_signal": step_metrics.pop("nonlinear_signal"),
        **pde_metrics,
        "liu_ratio": indicators.liu_ratio(problem.system),
        "cell_reynolds": reynolds,
        "condition_number": extremes.condition_number if extremes else None,
        "condition_tolerance": extremes.tolerance if extremes else None,
        **step_metrics,
        "max_ode_distance": _max_ode_distance(velocities),
        **_errors_by_field(problem.fields, velocities),
    }
    with _if_possible("the incompressible flow", notes):
        metrics |= navier_stokes_errors(problem, velocities)
    metrics = {key: x if x is not None and np.isfinite(x) else None for key, x in metrics.items()}
    worst = largest(shares(velocities))
    return Diagnosis(velocities, metrics, worst, list(dict.fromkeys(notes)), problem)


def diagnose(problem: Problem, velocity: ArrayLike | None = None) -> Diagnosis:
    """Trace the error from the PDE to the linear system, and on to a solver's answer.

    The problem is solved classically after each approximation in turn: the grid, the Carleman
    truncation, and the time steps. The distances between those solutions say which to refine.
    Each of the result's `warnings` is also issued as a RuntimeWarning.

    Args:
        problem: The equation and its grid.
        velocity: A solver's answer, such as `solve(problem).solution`. Without it the
            error budget ends at the linear system.

    Returns:
        The `Diagnosis`, with its `solutions`, `metrics`, `largest_error` and `warnings`.

    Raises:
        ValueError: If the problem is too large to solve classically, its initial velocity vanishes
            on the grid, or `velocity` does not have the shape of a solution.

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
