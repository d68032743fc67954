"""Read the matrix back from the gates of the block encodings, and check it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy.sparse import csr_array

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.verification.reversible import BasisStates, pack, run, unpack
from burgersflow.circuits.verification.trees import prepared_state
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.terms import fill_slot
from burgersflow.values.arrays import Integers


def run_restoring(
    gates: Sequence[Gate], num_qubits: int, start: BasisStates, flag: int = -1
) -> BasisStates:
    """The states after `gates`, without the work qubits, which must have returned to |0>."""
    end = run(gates, num_qubits, start, flag)
    if any(end.wires[len(start.wires) :]):
        raise VerificationError("a circuit leaves a work qubit outside |0>")
    return replace(end, wires=end.wires[: len(start.wires)])


def split_off_preparation(net: Netlist, flag: int) -> tuple[list[Gate], list[Gate]]:
    """The gates before the first rotation of a system qubit, and those from there on."""
    turned = (k for k, gate in enumerate(net.gates) if gate.name == "ry" and gate.qubits[0] != flag)
    first = next(turned, len(net.gates))
    return net.gates[:first], net.gates[first:]


def _rows(start: BasisStates, wires: Sequence[int]) -> Integers:
    """Where each basis state has gone: its own index, but for the bits that have changed."""
    rows = np.arange(start.count)
    for q in range(len(wires) - 1):
        if changed := wires[q] ^ start.wires[q]:
            rows ^= unpack(changed, start.count).astype(np.int64) << q
    return rows


def _forcing_matrix(net: Netlist, start: BasisStates) -> csr_array:
    """<flag = 1| circuit |flag = 0> of a circuit that ends by preparing a profile on a slot."""
    flag = len(start.wires) - 1
    placing, preparing = split_off_preparation(net, flag)
    end = run_restoring(placing, net.num_qubits, start, flag)
    amplitudes = end.flag_amplitudes() * end.amplitudes().real
    flagged = unpack(end.wires[flag], start.count) == 1
    if np.abs(amplitudes[~flagged]).max(initial=0) > TOLERANCE:
        raise VerificationError("a forcing's circuit turns the flag outside its own rows")
    touched = {qubit for gate in preparing for qubit in gate.qubits}
    slot = range(min(touched), max(touched) + 1)
    if any(end.wires[qubit] & end.wires[flag] for qubit in slot):
        raise VerificationError("a forcing's profile is prepared on a slot that is not empty")
    rows, profile = _rows(start, end.wires)[flagged], prepared_state(preparing, slot)
    return fill_slot(rows, np.flatnonzero(flagged), amplitudes[flagged], slot.start, profile, flag)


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
        if split_off_preparation(net, num_qubits)[1]:
            matrix = matrix + coefficient * _forcing_matrix(net, start)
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
