"""The terms of a decomposition. A term's matrix, circuit and cost all derive from these."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from burgersflow.decomposition.conditions import Condition
from burgersflow.decomposition.factors import Factor
from burgersflow.decomposition.moves import Move, read
from burgersflow.model.layout import Register
from burgersflow.model.linear import MAX_MATRIX_QUBITS
from burgersflow.values.arrays import Integers, Reals

Style = Literal["paper", "compact"]
"""How moves become gates: as the paper's ladders, or as circuits of linear cost."""


def _basis(num_qubits: int) -> Integers:
    """The indices of all basis states, unless they are too many for a matrix."""
    if num_qubits > MAX_MATRIX_QUBITS:
        raise ValueError(
            f"this term's matrix has 2^{num_qubits} rows; the limit is 2^{MAX_MATRIX_QUBITS}"
        )
    return np.arange(1 << num_qubits, dtype=np.int64)


@dataclass(frozen=True)
class PermutationTerm:
    """One term c·A of a decomposition, where A = projector · permutation has entries 0 and 1.

    The permutation is the paper's unitary completion of A, and the projector is A A^T.

    Attributes:
        coefficient: The number c.
        family: The part of L that the term belongs to: "L1", "L2a" or "L2b" in the paper's
            decomposition; "identity", "time", "diffusion" or "advection" in the compact one. Where
            F1 or F2 holds more than those, its family is "linear" or "quadratic".
        label: Which term of its family this is.
        num_qubits: A has 2^num_qubits rows.
        projector: The conditions that a row's index must all meet, or else the row is zero.
        permutation: The moves that take a column's index to its row's, in the order they act.
        style: Whether the moves become the paper's ladders of gates or circuits of linear cost.
        kind: Tells this class from the other terms in a stored file.

    Example:
        >>> from burgersflow import Problem, decompose
        >>> term = decompose(Problem())[1]
        >>> term.family, term.label, term.coefficient
        ('time', 'time+1', -1.0)
        >>> term.matrix().shape
        (128, 128)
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
        """The sparse matrix A, without the coefficient."""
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
    """One term c·A of the Pauli decomposition, where A is a product of Pauli matrices.

    Attributes:
        coefficient: The number c, which is real or imaginary.
        label: A as a string of I, X, Y and Z. As in Qiskit, the last letter acts on qubit 0.
        family: Always "pauli".
        kind: Tells this class from the other terms in a stored file.
        num_qubits: A has 2^num_qubits rows.

    Example:
        >>> from burgersflow import Problem, decompose
        >>> term = decompose(Problem(), "pauli")[0]
        >>> term.label, term.matrix().shape
        ('IIIIIII', (128, 128))
    """

    coefficient: complex
    label: str
    family: str = "pauli"
    kind: Literal["pauli"] = "pauli"

    @property
    def num_qubits(self) -> int:
        return len(self.label)

    def matrix(self) -> csr_array:
        """The sparse matrix A, without the coefficient."""
        columns = _basis(self.num_qubits)
        # X flips its qubit, Z negates where its qubit is 1, and Y = iXZ does both.
        flips, signs = self._mask("XY"), self._mask("YZ")
        values = 1j ** (self.label.count("Y") % 4) * (-1.0) ** np.bitwise_count(columns & signs)
        return csr_array((values, (columns ^ flips, columns)))

    def _mask(self, letters: str) -> int:
        """The integer with a 1 for each qubit on which one of `letters` acts."""
        return sum(1 << q for q, letter in enumerate(reversed(self.label)) if letter in letters)


@dataclass(frozen=True)
class ForcingTerm:
    """One term c·A of a forcing f(x) g(t), which takes a Carleman order to the next.

    A = (f on one slot) · (g of the time level) · `placement`. The placement opens an empty slot,
    and f then fills it. So A is no permutation, and its circuit has rotations.

    Attributes:
        coefficient: The number c, which holds the sizes of f and g.
        label: Which term of the forcing this is.
        placement: A term with the coefficient 1, in whose rows `slot` is zero.
        slot: The register that receives f.
        profile: f at each grid point, with the 2-norm 1.
        factor: g for the rows of each time level, between -1 and 1.
        waves: If set, the profile holds only the Fourier modes k < waves, and is loaded from those.
        family: Always "forcing".
        kind: Tells this class from the other terms in a stored file.
        num_qubits: A has 2^num_qubits rows.

    Example:
        >>> from burgersflow import Problem, decompose
        >>> term = decompose(Problem(equation="nu*u_xx + sin(x)*cos(t)"))[-1]
        >>> term.family, term.label, len(term.profile)
        ('forcing', 'slot1 f0', 4)
    """

    coefficient: float
    label: str
    placement: PermutationTerm
    slot: Register
    profile: tuple[float, ...] = field(repr=False)
    factor: Factor
    waves: int | None = None
    family: str = "forcing"
    kind: Literal["forcing"] = "forcing"

    @property
    def num_qubits(self) -> int:
        return self.placement.num_qubits

    def matrix(self) -> csr_array:
        """The sparse matrix A, without the coefficient."""
        placed = self.placement.matrix().tocoo()
        factors = self.factor.at(read(self.factor.time, placed.row))
        return fill_slot(
            placed.row, placed.col, factors, self.slot.start, self.profile, self.num_qubits
        )


def fill_slot(
    rows: Integers,
    columns: Integers,
    values: Reals,
    start: int,
    profile: ArrayLike,
    num_qubits: int,
) -> csr_array:
    """The matrix of some entries, once `profile` fills their rows' zero qubits from `start` up."""
    points = np.flatnonzero(profile)
    places = np.add.outer(rows, points << start).ravel(), np.repeat(columns, len(points))
    entries = np.outer(values, np.take(profile, points)).ravel()
    return csr_array((entries, places), shape=(1 << num_qubits,) * 2)


Term = PermutationTerm | PauliTerm | ForcingTerm
