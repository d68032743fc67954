"""The terms of a decomposition. A term's matrix, circuit and cost all derive from these."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from burgersflow.decomposition.moves import Indices, Move, read
from burgersflow.model.layout import Register
from burgersflow.model.problem import MAX_MATRIX_QUBITS


def _basis(num_qubits: int) -> Indices:
    if num_qubits > MAX_MATRIX_QUBITS:
        raise ValueError(
            f"this term's matrix has 2^{num_qubits} rows; the limit is 2^{MAX_MATRIX_QUBITS}"
        )
    return np.arange(1 << num_qubits, dtype=np.int64)


@dataclass(frozen=True)
class Equals:
    """The projector onto the states in which `register` holds `value`."""

    register: Register
    value: int

    def bits(self) -> Iterator[tuple[int, int]]:
        """Each qubit of the register with the bit it must hold."""
        for position, qubit in enumerate(self.register.qubits):
            yield qubit, self.value >> position & 1


@dataclass(frozen=True)
class PermutationTerm:
    """coefficient · A, with A = projector · permutation.

    The permutation is the paper's unitary completion of A, and the projector is A A^T.
    `permutation` lists its moves in the order they act; `projector` is a product.
    """

    coefficient: float
    family: str
    label: str
    num_qubits: int
    projector: tuple[Equals, ...] = ()
    permutation: tuple[Move, ...] = ()
    kind: Literal["permutation"] = "permutation"

    def matrix(self) -> csr_array:
        """A, without the coefficient."""
        rows = columns = _basis(self.num_qubits)
        for move in self.permutation:
            rows = move.apply(rows)
        for condition in self.projector:
            kept = read(condition.register, rows) == condition.value
            rows, columns = rows[kept], columns[kept]
        size = 1 << self.num_qubits
        return csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))


@dataclass(frozen=True)
class PauliTerm:
    """coefficient · A, with A the Pauli string `label`; its last letter acts on qubit 0."""

    coefficient: complex
    label: str
    family: str = "pauli"
    kind: Literal["pauli"] = "pauli"

    @property
    def num_qubits(self) -> int:
        return len(self.label)

    def matrix(self) -> csr_array:
        """A, without the coefficient."""
        columns = _basis(self.num_qubits)
        flips, signs = (
            sum(1 << q for q, letter in enumerate(reversed(self.label)) if letter in letters)
            for letters in ("XY", "YZ")
        )
        values = 1j ** (self.label.count("Y") % 4) * (-1.0) ** np.bitwise_count(columns & signs)
        return csr_array((values, (columns ^ flips, columns)))


Term = PermutationTerm | PauliTerm
