"""One VQLS run: search on the cost alone, then score what was found."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.model.classical import classical_solution
from burgersflow.model.problem import Problem
from burgersflow.model.system import velocity_of
from burgersflow.vqls import scoring
from burgersflow.vqls.exact import LoadedSystem, load_system
from burgersflow.vqls.kernel import Amplitudes
from burgersflow.vqls.objective import Objective
from burgersflow.vqls.program import Angles
from burgersflow.vqls.scoring import Reals
from burgersflow.vqls.search import Descent, search
from burgersflow.vqls.settings import VqlsSettings


@dataclass(frozen=True, eq=False)
class Restart(Descent):
    """A descent with its scores."""

    fidelity: float
    velocity_error: float


@dataclass(frozen=True, eq=False)
class Result:
    """The lowest-cost start of a run, with the record of all starts."""

    velocity: Reals
    """u[time step, grid point], in physical units."""
    classical_velocity: Reals
    cost: float
    fidelity: float
    velocity_error: float
    trace: Reals
    """The cost at each evaluation of each start in turn, and last that of the winner again."""
    theta: Angles
    state: Amplitudes
    circuit: QuantumCircuit
    """The ansatz with `theta` bound."""
    restarts: tuple[Restart, ...]
    best_restart: int
    seconds: float
    """Wall time of the search."""

    @property
    def evaluations(self) -> int:
        return len(self.trace)


def run_vqls(problem: Problem, settings: VqlsSettings, system: LoadedSystem) -> Result:
    """Solve a problem whose circuits are already built."""
    objective = Objective(
        problem,
        settings.ansatz,
        settings.layers,
        engine=settings.engine,
        cost_function=settings.cost_function,
        system=system,
    )
    began = perf_counter()
    descents, best = search(objective, settings)
    theta = descents[best].theta
    cost = objective.value(theta)
    seconds = perf_counter() - began

    classical = classical_solution(problem)
    classical_velocity = velocity_of(problem, classical)

    def score(descent: Descent) -> Restart:
        state = objective.state(descent.theta)
        velocity = scoring.recover_velocity(problem, system.operator, state)
        return Restart(
            **vars(descent),
            fidelity=scoring.fidelity(state, classical),
            velocity_error=scoring.velocity_error(velocity, classical_velocity),
        )

    restarts = tuple(map(score, descents))
    state = objective.state(theta)
    return Result(
        velocity=scoring.recover_velocity(problem, system.operator, state),
        classical_velocity=classical_velocity,
        cost=cost,
        fidelity=restarts[best].fidelity,
        velocity_error=restarts[best].velocity_error,
        trace=np.array(objective.trace),
        theta=theta,
        state=state,
        circuit=objective.ansatz.assign_parameters(theta),
        restarts=restarts,
        best_restart=best,
        seconds=seconds,
    )


def solve(problem: Problem, *, decomposition: str = DEFAULT_METHOD, **settings: Any) -> Result:
    """Solve a problem with VQLS.

    `settings` are the keys of `vqls:` in a config: `ansatz`, `layers`, `optimizer`,
    `cost_function`, `engine`, `restarts` and `seed`.
    """
    return run_vqls(problem, VqlsSettings(**settings), load_system(problem, decomposition))
