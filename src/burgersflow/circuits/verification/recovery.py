"""Read the matrix back from the gates of the block encodings, and check it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from burgersflow.circuits.gates.netlist import Gate, Netlist, undo
from burgersflow.circuits.verification.reversible import BasisStates, pack, run, unpack
from burgersflow.circuits.verification.trees import prepared_states
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.terms import RegisterState, with_states
from burgersflow.values.arrays import Integers, Reals


def run_restoring(
    gates: Sequence[Gate], num_qubits: int, start: BasisStates, flag: int = -1
) -> BasisStates:
    """The states after `gates`, without the work qubits, which must have returned to |0>."""
    end = run(gates, num_qubits, start, flag)
    if any(end.wires[len(start.wires) :]):
        raise VerificationError("a circuit leaves a work qubit outside |0>")
    return replace(end, wires=end.wires[: len(start.wires)])


class RotationCircuit(NamedTuple):
    """The circuit of a term with rotations, in three parts that are read from its gates alone.

    The RY trees at either end are read as states of their registers. The gates between them keep
    basis states apart, but for turning the flag, so they can be run at any size.
    """

    bras: list[RegisterState]
    placing: list[Gate]
    kets: list[RegisterState]
    num_qubits: int

    @classmethod
    def of(cls, net: Netlist, flag: int) -> "RotationCircuit":
        """Split the gates at the RY gates on system qubits that are nearest to the flag's gates."""
        gates = net.gates
        middle = next((k for k, gate in enumerate(gates) if gate.qubits[-1] == flag), 0)
        turns = [k for k, gate in enumerate(gates) if gate.name == "ry" and gate.qubits[0] != flag]
        start = max((k + 1 for k in turns if k < middle), default=0)
        stop = min((k for k in turns if k >= middle), default=len(gates))
        bras, kets = prepared_states(undo(gates[:start])), prepared_states(gates[stop:])
        return cls(bras, gates[start:stop], kets, net.num_qubits)

    def inverse(self) -> "RotationCircuit":
        """The circuit run backwards, whose block is the transpose."""
        return RotationCircuit(self.kets, undo(self.placing), self.bras, self.num_qubits)

    def place(self, start: BasisStates) -> tuple[BasisStates, Reals]:
        """Run the middle part. Return the new states, and the amplitude of the flag in each."""
        flag = len(start.wires) - 1
        end = run_restoring(self.placing, self.num_qubits, start, flag)
        amplitudes, flagged = end.flag_amplitudes(), end.wires[flag]
        others = unpack(flagged, start.count) == 0
        if end.imaginary or end.negated or np.abs(amplitudes[others]).max(initial=0) > TOLERANCE:
            raise VerificationError("a circuit with rotations acts outside its own rows")
        for states, wires in ((self.bras, start.wires), (self.kets, end.wires)):
            if any(wires[qubit] & flagged for state in states for qubit in state.register.qubits):
                raise VerificationError("an RY tree acts on a register that is not empty")
        return end, amplitudes


def _rows(start: BasisStates, wires: Sequence[int]) -> Integers:
    """Where each basis state has gone: its own index, but for the bits that have changed."""
    rows = np.arange(start.count)
    for q in range(len(wires) - 1):
        if changed := wires[q] ^ start.wires[q]:
            rows ^= unpack(changed, start.count).astype(np.int64) << q
    return rows


def _matrix_with_rotations(net: Netlist, start: BasisStates) -> csr_array:
    """<flag = 1| circuit |flag = 0> of a term with rotations."""
    flag = len(start.wires) - 1
    circuit = RotationCircuit.of(net, flag)
    end, amplitudes = circuit.place(start)
    columns = np.flatnonzero(unpack(end.wires[flag], start.count))
    rows = _rows(start, end.wires)[columns]
    return with_states(rows, columns, amplitudes[columns], circuit.kets, circuit.bras, flag)


def recover_matrix(encoded: Iterable[tuple[complex, Netlist]], num_qubits: int) -> csr_array:
    """The sum of coefficient · <flag = 1| circuit |flag = 0>, by running every basis state.

    A circuit that takes state j to state i and sets the flag has its phase as the entry (i, j).

    Args:
        encoded: The coefficient and the circuit of each term.
        num_qubits: The number of system qubits. The flag is the next one.
    """
    size = 1 << num_qubits
    columns = np.arange(size)
    # The flag's wire is 0, since every column is below 2^num_qubits.
    start = BasisStates(size, [pack((columns >> q) & 1) for q in range(num_qubits + 1)])
    matrix, reversible = csr_array((size, size)), []
    for coefficient, net in encoded:
        if any(gate.name == "ry" for gate in net.gates):
            matrix = matrix + coefficient * _matrix_with_rotations(net, start)
        else:
            reversible.append((coefficient, net))
    outcomes = ((c, run_restoring(net.gates, net.num_qubits, start)) for c, net in reversible)

    # Neighbouring Pauli strings differ only in their phases, so they are added as vectors first.
    for wires, group in groupby(outcomes, key=lambda outcome: outcome[1].wires):
        values = np.zeros(size, complex)
        for coefficient, end in group:
            values += coefficient * end.amplitudes()
        flagged = np.flatnonzero(unpack(wires[-1], size))
        rows = _rows(start, wires)[flagged]
        entries = (values if values.imag.any() else values.real)[flagged]
        matrix = matrix + csr_array((entries, (rows, flagged)), shape=(size, size))
    return matrix


def check_matrix(recovered: csr_array, direct: csr_array) -> float:
    """The largest difference of two entries, which must be within `TOLERANCE`.

    The tolerance is relative to the largest entry, which is at least 1: a stiff problem has entries
    whose own rounding exceeds 1e-12.
    """
    error = float(abs(recovered - direct).max())
    allowed = TOLERANCE * float(abs(direct).max())
    if not error <= allowed:
        raise VerificationError(
            f"the matrix recovered from the circuits differs from the directly built one by "
            f"{error:.3g} (allowed: {allowed:.3g})"
        )
    return error
