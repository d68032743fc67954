"""A problem's error budget and diagnostics."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from burgersflow.diagnosis import indicators, odes, pde, sizes
from burgersflow.diagnosis.shares import LINKS, SOLVED, distance, largest, shares
from burgersflow.model.conditioning import conditioning
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

_OSCILLATES = 2


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A number that cannot be had is None, and a warning says why."""

    velocities: dict[str, Reals]
    """u[time level, grid point] under `pde`, `ode`, `carleman`, `classical` and maybe `vqls`."""
    metrics: dict[str, float | None]
    largest_error: str | None
    """`space`, `truncation`, `time` or `solver`."""
    warnings: list[str]


@contextmanager
def _if_possible(quantity: str, notes: list[str]) -> Iterator[None]:
    """What cannot be computed becomes a note, so that one problem never stops a study."""
    try:
        yield
    except ArithmeticError as error:
        cause = error if isinstance(error, sizes.Unresolved) else f"{quantity} is out of range"
        notes.append(f"The error budget is incomplete: {cause}.")


def _references(problem: Problem, notes: list[str]) -> tuple[dict[str, Reals], dict[str, float]]:
    velocities, metrics = {}, {}
    with _if_possible("the PDE's solution", notes):
        velocities["pde"], metrics["reference_error"] = pde.burgers_solution(problem)
        heat = pde.heat_solution(problem)
        metrics["pde_nonlinear_signal"] = distance(velocities["pde"], heat, velocities["pde"])
    with _if_possible("the ODE's solution", notes):
        velocities["ode"] = odes.semi_discrete(problem).copy()
        velocities["carleman"] = odes.truncations(problem)[problem.alpha - 1].copy()
        notes += filter(None, [odes.divergence_warning(problem)])
    return velocities, metrics


def examine(problem: Problem, velocity: ArrayLike | None = None) -> Diagnosis:
    """`diagnose`, without issuing the warnings."""
    if cause := sizes.why_undiagnosable(problem):
        raise ValueError(cause)
    if velocity is not None and np.shape(velocity) != (problem.n_t, problem.n_x):
        shape = (problem.n_t, problem.n_x)
        raise ValueError(f"expected a velocity of shape {shape}, got {np.shape(velocity)}")
    notes = [f"{caution[0].upper()}{caution[1:]}." for caution in problem.cautions]
    velocities, extras = _references(problem, notes)
    readout = indicators.step_through(problem)._asdict()
    velocities["classical"] = classical = readout.pop("velocity")
    if velocity is not None:
        velocities[SOLVED] = np.asarray(velocity, float)
    found, truth = shares(velocities), velocities.get("pde")
    linear = indicators.step_through(problem.model_copy(update={"alpha": 1})).velocity
    matrix = None
    if sizes.unpadded_rows(problem) > sizes.MAX_CONDITIONED_ENTRIES:
        notes.append("The problem is too large to estimate its condition number.")
    else:
        with _if_possible("the condition number", notes):
            matrix = conditioning(problem)

    metrics = {
        f"{n}_error": found.get(n)
        for n, link in LINKS.items()
        if link.after in velocities or n != "solver"
    }
    for name, key in (("classical_error", "classical"), ("pde_error", SOLVED)):
        if key in velocities:
            metrics[name] = None if truth is None else distance(truth, velocities[key], truth)
    metrics |= {
        "nonlinear_signal": distance(classical, linear, classical),
        **{name: extras.get(name) for name in ("pde_nonlinear_signal", "reference_error")},
        "liu_ratio": indicators.liu_ratio(problem),
        "cell_reynolds": (reynolds := indicators.cell_reynolds(problem)),
        "condition_number": matrix.condition_number if matrix else None,
        "condition_tolerance": matrix.tolerance if matrix else None,
        **readout,
    }
    if reynolds and reynolds > _OSCILLATES:
        notes.append(f"The cell Reynolds number is {reynolds:.3g}; above 2 the grid may oscillate.")
    metrics = {key: x if x is not None and np.isfinite(x) else None for key, x in metrics.items()}
    return Diagnosis(velocities, metrics, largest(found), list(dict.fromkeys(notes)))


def diagnose(problem: Problem, velocity: ArrayLike | None = None) -> Diagnosis:
    """Trace the error from Burgers' equation to the linear system, and on to a VQLS `velocity`."""
    diagnosis = examine(problem, velocity)
    for note in diagnosis.warnings:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return diagnosis
