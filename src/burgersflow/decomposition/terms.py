"""The terms of a decomposition. A term's matrix, circuit and cost all derive from these."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from burgersflow.decomposition.conditions import Condition
from burgersflow.decomposition.factors import Factor, Tabulated, Wave
from burgersflow.decomposition.moves import Move
from burgersflow.model.layout import Register
from burgersflow.model.linear import MAX_MATRIX_QUBITS
from burgersflow.values.arrays import Integers, Reals

Style = Literal["paper", "compact"]
"""How moves become gates: as the paper's ladders, or as circuits of linear cost."""
_ModeCounts = int | tuple[tuple[int, int], ...] | None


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
            F1 or F2 holds more than those, its family is "linear" or "quadratic"; that of F3 is
            "cubic".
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
class RegisterState:
    """A real state of one register, with the 2-norm 1.

    If `n_modes` is set, it holds only the Fourier modes k < n_modes, and is loaded from those.
    """

    register: Register
    amplitudes: tuple[float, ...] = field(repr=False)
    n_modes: _ModeCounts = None


@dataclass(frozen=True)
class RotationTerm:
    """One term c·A whose circuit has rotations, where A = kets · factor · `placement` · bras.

    A coefficient that varies in space, or a weight for each field, is a factor. An outer product
    |a><b| on the field register has the ket a and the bra b. The circuit turns each bra's state to
    |0>, applies the placement, and turns |0> to each ket's state.

    Attributes:
        coefficient: The number c.
        family: The part of L that the term belongs to, as for a `PermutationTerm`.
        label: Which term of its family this is.
        placement: A term with the coefficient 1. The bras' registers are zero in its columns, and
            the kets' in its rows.
        factor: A number between -1 and 1 for each row of the placement; None stands for 1.
        kets: The states that registers of the row receive.
        bras: The states that registers of the column are projected on.
        kind: Tells this class from the other terms in a stored file.
        num_qubits: A has 2^num_qubits rows.

    Example:
        >>> from burgersflow import Problem, decompose
        >>> term = decompose(Problem(equation="(2 + cos(x))*u", length="2*pi"))[-1]
        >>> term.label, term.coefficient, [round(value, 2) for value in term.factor.values]
        ('slot1 c0', -0.75, [1.0, 0.67, 0.33, 0.67])
    """

    coefficient: float
    family: str
    label: str
    placement: PermutationTerm
    factor: Factor | None = None
    kets: tuple[RegisterState, ...] = ()
    bras: tuple[RegisterState, ...] = ()
    kind: Literal["rotation"] = "rotation"

    @property
    def num_qubits(self) -> int:
        return self.placement.num_qubits

    def matrix(self) -> csr_array:
        """The sparse matrix A, without the coefficient."""
        placed = self.placement.matrix().tocoo()
        values = self.factor.of_rows(placed.row) if self.factor else placed.data
        return with_states(placed.row, placed.col, values, self.kets, self.bras, self.num_qubits)


@dataclass(frozen=True)
class ForcingTerm:
    """One term c·A of a forcing f(x) g(t), which takes a Carleman order to the next.

    A = (f on one slot) · (g of the time level) · `placement`. The placement opens an empty slot,
    and f then fills it. This is the `RotationTerm` that has one ket and no bra.

    Attributes:
        coefficient: The number c, which holds the sizes of f and g.
        label: Which term of the forcing this is.
        placement: A term with the coefficient 1, in whose rows `slot` is zero.
        slot: The register that receives f.
        profile: f at each grid point, with the 2-norm 1.
        factor: g for the rows of each time level, between -1 and 1.
        waves: If set, the profile holds only the Fourier modes k < waves, and is loaded from those.
            On a grid of several axes or fields it is a pair for each axis: its points, and that
            limit.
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
    factor: Wave | Tabulated
    waves: _ModeCounts = None
    family: str = "forcing"
    kind: Literal["forcing"] = "forcing"

    @property
    def num_qubits(self) -> int:
        return self.placement.num_qubits

    def general(self) -> RotationTerm:
        """The same term in the general form, from which its matrix and its circuit derive."""
        ket = RegisterState(self.slot, self.profile, self.waves)
        return RotationTerm(
            self.coefficient, self.family, self.label, self.placement, self.factor, (ket,)
        )

    def matrix(self) -> csr_array:
        """The sparse matrix A, without the coefficient."""
        return self.general().matrix()


def _filled(
    indices: Integers, others: Integers, values: Reals, state: RegisterState
) -> tuple[Integers, Integers, Reals]:
    """Some entries, once a state fills its register in `indices`: their rows, or their columns."""
    points = np.flatnonzero(state.amplitudes)
    return (
        np.add.outer(indices, points << state.register.start).ravel(),
        np.repeat(others, len(points)),
        np.outer(values, np.take(state.amplitudes, points)).ravel(),
    )


def with_states(
    rows: Integers,
    columns: Integers,
    values: Reals,
    kets: Iterable[RegisterState],
    bras: Iterable[RegisterState],
    num_qubits: int,
) -> csr_array:
    """The matrix of some entries, once kets fill zero registers of rows, and bras of columns."""
    for ket in kets:
        rows, columns, values = _filled(rows, columns, values, ket)
    for bra in bras:
        columns, rows, values = _filled(columns, rows, values, bra)
    return csr_array((values, (rows, columns)), shape=(1 << num_qubits,) * 2)


CompactTerm = PermutationTerm | RotationTerm | ForcingTerm
Term = PermutationTerm | PauliTerm | ForcingTerm | RotationTerm


def in_general_form(term: Term) -> PermutationTerm | PauliTerm | RotationTerm:
    """The term itself; or for a forcing's, the `RotationTerm` that it is."""
    return term.general() if isinstance(term, ForcingTerm) else term
