"""The arguments of `solve` that are Python objects, and so have no key in a config."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.solvers.vqls.objective import Objective
from burgersflow.values.arrays import Reals

Callback = Callable[[int, Reals, float, dict[str, Any]], object]
"""Takes the count of evaluations, the angles, the cost and some metadata, as in Qiskit's VQE."""


@dataclass(frozen=True, eq=False)
class RuntimeOverrides:
    """Each object that is not None takes the place of the setting for the same thing."""

    circuit: QuantumCircuit | None = None
    minimize: Callable[..., Any] | None = None
    """An optimizer, called as minimize(fun, x0, jac=...)."""
    initial_point: Reals | None = None
    callbacks: Sequence[Callback] = ()
    sampler: Any = None
    pass_manager: Any = None

    def call_back(self, objective: Objective, theta: Reals) -> None:
        """Pass the evaluation that was just made at `theta` to each callback."""
        for callback in self.callbacks:
            found, ledger = objective.estimate, objective.ledger
            metadata = {"standard_error": found.standard_error, **ledger.spent._asdict()}
            callback(objective.evaluations, np.array(theta, np.float64), found.cost, metadata)


NO_OVERRIDES = RuntimeOverrides()
