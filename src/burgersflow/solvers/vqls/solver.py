"""One VQLS run: the search on the cost alone, and the errors that its final cost certifies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.interface import Priors
from burgersflow.solvers.vqls.engines.ledger import Ledger
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.optimizers.descent import Descent
from burgersflow.solvers.vqls.optimizers.tracked import Checkpoint
from burgersflow.solvers.vqls.overrides import NO_OVERRIDES, RuntimeOverrides
from burgersflow.solvers.vqls.search import build_objectives, search
from burgersflow.solvers.vqls.settings import VqlsSettings
from burgersflow.solvers.vqls.sizing import feasibility
from burgersflow.values.arrays import Amplitudes, Reals

RECHECK_TOLERANCE = 1e-9
"""Without shots the engines agree to rounding, so a larger difference is a fault."""
_ROUNDING = 1e-14
"""Added to the relative residual, so that a bound also holds for a cost that is all rounding."""


@dataclass(frozen=True, eq=False, repr=False)
class VqlsRun:
    """What a run found, before it is scored. `Result` describes the public attributes."""

    state: Amplitudes
    cost: float
    standard_error: float
    acceptance_rate: float | None
    exact_cost: float
    recheck_cost: float | None
    trace: Reals
    theta: Reals
    circuit: QuantumCircuit
    two_qubit_gates: int
    restarts: Sequence[Descent]
    best_restart: int
    device_evaluations: int | None
    circuits: int
    shots: int
    empty_evaluations: int
    seconds: float
    backend: str | None
    circuit_two_qubit_gates: int | None
    circuit_depth: int | None
    _exact: Objective = field(repr=False)
    """The objective on the engine `exact`. It holds no sampler, which might not be picklable."""
    _checkpoints: Sequence[Checkpoint] = field(repr=False)
    _priors: Priors = field(repr=False)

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
        return self._priors.conditioning().condition_number

    @cached_property
    def _residual_bound(self) -> float:
        """A bound on |LY - B| / |B| (Bravo-Prieto et al., arXiv:1909.05820).

        That is the root of the global cost, which is at most n times the local one. The bound is
        widened by the tolerance of the singular values that it will be divided by.
        """
        is_local = self._exact.settings.cost_function == "local"
        global_cost = min(self.exact_cost * (self.circuit.num_qubits if is_local else 1), 1.0)
        return (math.sqrt(global_cost) + _ROUNDING) * (1 + self._priors.conditioning().tolerance)

    @property
    def error_bound(self) -> float:
        """What the cost and the condition number certify for the whole vector's relative error."""
        return self._residual_bound * self.condition_number

    @cached_property
    def velocity_error_bound(self) -> float | None:
        """What they certify for `solution_error`. From rest, a high cost certifies nothing."""
        encoded = self._exact.system
        residual = self._residual_bound * float(np.linalg.norm(encoded.system.rhs()))
        distance = residual / self._priors.conditioning().smallest
        return encoded.system.relative_error_bound(encoded.answer_in(self.state), distance)

    def restart_states(self) -> Iterator[Amplitudes]:
        """The noise-free state that each start ended on."""
        return (self._exact.state(start.theta) for start in self.restarts)

    def checkpoints(self) -> tuple[list[dict[str, Any]], Iterator[Amplitudes]]:
        """At about every tenth more: what was spent and the exact cost; and the best states."""
        # Of several checkpoints at one count of evaluations, the last holds.
        points = {point.spent.evaluations: point for point in self._checkpoints}.values()
        hidden = {"device_evaluations": None} if self.device_evaluations is None else {}
        rows = [
            point.spent._asdict() | hidden | {"exact_cost": self._exact.exact_cost(point.theta)}
            for point in points
        ]
        return rows, (self._exact.state(point.theta) for point in points)


def _on_another_engine(objective: Objective, **settings: Any) -> Objective:
    """The same ansatz and cost function on the same system, with no shots, noise or sampler."""
    encoded = objective.system
    settings |= {"ansatz": objective.ansatz, "cost_function": objective.settings.cost_function}
    return Objective(
        encoded.system, **settings, decomposition=encoded.decomposition, system=encoded
    )


def _recheck(objective: Objective, run: VqlsSettings, theta: Reals) -> float:
    """The cost at `theta` on the engine `run.recheck`, which must agree with the exact one."""
    other = _on_another_engine(objective, **feasibility.rechecking(run).model_dump())
    found, exact = other.value(theta), objective.exact_cost(theta)
    if not abs(found - exact) <= RECHECK_TOLERANCE:
        raise VerificationError(f"the engine {run.recheck!r} finds the cost {found}, not {exact}")
    return found


def _backend(encoded: EncodedSystem, settings: VqlsSettings, sampler: Any) -> str | None:
    """Where the circuits ran; None on the engine `exact`."""
    if settings.engine == "exact":
        return None
    if sampler is not None:
        return "sampler"
    return feasibility.chosen_backend(encoded.system, encoded.decomposition, settings)


def run_vqls(
    encoded: EncodedSystem,
    priors: Priors,
    settings: VqlsSettings,
    *,
    ledger: Ledger | None = None,
    overrides: RuntimeOverrides = NO_OVERRIDES,
) -> VqlsRun:
    """Solve an encoded system. The `priors` serve only the error bounds, after the search.

    A caller that gives its own `ledger` still has the trace if the run fails.
    """
    ledger = ledger or Ledger(unit=settings.budget_unit)
    objectives = build_objectives(encoded, settings, ledger, overrides)
    objective = objectives[-1]
    began = perf_counter()
    found = search(objectives, settings, overrides)
    theta = found.descents[found.best].theta
    cost = objective.value(theta)
    overrides.call_back(objective, theta)
    seconds = perf_counter() - began

    on_device, extent = settings.optimizer.needs != "state vector", objective.engine.extent()
    return VqlsRun(
        state=objective.state(theta),
        cost=cost,
        standard_error=objective.estimate.standard_error,
        acceptance_rate=objective.estimate.acceptance_rate,
        exact_cost=objective.exact_cost(theta),
        recheck_cost=None if settings.recheck == "none" else _recheck(objective, settings, theta),
        trace=np.array(ledger.trace),
        theta=theta,
        circuit=objective.ansatz.assign_parameters(theta),
        two_qubit_gates=objective.forms.two_qubit_gates,
        restarts=found.descents,
        best_restart=found.best,
        device_evaluations=ledger.device_evaluations if on_device else None,
        circuits=ledger.circuits,
        shots=ledger.shots,
        empty_evaluations=ledger.empty_evaluations,
        seconds=seconds,
        backend=_backend(encoded, settings, overrides.sampler),
        circuit_two_qubit_gates=extent[0] if extent else None,
        circuit_depth=extent[1] if extent else None,
        _exact=objective if settings.engine == "exact" else _on_another_engine(objective),
        _checkpoints=[*found.checkpoints, Checkpoint(ledger.spent, theta, cost)],
        _priors=priors,
    )
