"""The baseline: the padded matrix as a sum of Pauli strings."""

import numpy as np

from burgersflow.decomposition.terms import PauliTerm
from burgersflow.decomposition.walsh import walsh_hadamard
from burgersflow.model.linear import LinearSystem

MAX_PAULI_QUBITS = 13
_LETTERS = ("IZ", "XY")
"""The Pauli matrix on one qubit, by its bit of x and then its bit of z."""


def require_pauli_size(system: LinearSystem, limit: int = MAX_PAULI_QUBITS) -> None:
    """Refuse a problem of more than `limit` qubits, whose Pauli strings are too many."""
    if system.num_qubits > limit:
        raise ValueError(
            f"pauli would expand a matrix of 2^{system.num_qubits} rows into up to "
            f"4^{system.num_qubits} strings; the limit is 2^{limit} rows"
        )


def _label(x: int, z: int, num_qubits: int) -> str:
    """The string with X on the bits of `x`, Z on those of `z` and Y on both; qubit 0 comes last."""
    return "".join(_LETTERS[x >> q & 1][z >> q & 1] for q in reversed(range(num_qubits)))


def pauli_terms(system: LinearSystem) -> tuple[PauliTerm, ...]:
    """Every Pauli string with a non-zero coefficient.

    The entries with row XOR column = x belong to the strings with X or Y on the bits of x, and one
    Walsh-Hadamard transform gives all their coefficients. Unlike `SparsePauliOp.from_operator`
    this needs no dense matrix, and it drops a coefficient only when it is within rounding of zero.
    """
    require_pauli_size(system)
    n = system.num_qubits
    entries = system.matrix().tocoo()
    offsets = entries.row ^ entries.col
    terms = []
    for x in np.unique(offsets).tolist():
        band, chosen = np.zeros(1 << n), offsets == x
        band[entries.col[chosen]] = entries.data[chosen]
        weights = walsh_hadamard(band)
        rounding = n * np.finfo(float).eps * np.abs(band).mean()
        for z in np.flatnonzero(np.abs(weights) > rounding).tolist():
            label = _label(x, z, n)
            # The weight is that of X^x Z^z, and on one qubit XZ = -iY.
            terms.append(PauliTerm((-1j) ** (label.count("Y") % 4) * float(weights[z]), label))
    return tuple(terms)
