"""The expected T gates for one copy of the normalised velocity history."""

import math
from dataclasses import dataclass

import numpy as np

from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.equations.problem import Problem
from burgersflow.estimation.discretisation import Shares
from burgersflow.estimation.settings import EstimateSettings
from burgersflow.estimation.survey import Survey
from burgersflow.resources.assumptions import CostModelName
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.gate_counts import GENERIC_ANGLE, GateCounts, count_gates
from burgersflow.solvers.interface import NormGuess
from burgersflow.solvers.priors import guess_norm
from burgersflow.solvers.qsvt.circuit import QsvtCircuit
from burgersflow.solvers.qsvt.design import Design, Goal, design_for

_SOLVER_SHARES = {"unitary": 0.85, "measurement": 0.95}
"""Of the error that the grid leaves, the part for the polynomial and the loaders. The rest is for
the rotations, whose precision costs less with measurements. The price depends on it only weakly."""
_USUAL_PRECISION_BITS = 22
"""For the choice between two loaders, which is made before the rotations' precision is known."""
_ALL_BUT_ROUNDING = 0.999


def _copy_probability(design: Design, sizes: NormGuess) -> float:
    """The probability that an attempt succeeds, and its state is then found in the velocity."""
    return min(design.success_probability(sizes) * sizes.solution_probability, 1)


def _amplified(probability: float, rounds: int) -> float:
    return math.sin((2 * rounds + 1) * math.asin(math.sqrt(probability))) ** 2


def best_rounds(probability: float) -> int:
    """The rounds of amplitude amplification that need the fewest attempts for a success."""
    # With many rounds, the best angle is the one at which tan(angle) = 2 angle.
    near = max(math.floor((1.1656 / math.asin(math.sqrt(probability)) - 1) / 2), 0)
    return min((near, near + 1), key=lambda k: (2 * k + 1) / _amplified(probability, k))


@dataclass(frozen=True, eq=False)
class Price:
    """One candidate in full.

    A *run* is an attempt and its rounds of amplification, each of which undoes the attempt and
    repeats it. Runs are repeated until one succeeds.
    """

    shares: Shares
    survey: Survey
    attempt: QsvtCircuit
    rounds: int
    run_probability: float
    rotation_error: float
    """What all the rotations of a run may add to the velocity's relative error.

    Under the cost model "measurement" it is a trace distance, since the state is then mixed.
    """
    cost_model_name: CostModelName

    @property
    def problem(self) -> Problem:
        problem: Problem = self.attempt.design.system.problem
        return problem

    @property
    def attempts_per_run(self) -> int:
        return 2 * self.rounds + 1

    @property
    def rotation_precision(self) -> float:
        """The error allowed to each rotation. Those of a run add, and post-selection enlarges them.

        A unitary's error counts against the amplitude of success, and a channel's against the
        probability. docs/estimate.md derives this.
        """
        rotations = self.attempts_per_run * self.attempt.cost.rotations
        error = self.rotation_error / self.survey.sizes.magnification
        if self.cost_model_name == "measurement":
            return error * self.run_probability / rotations
        return error * math.sqrt(self.run_probability) / rotations

    @property
    def cost_model(self) -> CostModel:
        return CostModel.for_precision(-math.log2(self.rotation_precision), self.cost_model_name)

    @property
    def logical_qubits(self) -> int:
        """The qubits of a run, with all the work qubits that its cost model needs."""
        if self.cost_model_name == "unitary":
            return self.attempt.qubits
        # The steps repeat after two, so a circuit of low degree is as wide as the whole one.
        degree = min(self.attempt.design.polynomial.degree, 4)
        short = self.attempt.netlist(np.full(degree + 1, GENERIC_ANGLE))
        attempt = count_gates(short, "measured").qubits + 1  # one for the rotations' fallback
        # A round's reflections hold an AND for each qubit that is not a work qubit.
        reflections = 2 * (self.attempt.encoding.select.data_qubits + 1) if self.rounds else 0
        return max(attempt, reflections)

    @property
    def counts_by_part(self) -> dict[str, GateCounts]:
        """The gates of one run. A round also has two reflections, each an AND of most qubits."""
        parts = {name: self.attempts_per_run * cost for name, cost in self.attempt.costs.items()}
        parts["amplification"] = 2 * self.rounds * GateCounts(and_pairs=self.attempt.qubits)
        return parts

    @property
    def t_by_part(self) -> dict[str, int]:
        """The T gates of one run."""
        cost_model = self.cost_model
        return {name: cost_model.t_count(counts) for name, counts in self.counts_by_part.items()}

    @property
    def t_count(self) -> int:
        return math.ceil(sum(self.t_by_part.values()) / self.run_probability)

    def t_per_preparation(self, in_a_row: int) -> int:
        """The T gates of an attempt in a read-out that runs so many coherently, with no rounds.

        A unitary's error is the same in each attempt. The random errors of channels add over all
        of them, so those rotations must be finer.
        """
        cost, cost_model = self.attempt.cost, self.cost_model
        if self.cost_model_name == "measurement":
            probability = _copy_probability(self.attempt.design, self.survey.sizes)
            error = self.rotation_error / self.survey.sizes.magnification
            precision = error * probability / (in_a_row * cost.rotations)
            cost_model = CostModel.for_precision(-math.log2(precision), "measurement")
        return cost_model.t_count(cost)


def price_of(problem: Problem, shares: Shares, found: Survey, settings: EstimateSettings) -> Price:
    """Design the solve that stays within the tolerance, and count it."""
    # The solver's error is relative to the linear system's velocity, which may be the longer one.
    left = (settings.tolerance - shares.total) / (1 + shares.total)
    # The state holds the fields less the pivot, so adding that back takes the state's units too.
    in_units = bool(problem.system.ode.fields.offset.any())
    costs = CostModel.for_precision(_USUAL_PRECISION_BITS, settings.cost_model)
    tolerance = _SOLVER_SHARES[settings.cost_model] * left
    goal = Goal(settings.method, tolerance, in_units, clean=True, factored=True, costs=costs)
    design = design_for(
        problem.system, DEFAULT_METHOD, goal, found.sigma_min, guess_norm(problem.system)
    )
    if sum(design.errors(found.sizes)) > goal.tolerance:  # as the solver would find out
        learnt = found.sizes._replace(source="an earlier attempt")
        design = design_for(problem.system, DEFAULT_METHOD, goal, found.sigma_min, learnt)
    rounds = best_rounds(_copy_probability(design, design.guess))
    probability = _amplified(_copy_probability(design, found.sizes), rounds)
    rotation_error = _ALL_BUT_ROUNDING * (left - sum(design.errors(found.sizes)))
    attempt = QsvtCircuit(design)
    return Price(shares, found, attempt, rounds, probability, rotation_error, settings.cost_model)
