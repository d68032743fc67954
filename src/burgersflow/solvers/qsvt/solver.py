"""One QSVT run. Nothing here can see the classical solution."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from burgersflow.decomposition.methods import decompose
from burgersflow.model.linear import LinearSystem
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.interface import NormGuess, Priors
from burgersflow.solvers.qsvt import engines
from burgersflow.solvers.qsvt.circuit import QsvtCircuit
from burgersflow.solvers.qsvt.design import Design, Goal, design_for
from burgersflow.solvers.qsvt.phases import Phases, phases_of
from burgersflow.solvers.qsvt.settings import QsvtSettings
from burgersflow.values.arrays import Reals

_MOST_DESIGNS = 4


@dataclass(frozen=True, eq=False)
class QsvtRun:
    """The state that a design's circuit prepares when it succeeds, and the probability of that."""

    attempt: QsvtCircuit
    phases: Phases
    state: Reals
    success_probability: float
    sizes: NormGuess
    """As the state itself shows them."""

    @property
    def velocity_error_bound(self) -> float:
        """What the polynomial, the loaders and the phases allow for a state of these sizes."""
        amplitude = math.sqrt(self.success_probability * self.sizes.solution_probability)
        of_phases = self.sizes.magnification * self.phases.error / amplitude
        return sum(self.attempt.design.errors(self.sizes)) + of_phases

    @property
    def metrics(self) -> dict[str, Any]:
        """The numbers that describe it, under their names in the tables and in `QsvtResult`."""
        design = self.attempt.design
        return {
            "velocity_error_bound": self.velocity_error_bound,
            "degree": design.polynomial.degree,
            "success_probability": self.success_probability,
            "velocity_probability": self.sizes.solution_probability,
            "kappa": design.kappa,
            "norm_guess": design.guess.norm,
        }


def first_design(
    system: LinearSystem, decomposition: str, priors: Priors, settings: QsvtSettings
) -> Design:
    """The design for the first guess of the solution's norm."""
    goal = Goal(settings.method, settings.tolerance, in_units=True, clean=settings.clean)
    return design_for(system, decomposition, goal, priors.sigma_min(), priors.norm_guess())


def phases_for(design: Design) -> Phases:
    """The phases of a design's polynomial. A refusal names `scale`, where that may be the cause."""
    try:
        return phases_of(design.polynomial)
    except ValueError as error:
        if cautions := design.system.scaling_cautions():
            raise ValueError(f"{cautions[0]}. As it is, {error}") from None
        raise


def run_design(design: Design, encoded: EncodedSystem, engine: str) -> QsvtRun:
    """Verify a design's circuits and phases, and find the outcome of an attempt."""
    system, phases, attempt = design.system, phases_for(design), QsvtCircuit(design)
    attempt.verify()
    rhs = engines.loaded_rhs(attempt, system.rhs())
    terms = decompose(system, encoded.decomposition)
    operator = engines.loaded_operator(encoded.operator, terms, attempt)
    if engine == "exact":
        amplitudes = engines.by_polynomial(attempt, operator, rhs)
    else:
        amplitudes = engines.by_gates(attempt)
    probability = float(amplitudes @ amplitudes)
    state = amplitudes / math.sqrt(probability)
    # L Y = B, so |Y| / |B| is one over the length of L times the state.
    wanted, image = system.wanted_part(state), operator @ state
    norm = 1 / float(np.linalg.norm(image))
    sizes = NormGuess(norm, float(np.vdot(wanted, wanted)), "an earlier attempt")
    run = QsvtRun(attempt, phases, state, probability, sizes)
    # So far its bound is for the unknowns. A pivot may magnify that in the user's fields.
    solution = norm**2 * (image @ system.rhs()) * state
    magnification = system.error_magnification(solution, run.velocity_error_bound)
    return replace(run, sizes=sizes._replace(magnification=magnification))


def run_qsvt(encoded: EncodedSystem, priors: Priors, settings: QsvtSettings) -> QsvtRun:
    """Solve to the tolerance. If the guess proves too far off, start again from the state's sizes.

    Raises:
        ArithmeticError: If even that does not reach it.
    """
    system, decomposition = encoded.system, encoded.decomposition
    design = first_design(system, decomposition, priors, settings)
    for _ in range(_MOST_DESIGNS):
        outcome = run_design(design, encoded, settings.engine)
        if outcome.velocity_error_bound <= settings.tolerance:
            return outcome
        design = design_for(system, decomposition, design.goal, priors.sigma_min(), outcome.sizes)
    if outcome.sizes.magnification * outcome.sizes.solution_probability > 1:
        raise ArithmeticError(
            f"the fields are certified only to {outcome.velocity_error_bound:.2g}, since they are "
            "far smaller than their distance from the pivot; try a `pivot` nearer to them"
        )
    raise ArithmeticError(
        f"the velocity is certified only to {outcome.velocity_error_bound:.2g}; it is "
        f"{outcome.sizes.solution_probability:.2g} of the state, so try `scale: auto`"
    )
