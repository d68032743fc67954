"""Read the matrix back from the gates of the block encodings, and check it."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from scipy.sparse import csr_array

from burgersflow.circuits.reversible import Batch, run

TOLERANCE = 1e-12


class VerificationError(RuntimeError):
    """A circuit does not do what it stands for."""


def _pack(bits: NDArray[np.int64]) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _unpack(wire: int, count: int) -> NDArray[np.int64]:
    raw = np.frombuffer(wire.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(raw, count=count, bitorder="little").astype(np.int64)


def recover_matrix(encoded: Iterable[tuple[complex, QuantumCircuit]], num_qubits: int) -> csr_array:
    """The sum of coefficient · <flag = 1| circuit |flag = 0>, by running every basis state."""
    size = 1 << num_qubits
    columns = np.arange(size)
    start = Batch(size, [*(_pack(columns >> q & 1) for q in range(num_qubits)), 0])

    def outcomes() -> Iterator[tuple[complex, Batch]]:
        for coefficient, circuit in encoded:
            if circuit.num_qubits != num_qubits + 1:
                raise VerificationError(
                    f"circuit {circuit.name!r} has {circuit.num_qubits} qubits, "
                    f"not {num_qubits + 1}"
                )
            yield coefficient, run(circuit, start)

    matrix = csr_array((size, size))
    # Neighbouring Pauli strings differ only in their signs, so they are added as vectors first.
    for wires, group in groupby(outcomes(), key=lambda outcome: outcome[1].wires):
        values = np.zeros(size, complex)
        for coefficient, end in group:
            values += coefficient * end.phase * (1 - 2 * _unpack(end.negated, size))
        rows = columns.copy()
        for q in range(num_qubits):
            if changed := wires[q] ^ start.wires[q]:
                rows ^= _unpack(changed, size) << q
        flagged = np.flatnonzero(_unpack(wires[-1], size))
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
