"""One VQLS run: search on the cost alone, then score what was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.verification.recovery import VerificationError
from burgersflow.model.classical import classical_solution
from burgersflow.model.conditioning import conditioning
from burgersflow.model.problem import Problem
from burgersflow.model.system import velocity_of
from burgersflow.solvers import scoring
from burgersflow.solvers.loading import LoadedSystem
from burgersflow.solvers.vqls import obstacles
from burgersflow.solvers.vqls.bounds import Bounds, certify
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.optimizers.course import Checkpoint
from burgersflow.solvers.vqls.optimizers.descent import Descent
from burgersflow.solvers.vqls.search import objectives, search
from burgersflow.solvers.vqls.settings import VqlsSettings
from burgersflow.values.arrays import Amplitudes, Reals

RECHECK_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Restart(Descent):
    """A descent with its scores."""

    fidelity: float
    velocity_error: float


class Scores(NamedTuple):
    """Of the noise-free state that some angles prepare."""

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
        return scoring.recover_velocity(self.problem, self.objective.system.operator, state)

    def __call__(self, theta: Reals) -> Scores:
        if (key := theta.tobytes()) not in self._known:
            state = self.objective.state(theta)
            self._known[key] = Scores(
                self.objective.exact_cost(theta),
                scoring.fidelity(state, self.classical),
                scoring.velocity_error(self.velocity(state), self.classical_velocity),
            )
        return self._known[key]


@dataclass(frozen=True, eq=False)
class Result:
    """The lowest-cost start of a run, with the record of all starts."""

    velocity: Reals
    """u[time step, grid point], in physical units."""
    classical_velocity: Reals
    cost: float
    """As the run's engine measured it, in the last evaluation."""
    standard_error: float
    acceptance_rate: float | None
    exact_cost: float
    recheck_cost: float | None
    fidelity: float
    velocity_error: float
    trace: Reals
    """The cost at each evaluation of each start in turn, and last that of the winner again."""
    theta: Reals
    state: Amplitudes
    circuit: QuantumCircuit
    """The ansatz with `theta` bound."""
    two_qubit_gates: int
    restarts: tuple[Restart, ...]
    best_restart: int
    device_evaluations: int | None
    """None for an optimizer that needs the state vector."""
    circuits: int
    shots: int
    empty_evaluations: int
    seconds: float
    """Wall time of the search."""
    _scorer: _Scorer = field(repr=False)
    _checkpoints: Sequence[Checkpoint] = field(repr=False)

    @property
    def evaluations(self) -> int:
        return len(self.trace)

    @property
    def stop_reason(self) -> str:
        return self.restarts[self.best_restart].stop_reason

    @property
    def condition_number(self) -> float:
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
    def velocity_error_bound(self) -> float:
        return self._bounds.velocity_error_bound

    @cached_property
    def progress(self) -> list[dict[str, Any]]:
        """What was spent, and the scores of the best guess, at about every tenth more."""
        points = {point.spent.evaluations: point for point in self._checkpoints}.values()
        hidden = {"device_evaluations": None} if self.device_evaluations is None else {}
        return [p.spent._asdict() | hidden | self._scorer(p.theta)._asdict() for p in points]


def _recheck(objective: Objective, decomposition: str, run: VqlsSettings, theta: Reals) -> float:
    settings = obstacles.rechecking(run).model_dump()
    other = Objective(
        objective.problem, **settings, decomposition=decomposition, system=objective.system
    )
    found, exact = other.value(theta), objective.exact_cost(theta)
    if not abs(found - exact) <= RECHECK_TOLERANCE:
        raise VerificationError(f"the engine {run.recheck!r} finds the cost {found}, not {exact}")
    return found


def run_vqls(
    problem: Problem, decomposition: str, settings: VqlsSettings, system: LoadedSystem, **extra: Any
) -> Result:
    """Solve a problem whose circuits are already built. `extra` goes to `Objective`."""
    stages = objectives(problem, decomposition, settings, system, **extra)
    objective, ledger = stages[-1], stages[-1].ledger
    began = perf_counter()
    found = search(stages, settings)
    theta = found.descents[found.best].theta
    cost = objective.value(theta)
    seconds = perf_counter() - began

    score, state = _Scorer(objective), objective.state(theta)
    restarts = tuple(
        Restart(**vars(d), fidelity=score(d.theta)[1], velocity_error=score(d.theta)[2])
        for d in found.descents
    )
    on_device = settings.optimizer.needs != "state vector"
    return Result(
        velocity=score.velocity(state),
        classical_velocity=score.classical_velocity,
        cost=cost,
        standard_error=objective.estimate.standard_error,
        acceptance_rate=objective.estimate.acceptance_rate,
        **score(theta)._asdict(),
        recheck_cost=(
            None
            if settings.recheck == "none"
            else _recheck(objective, decomposition, settings, theta)
        ),
        trace=np.array(ledger.trace),
        theta=theta,
        state=state,
        circuit=objective.ansatz.assign_parameters(theta),
        two_qubit_gates=objective.forms.two_qubit_gates,
        restarts=restarts,
        best_restart=found.best,
        device_evaluations=ledger.device_evaluations if on_device else None,
        circuits=ledger.circuits,
        shots=ledger.shots,
        empty_evaluations=ledger.empty_evaluations,
        seconds=seconds,
        _scorer=score,
        _checkpoints=[*found.checkpoints, Checkpoint(ledger.spent, theta, cost)],
    )
