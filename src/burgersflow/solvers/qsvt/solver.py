"""One QSVT run. Nothing here can see the classical solution."""

import math
from dataclasses import dataclass

import numpy as np

from burgersflow.decomposition.methods import decompose
from burgersflow.model.cautions import scale_cautions
from burgersflow.model.conditioning import least_singular_value
from burgersflow.model.problem import Problem
from burgersflow.model.system import right_hand_side
from burgersflow.solvers.loading import LoadedSystem
from burgersflow.solvers.qsvt import engines
from burgersflow.solvers.qsvt.attempt import Attempt
from burgersflow.solvers.qsvt.design import Design, Goal, design_for
from burgersflow.solvers.qsvt.phases import Phases, phases_of
from burgersflow.solvers.qsvt.settings import QsvtSettings
from burgersflow.solvers.qsvt.sizes import Sizes, guess_sizes
from burgersflow.values.arrays import Reals

_MOST_DESIGNS = 4


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the attempts of one design gave."""

    attempt: Attempt
    phases: Phases
    state: Reals
    success_probability: float
    sizes: Sizes
    """As the state itself shows them."""

    @property
    def velocity_error_bound(self) -> float:
        """What the polynomial, the loaders and the phases allow for a state of these sizes."""
        amplitude = math.sqrt(self.success_probability * self.sizes.velocity_probability)
        return sum(self.attempt.design.errors(self.sizes)) + self.phases.error / amplitude


def first_design(problem: Problem, decomposition: str, settings: QsvtSettings) -> Design:
    """The design for a guess of the solution's sizes."""
    goal = Goal(settings.method, settings.tolerance, in_units=True, clean=settings.clean)
    least = least_singular_value(problem)
    return design_for(problem, decomposition, goal, least, guess_sizes(problem))


def phases_for(design: Design) -> Phases:
    """The phases of a design's polynomial. A refusal names `scale`, where that may be the cause."""
    try:
        return phases_of(design.polynomial)
    except ValueError as error:
        if cautions := scale_cautions(design.problem):
            raise ValueError(f"{cautions[0]}. As it is, {error}") from None
        raise


def run_design(design: Design, decomposition: str, system: LoadedSystem, engine: str) -> Outcome:
    """Verify a design's circuits and phases, and find the outcome of an attempt."""
    problem, phases, attempt = design.problem, phases_for(design), Attempt(design)
    attempt.verify()
    rhs = engines.loaded_rhs(attempt, right_hand_side(problem))
    operator = engines.loaded_operator(system.operator, decompose(problem, decomposition), attempt)
    if engine == "exact":
        amplitudes = engines.by_polynomial(attempt, operator, rhs)
    else:
        amplitudes = engines.by_gates(attempt)
    probability = float(amplitudes @ amplitudes)
    state = amplitudes / math.sqrt(probability)
    # L Y = B, so |Y| / |B| is one over the length of L times the state.
    in_velocity = state.reshape(problem.n_t, -1)[:, : problem.n_x]
    norm = 1 / float(np.linalg.norm(operator @ state))
    sizes = Sizes(norm, float(np.vdot(in_velocity, in_velocity)), "an earlier attempt")
    return Outcome(attempt, phases, state, probability, sizes)


def run_qsvt(
    problem: Problem, decomposition: str, settings: QsvtSettings, system: LoadedSystem
) -> Outcome:
    """Solve to the tolerance. If the guess proves too far off, start again from the state's sizes.

    Raises:
        ArithmeticError: If even that does not reach it.
    """
    design = first_design(problem, decomposition, settings)
    for _ in range(_MOST_DESIGNS):
        outcome = run_design(design, decomposition, system, settings.engine)
        if outcome.velocity_error_bound <= settings.tolerance:
            return outcome
        least = least_singular_value(problem)
        design = design_for(problem, decomposition, design.goal, least, outcome.sizes)
    raise ArithmeticError(
        f"the velocity is certified only to {outcome.velocity_error_bound:.2g}; it is "
        f"{outcome.sizes.velocity_probability:.2g} of the state, so try `scale: auto`"
    )
