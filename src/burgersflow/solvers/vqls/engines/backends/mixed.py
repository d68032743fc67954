"""The exact probabilities of the outcomes under gate noise.

All that follows the ansatz is the same in every evaluation. So the observables are propagated back
through it once (the Heisenberg picture), and an evaluation only needs the ansatz's density matrix
on the system's qubits.
"""

from functools import lru_cache

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.model.linear import LinearSystem
from burgersflow.simulator.paulis import NoisyCircuit
from burgersflow.solvers.vqls.engines.backends.lowering import lower_for_aer, tails
from burgersflow.solvers.vqls.engines.backends.source import Experiment
from burgersflow.solvers.vqls.engines.outcomes import Outcomes
from burgersflow.values.arrays import Reals

_POINTS_AT_ONCE = 256


@lru_cache(maxsize=3)
def _measurements(
    system: LinearSystem,
    decomposition: str,
    outcomes: Outcomes,
    kept: tuple[float, float],
    functions: tuple[tuple[float, ...], ...],
    for_shots: bool,
) -> Reals:
    """[Pauli string, circuit and function]: each function as a measurement after the ansatz."""
    by_outcome = np.array(functions)[:, outcomes.classes_of(np.arange(1 << outcomes.bits))]
    circuits = [QuantumCircuit(outcomes.system)]
    if outcomes.kind != "overlap":
        circuits = tails(system, decomposition, outcomes.kind, True)
    parts = (
        NoisyCircuit(each, [], kept).measurements(by_outcome, outcomes.system) for each in circuits
    )
    # Reading these is most of an evaluation. Single precision is good to a millionth, which is a
    # hundredth of the error of the most shots that are allowed.
    return np.hstack([part.astype(np.float32 if for_shots else np.float64) for part in parts])


class MixedStateProbabilities:
    """As `PureStateProbabilities`, with each gate's errors taken `scale` times."""

    def __init__(self, experiment: Experiment, functions: Reals, scale: int) -> None:
        noise = experiment.settings.noise
        assert noise is not None
        kept = (1 - noise.one_qubit) ** scale, (1 - noise.two_qubit) ** scale
        (head,) = lower_for_aer([experiment.head], noisy=True)
        self._head, self._count = NoisyCircuit(head, experiment.parameters, kept), len(functions)
        circuits = experiment.encoded.system, experiment.encoded.decomposition, experiment.outcomes
        rows = tuple(map(tuple, functions.tolist()))
        self._measurements = _measurements(*circuits, kept, rows, bool(experiment.settings.shots))

    def __call__(self, points: Reals) -> Reals:
        """[point, circuit, function]."""
        means = [
            self._head.states(part).astype(self._measurements.dtype) @ self._measurements
            for part in np.array_split(points, -(-len(points) // _POINTS_AT_ONCE))
        ]
        return np.concatenate(means, dtype=np.float64).reshape(len(points), -1, self._count)
