"""Read the matrix back from the gates of the block encodings, and check it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy.sparse import csr_array

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.verification.reversible import BasisStates, pack, run, unpack

TOLERANCE = 1e-12
"""The rounding error allowed in an amplitude, or in a matrix entry relative to the largest."""


class VerificationError(RuntimeError):
    """A circuit does not do what it stands for."""


def run_restoring(gates: Sequence[Gate], num_qubits: int, start: BasisStates) -> BasisStates:
    """The states after `gates`, without the work qubits, which must have returned to |0>."""
    end = run(gates, num_qubits, start)
    if any(end.wires[len(start.wires) :]):
        raise VerificationError("a circuit leaves a work qubit outside |0>")
    return replace(end, wires=end.wires[: len(start.wires)])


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
    outcomes = ((c, run_restoring(net.gates, net.num_qubits, start)) for c, net in encoded)

    matrix = csr_array((size, size))
    # Neighbouring Pauli strings differ only in their phases, so they are added as vectors first.
    for wires, group in groupby(outcomes, key=lambda outcome: outcome[1].wires):
        values = np.zeros(size, complex)
        for coefficient, end in group:
            values += coefficient * end.amplitudes()
        rows = columns.copy()  # a row is its column, but for the bits that the circuit changed
        for q in range(num_qubits):
            if changed := wires[q] ^ start.wires[q]:
                rows ^= unpack(changed, size).astype(np.int64) << q
        flagged = np.flatnonzero(unpack(wires[-1], size))
        entries = (values if values.imag.any() else values.real)[flagged]
        matrix = matrix + csr_array((entries, (rows[flagged], flagged)), shape=(size, size))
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
