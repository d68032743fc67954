"""Run gates on a state vector, with Aer."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.values.arrays import Amplitudes


def final_state(circuit: QuantumCircuit) -> Amplitudes:
    """The state that a circuit prepares from |0...0>."""
    from qiskit_aer import AerSimulator  # slow to import

    probe = circuit.copy()
    probe.save_statevector()
    simulator = AerSimulator(method="statevector", enable_truncation=False, zero_threshold=0.0)
    return np.asarray(simulator.run(probe).result().get_statevector())


def simulate(gates: Sequence[Gate], qubits: Sequence[int], start: ArrayLike) -> Amplitudes:
    """The amplitudes on `qubits` after some gates. Any others start in |0>, and are read there."""
    from qiskit_aer.library import SetStatevector  # slow to import

    others = sorted({qubit for gate in gates for qubit in gate.qubits} - set(qubits))
    places = {qubit: place for place, qubit in enumerate([*qubits, *others])}
    net = Netlist(len(places))
    net.gates = [gate._replace(qubits=tuple(places[q] for q in gate.qubits)) for gate in gates]
    state = np.zeros(1 << net.num_qubits, complex)
    state[: 1 << len(qubits)] = start
    circuit = QuantumCircuit(net.num_qubits)
    circuit.append(SetStatevector(state), circuit.qubits)
    return final_state(circuit.compose(net.to_qiskit()))[: 1 << len(qubits)]
