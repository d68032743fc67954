"""The circuits of an experiment as Qiskit circuits, in the gates that noise acts on."""

import math
from collections import Counter
from functools import lru_cache

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Delay, Gate, Qubit
from qiskit.circuit.library import PhaseGate, RZGate, U1Gate

from burgersflow.model.linear import LinearSystem
from burgersflow.solvers.vqls.engines.backends.source import Experiment
from burgersflow.solvers.vqls.engines.cost_circuits import cost_circuits

_AER_GATES = [
    *("u", "rx", "ry", "rz", "p", "h", "x", "y", "z", "s", "sdg", "t", "tdg", "sx"),
    *("cx", "cy", "cz", "crx", "cry", "crz", "swap", "cswap", "ccx", "mcx"),
]
_Z_ROTATIONS = {"rz": RZGate, "p": PhaseGate, "u1": U1Gate}
_INVERTED_BY_Z = ("sx", "sxdg", "iswap")
"""A device with such a gate G lacks G†. It is Z G Z, with Z on the gate's first qubit."""


def lower_for_aer(circuits: list[QuantumCircuit], noisy: bool) -> list[QuantumCircuit]:
    """The circuits in gates that Aer runs.

    With gate noise these are U and CX. Without, multi-controlled gates stay whole, for speed.
    """
    if not noisy and all(circuit.count_ops().keys() <= {*_AER_GATES} for circuit in circuits):
        return circuits
    basis = ["u", "cx"] if noisy else [gate for gate in _AER_GATES if gate != "mcx"]
    lowered: list[QuantumCircuit] = transpile(
        circuits,
        basis_gates=basis,
        optimization_level=int(noisy),
        qubits_initially_zero=False,
        seed_transpiler=0,
        num_processes=1,
    )
    return lowered


@lru_cache(maxsize=4)
def tails(
    system: LinearSystem, decomposition: str, engine: str, noisy: bool
) -> list[QuantumCircuit]:
    """What follows the ansatz, built and transpiled once for all runs on a problem."""
    nets = cost_circuits(system, decomposition, engine).nets
    return lower_for_aer([net.to_qiskit(engine) for net in nets], noisy)


def whole_circuits(experiment: Experiment) -> list[QuantumCircuit]:
    """The head before each tail."""
    settings, n = experiment.settings, experiment.outcomes.system
    (head,) = lower_for_aer([experiment.head], settings.has_gate_noise)
    if experiment.outcomes.kind == "overlap":
        return [head]
    circuits = experiment.encoded.system, experiment.encoded.decomposition, settings.engine
    after = tails(*circuits, settings.has_gate_noise)
    return [tail.compose(head, range(n), front=True) for tail in after]


def folded(circuit: QuantumCircuit, scale: int) -> QuantumCircuit:
    """The same operator with `scale` times the errors: each gate G becomes G (G† G) (G† G) ...

    G† is written in the device's own gates, so that it has G's errors. Where that adds Z rotations,
    they stand in for the folding of the qubit's next Z rotation, whose errors would otherwise be
    scaled too much. Delays are repeated too.
    """
    if scale == 1:
        return circuit
    names = circuit.count_ops()
    z = next((kind for name, kind in _Z_ROTATIONS.items() if name in names), RZGate)(math.pi)
    stand_ins: Counter[Qubit] = Counter()
    result = circuit.copy_empty_like()
    for gate in circuit.data:
        result.append(gate, copy=False)
        if not isinstance(gate.operation, Gate | Delay):
            continue
        if gate.name in _Z_ROTATIONS and stand_ins[gate.qubits[0]]:
            stand_ins[gate.qubits[0]] -= 1
            continue
        inverse = [gate.replace(operation=gate.operation.inverse())]
        if gate.name in _INVERTED_BY_Z:
            half_turn = CircuitInstruction(z, gate.qubits[:1])
            inverse = [half_turn, gate, half_turn]
            stand_ins[gate.qubits[0]] += 1
        for each in [*inverse, gate] * (scale // 2):
            result.append(each, copy=False)
    return result
