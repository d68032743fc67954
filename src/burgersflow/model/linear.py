"""The linear system L Y = B, which is what a solver is given, and the problems that lead to one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray
from scipy.sparse import csr_array

from burgersflow.values.arrays import Reals
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import Value

MAX_MATRIX_QUBITS = 22
"""The largest system whose matrix or state vector is ever allocated."""


class LinearSystem(ABC):
    """A system L Y = B of 2^`num_qubits` equations, and the way from Y to the user's answer."""

    problem: Any
    """What the user posed. It is handed on to results and to users' plug-ins, and never read."""

    @property
    @abstractmethod
    def num_qubits(self) -> int:
        """log2 of the matrix's dimension."""

    @property
    @abstractmethod
    def rough_condition_number(self) -> float:
        """The order of L's condition number, found at no cost. It serves to plan a run's time."""

    @abstractmethod
    def describe(self) -> str:
        """The settings that fix its size, for a message."""

    @abstractmethod
    def matrix(self) -> csr_array:
        """L, built directly and not from circuits."""

    @abstractmethod
    def rhs(self) -> Reals:
        """B, not normalised."""

    @abstractmethod
    def wanted_part(self, vector: NDArray[Any]) -> NDArray[Any]:
        """The entries of a vector like Y that hold the user's answer."""

    @abstractmethod
    def decode(self, vector: NDArray[Any]) -> Reals:
        """The answer that a vector like Y holds, in the user's units and shape."""

    @abstractmethod
    def relative_error_bound(self, answer: Reals, distance: float) -> float | None:
        """A bound on the relative error of an answer whose vector is within `distance` of Y.

        It is None if the true answer may be zero.
        """

    @abstractmethod
    def fingerprint(self) -> str:
        """A hash of its content, from which a job's identity starts."""

    def error_magnification(self, vector: NDArray[Any], error: float) -> float:
        """How many times the answer's relative error may exceed that of `wanted_part`; 1 or more.

        `vector` stands for Y, and its wanted part has at most the relative error `error`.
        """
        return 1.0

    def scaling_cautions(self) -> list[str]:
        """A sentence, if the units of the unknown are likely to harm a solver."""
        return []

    def require_matrix_size(self) -> None:
        """Refuse, before anything is allocated, a system too large to hold as a matrix."""
        if self.num_qubits > MAX_MATRIX_QUBITS:
            raise ValueError(
                f"{self.describe()} needs a matrix of 2^{self.num_qubits} rows, and "
                f"2^{self.num_qubits + 4} bytes for each state vector; the limit is "
                f"2^{MAX_MATRIX_QUBITS} rows"
            )


class Conditioning(NamedTuple):
    """The largest and the smallest singular value of L.

    The true condition number is at least `condition_number`, and at most 1 + `tolerance` times it.
    """

    largest: float
    smallest: float
    tolerance: float

    @property
    def condition_number(self) -> float:
        """The largest singular value over the smallest."""
        return self.largest / self.smallest


class AbstractProblem(Value):
    """Anything that a user can pose, and that comes down to a linear system."""

    @property
    @abstractmethod
    def system(self) -> LinearSystem:
        """The linear system. Its matrix is not built until it is asked for."""


def system_of(problem: object) -> LinearSystem:
    """The linear system of a public function's first argument, which must be a problem."""
    if isinstance(problem, LinearSystem):
        return problem
    if not isinstance(problem, AbstractProblem):
        raise ValueError(f"expected a Problem, such as Problem(n_x=8), got {problem!r:.80}")
    return problem.system


@dataclass(frozen=True, eq=False)
class System:
    """The padded linear system `matrix` Y = `rhs`, which `build_system` returns.

    Attributes:
        problem: The problem that it was built for.
        matrix: The paper's L^(e), a SciPy sparse array with 2^`problem.num_qubits` rows.
        rhs: The paper's B^(e), not normalised. It starts with the initial velocity over `scale`.

    Example:
        >>> from burgersflow import Problem, build_system
        >>> system = build_system(Problem())
        >>> system.matrix.shape, system.rhs[:4].round(3).tolist()
        ((128, 128), [0.0, 0.178, 0.178, 0.0])
    """

    problem: Any
    matrix: csr_array
    rhs: Reals

    def __repr__(self) -> str:
        return short_repr(self, rows=len(self.rhs), nonzeros=int(self.matrix.nnz))


def build_system(problem: AbstractProblem) -> System:
    """Build the paper's padded system L^(e) Y^(e) = B^(e) directly, from Kronecker products.

    Y^(e) holds u, u ⊗ u, ... up to the order alpha for each time level in turn, with u over
    the problem's `scale`. Each order is padded with zeros to n_x^alpha entries, and the number of
    orders to a power of two.

    Args:
        problem: The equation and its grid, of at most 22 qubits.

    Returns:
        The `System`, with its sparse `matrix` and its `rhs`.

    Raises:
        ValueError: If the problem is too large, or its initial velocity vanishes on the grid.

    Example:
        >>> from scipy.sparse.linalg import spsolve
        >>> from burgersflow import Problem, build_system
        >>> problem = Problem()
        >>> system = build_system(problem)
        >>> levels = spsolve(system.matrix, system.rhs).reshape(problem.n_t, -1)
        >>> levels[-1, : problem.n_x].round(3).tolist()  # the velocity at the last time level
        [0.024, 0.15, 0.156, 0.025]
    """
    system = system_of(problem)
    rhs = system.rhs()  # first, since it refuses a faulty initial condition at less cost
    return System(problem, system.matrix(), rhs)
