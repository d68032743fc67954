"""The terms of a decomposition. A term's matrix, circuit and cost all derive from these."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from burgersflow.decomposition.conditions import Condition
from burgersflow.decomposition.moves import Move
from burgersflow.model.problem import MAX_MATRIX_QUBITS
from burgersflow.values.arrays import Integers

Style = Literal["paper", "compact"]


def _basis(num_qubits: int) -> Integers:
    if num_qubits > MAX_MATRIX_QUBITS:
        raise ValueError(
            f"this term's matrix has 2^{num_qubits} rows; the limit is 2^{MAX_MATRIX_QUBITS}"
        )
    return np.arange(1 << num_qubits, dtype=np.int64)


@dataclass(frozen=True)
class PermutationTerm:
    """coefficient · A, with A = projector · permutation.

    The permutation is the paper's unitary completion of A, and the projector is A A^T.
    `permutation` lists its moves in the order they act; `projector` is a product. `style` says
    whether the moves become the paper's ladders of gates or circuits of linear cost.
    """

    coefficient: float
    family: str
    label: str
    num_qubits: int
    projector: tuple[Condition, ...] = ()
    permutation: tuple[Move, ...] = ()
    style: Style = "paper"
    kind: Literal["permutation"] = "permutation"

    def matrix(self) -> csr_array:
        """A, without the coefficient."""
        rows = columns = _basis(self.num_qubits)
        for move in self.permutation:
            rows = move.apply(rows)
        for condition in self.projector:
            kept = condition.holds(rows)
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
