"""One VQLS run: search on the cost alone, then score what was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.equations.units import units_of
from burgersflow.model.classical import classical_solution
from burgersflow.model.conditioning import conditioning
from burgersflow.model.problem import Problem
from burgersflow.model.system import velocity_of
from burgersflow.solvers import scoring
from burgersflow.solvers.loading import LoadedSystem
from burgersflow.solvers.vqls.bounds import Bounds, certify
from burgersflow.solvers.vqls.engines.ledger import Ledger
from burgersflow.solvers.vqls.given import NOTHING_GIVEN, Given
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.optimizers.course import Checkpoint
from burgersflow.solvers.vqls.optimizers.descent import Descent
from burgersflow.solvers.vqls.search import build_objectives, search
from burgersflow.solvers.vqls.settings import VqlsSettings
from burgersflow.solvers.vqls.sizing import obstacles
from burgersflow.values.arrays import Amplitudes, Reals
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import choose

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECHECK_TOLERANCE = 1e-9
"""Without shots the engines agree to rounding, so a larger difference is a fault."""


@dataclass(frozen=True, eq=False, repr=False)
class Restart(Descent):
    """One start of a VQLS run: where it ended, why, and how good that is.

    Attributes:
        theta: The angles that it ended on.
        cost: The cost there, as the run's engine measured it.
        iterations: The optimizer's iterations, or None if it does not tell.
        evaluations: The evaluations that it took, with those of a warm start.
        stop_reason: Why it ended, such as "gtol", "maxiter", "budget" or "line_search".
        fidelity: The squared overlap of its state with the classical solution.
        velocity_error: The relative error of its velocity against the classical one.

    Example:
        >>> from burgersflow import Problem, solve
        >>> result = solve(Problem(), restarts=2, budget=21)
        >>> [(start.evaluations <= 10, start.stop_reason) for start in result.restarts]
        [(True, 'budget'), (True, 'budget')]
    """

    fidelity: float
    velocity_error: float

    def __repr__(self) -> str:
        return short_repr(self, "velocity_error", "cost", "evaluations", "stop_reason")


class Scores(NamedTuple):
    """How good the noise-free state is that some angles prepare."""

    exact_cost: float
    fidelity: float
    velocity_error: float


class _Scorer:
    """Scores angles. A result keeps it, so it holds no sampler, which might not be picklable."""

    def __init__(self, objective: Objective) -> None:
        if objective.settings.engine != "exact":
            objective = Objective(
                objective.problem,
                objective.ansatz,
                cost_function=objective.settings.cost_function,
                system=objective.system,
            )
        self.objective, self.problem = objective, objective.problem
        self.classical = classical_solution(self.problem)
        self.classical_velocity = velocity_of(self.problem, self.classical)
        self._known: dict[bytes, Scores] = {}

    def velocity(self, state: Amplitudes) -> Reals:
        """The velocity in physical units that a normalised state stands for."""
        return scoring.recover_velocity(self.problem, self.objective.system.operator, state)

    def __call__(self, theta: Reals) -> Scores:
        """The scores of some angles. Those of each point are computed once."""
        if (key := theta.tobytes()) not in self._known:
            state = self.objective.state(theta)
            self._known[key] = Scores(
                self.objective.exact_cost(theta),
                scoring.fidelity(state, self.classical),
                scoring.velocity_error(self.velocity(state), self.classical_velocity),
            )
        return self._known[key]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a VQLS run found: its lowest-cost start, with the record of all starts.

    Attributes:
        velocity: u[time level, grid point], in physical units.
        classical_velocity: The same from the classical solution of the linear system.
        cost: The cost as the run's engine measured it, in the last evaluation.
        standard_error: That of `cost`; 0 without shots.
        acceptance_rate: The share of shots that "postselect" kept; None on other engines.
        exact_cost: The cost without shots or noise.
        recheck_cost: The cost on the engine that `recheck` names, if it names one.
        fidelity: The squared overlap of `state` with the classical solution.
        velocity_error: The relative error of `velocity` against `classical_velocity`.
        trace: The cost at each evaluation of each start in turn, and last the winner's again.
        theta: The angles found.
        state: The normalised state that they prepare, without noise.
        circuit: The ansatz with `theta` bound.
        two_qubit_gates: The ansatz's two-qubit gates; a controlled rotation counts as one.
        restarts: Every start.
        best_restart: The winner's place in `restarts`.
        device_evaluations: The settings of the angles that a quantum computer would have run;
            None for an optimizer that needs the state vector.
        circuits: The circuits that a circuit engine did run.
        shots: The shots of those circuits.
        empty_evaluations: The evaluations whose shots left nothing to estimate the cost from.
        seconds: The wall time of the search.
        backend: Where the circuits ran; None on the engine "exact".
        circuit_two_qubit_gates: The most two-qubit gates in a cost circuit, once it was lowered for
            a device or for gate noise; otherwise None.
        circuit_depth: Likewise, the greatest depth.

    Example:
        >>> from burgersflow import Problem, solve
        >>> result = solve(Problem(), budget=50)
        >>> result.velocity.shape, result.stop_reason, result.evaluations <= 50
        ((4, 4), 'budget', True)
        >>> result.velocity_error <= result.velocity_error_bound
        True
    """

    velocity: Reals
    classical_velocity: Reals
    cost: float
    standard_error: float
    acceptance_rate: float | None
    exact_cost: float
    recheck_cost: float | None
    fidelity: float
    velocity_error: float
    trace: Reals
    theta: Reals
    state: Amplitudes
    circuit: QuantumCircuit
    two_qubit_gates: int
    restarts: tuple[Restart, ...]
    best_restart: int
    device_evaluations: int | None
    circuits: int
    shots: int
    empty_evaluations: int
    seconds: float
    _scorer: _Scorer = field(repr=False)
    _checkpoints: Sequence[Checkpoint] = field(repr=False)
    backend: str | None = None
    circuit_two_qubit_gates: int | None = None
    circuit_depth: int | None = None

    def __repr__(self) -> str:
        return short_repr(self, "velocity_error", "fidelity", "cost", "evaluations", "stop_reason")

    def plot(self, what: str = "solution") -> "Figure":
        """Draw a Matplotlib figure, to show or to save.

        Args:
            what: "solution" for the velocity beside the classical one, or "convergence" for the
                cost of each start.
        """
        from burgersflow.figures import interactive

        if choose("figure", what, ("solution", "convergence")) == "convergence":
            # The trace holds one start after another, and then the winner's cost once more.
            ends = np.cumsum([start.evaluations for start in self.restarts])
            return interactive.convergence(np.split(self.trace, ends)[:-1], self.best_restart)
        return interactive.solution(
            self.problem.t,
            self.problem.x,
            self.classical_velocity,
            self.velocity,
            fidelity=self.fidelity,
            error=self.velocity_error,
            solver="VQLS",
            units=units_of(self.problem),
        )

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self._scorer.problem

    @property
    def evaluations(self) -> int:
        """The number of evaluations in the whole run."""
        return len(self.trace)

    @property
    def stop_reason(self) -> str:
        """Why the winning start ended."""
        return self.restarts[self.best_restart].stop_reason

    @property
    def condition_number(self) -> float:
        """The condition number of the padded matrix, computed on first use."""
        return conditioning(self._scorer.problem).condition_number

    @cached_property
    def _bounds(self) -> Bounds:
        problem, kind = self._scorer.problem, self._scorer.objective.settings.cost_function
        return certify(problem, self.exact_cost, kind, self.velocity, conditioning(problem))

    @property
    def error_bound(self) -> float:
        """What the cost and the condition number certify for the whole vector's relative error."""
        return self._bounds.error_bound

    @property
    def velocity_error_bound(self) -> float | None:
        """What they certify for `velocity_error`. From rest, a high cost certifies nothing."""
        return self._bounds.velocity_error_bound

    @cached_property
    def progress(self) -> list[dict[str, Any]]:
        """A row of what was spent and of the best guess's scores, at about every tenth more."""
        # Of several checkpoints at one count of evaluations, the last holds.
        points = {point.spent.evaluations: point for point in self._checkpoints}.values()
        hidden = {"device_evaluations": None} if self.device_evaluations is None else {}
        return [p.spent._asdict() | hidden | self._scorer(p.theta)._asdict() for p in points]


def _recheck(objective: Objective, decomposition: str, run: VqlsSettings, theta: Reals) -> float:
    """The cost at `theta` on the engine `run.recheck`, which must agree with the exact one."""
    settings = obstacles.rechecking(run).model_dump() | {"ansatz": objective.ansatz}
    other = Objective(
        objective.problem, **settings, decomposition=decomposition, system=objective.system
    )
    found, exact = other.value(theta), objective.exact_cost(theta)
    if not abs(found - exact) <= RECHECK_TOLERANCE:
        raise VerificationError(f"the engine {run.recheck!r} finds the cost {found}, not {exact}")
    return found


def run_vqls(
    problem: Problem,
    decomposition: str,
    settings: VqlsSettings,
    system: LoadedSystem,
    *,
    ledger: Ledger | None = None,
    given: Given = NOTHING_GIVEN,
) -> Result:
    """Solve a problem whose circuits are already built.

    A caller that gives its own `ledger` still has the trace if the run fails.
    """
    ledger = ledger or Ledger(unit=settings.budget_unit)
    objectives = build_objectives(problem, decomposition, settings, system, ledger, given)
    objective = objectives[-1]
    began = perf_counter()
    found = search(objectives, settings, given)
    theta = found.descents[found.best].theta
    cost = objective.value(theta)
    given.tell(objective, theta)
    seconds = perf_counter() - began

    score, state = _Scorer(objective), objective.state(theta)
    restarts = []
    for descent in found.descents:
        _, fidelity, velocity_error = score(descent.theta)
        restarts.append(Restart(**vars(descent), fidelity=fidelity, velocity_error=velocity_error))
    recheck_cost = None
    if settings.recheck != "none":
        recheck_cost = _recheck(objective, decomposition, settings, theta)
    on_device = settings.optimizer.needs != "state vector"
    ran_on, extent = None, objective.engine.extent()
    if settings.engine != "exact":
        ran_on = (
            "sampler"
            if given.sampler
            else obstacles.chosen_backend(problem, decomposition, settings)
        )
    return Result(
        velocity=score.velocity(state),
        classical_velocity=score.classical_velocity,
        cost=cost,
        standard_error=objective.estimate.standard_error,
        acceptance_rate=objective.estimate.acceptance_rate,
        **score(theta)._asdict(),
        recheck_cost=recheck_cost,
        trace=np.array(ledger.trace),
        theta=theta,
        state=state,
        circuit=objective.ansatz.assign_parameters(theta),
        two_qubit_gates=objective.forms.two_qubit_gates,
        restarts=tuple(restarts),
        best_restart=found.best,
        device_evaluations=ledger.device_evaluations if on_device else None,
        circuits=ledger.circuits,
        shots=ledger.shots,
        empty_evaluations=ledger.empty_evaluations,
        seconds=seconds,
        _scorer=score,
        _checkpoints=[*found.checkpoints, Checkpoint(ledger.spent, theta, cost)],
        backend=ran_on,
        circuit_two_qubit_gates=extent[0] if extent else None,
        circuit_depth=extent[1] if extent else None,
    )
