"""Ansätze, each declared once as a Qiskit circuit."""

from collections.abc import Callable

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector


def sim18(num_qubits: int, layers: int) -> QuantumCircuit:
    """Circuit 18 of Sim et al. (arXiv:1905.10876), with 3n parameters per layer.

    A layer is RX on each qubit, RZ on each qubit, then CRZ from c to c + 1 mod n for
    c = n - 1 ... 0. The parameters are numbered in that order.
    """
    circuit = QuantumCircuit(num_qubits, name="sim18")
    angles = iter(ParameterVector("θ", 3 * num_qubits * layers))
    for _ in range(layers):
        for rotate in (circuit.rx, circuit.rz):
            for qubit in range(num_qubits):
                rotate(next(angles), qubit)
        for control in reversed(range(num_qubits)):
            circuit.crz(next(angles), control, (control + 1) % num_qubits)
    return circuit


ANSATZE: dict[str, Callable[[int, int], QuantumCircuit]] = {"sim18": sim18}
