"""The block encoding U = U1 U2 of one term."""

from qiskit import QuantumCircuit

from burgersflow.circuits.gates import append_move, flip_if
from burgersflow.decomposition.terms import PauliTerm, Term


def completion_circuit(term: Term) -> QuantumCircuit:
    """U2 = I ⊗ (the unitary completion of A)."""
    circuit = QuantumCircuit(term.num_qubits + 1, name=term.family)
    if isinstance(term, PauliTerm):
        gates = {"X": circuit.x, "Y": circuit.y, "Z": circuit.z}
        for qubit, letter in enumerate(reversed(term.label)):
            if letter != "I":
                gates[letter](qubit)
    else:
        for move in term.permutation:
            append_move(circuit, move)
    return circuit


def flag_pattern(term: Term) -> dict[int, int]:
    """The controls of U1, which flips the flag on the range of A A^†: a bit for each qubit."""
    if isinstance(term, PauliTerm):
        return {}
    return dict(bit for condition in term.projector for bit in condition.bits())


def block_encode(term: Term) -> QuantumCircuit:
    """U = [[Ac, A], [A, Ac]] on n + 1 qubits, of which the highest is the flag.

    A is `term.matrix()`, and A + Ac is its unitary completion. A Pauli string is its own
    completion, so there Ac = 0.
    """
    circuit = completion_circuit(term)
    flip_if(circuit, flag_pattern(term).items(), term.num_qubits)
    return circuit
