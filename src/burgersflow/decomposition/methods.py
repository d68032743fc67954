"""The decompositions, by name."""

from collections.abc import Callable, Sequence
from typing import Annotated

from pydantic import Field

from burgersflow.decomposition.compact import compact_terms
from burgersflow.decomposition.paper import paper_terms
from burgersflow.decomposition.pauli import pauli_terms
from burgersflow.decomposition.terms import Term
from burgersflow.model.linear import AbstractProblem, LinearSystem, system_of
from burgersflow.values.validation import choose, one_of

METHODS: dict[str, Callable[[LinearSystem], Sequence[Term]]] = {
    "compact": compact_terms,
    "paper": paper_terms,
    "pauli": pauli_terms,
}
DEFAULT_METHOD = "compact"
Method = Annotated[
    str, Field(json_schema_extra={"enum": [*METHODS]}), one_of("decomposition", METHODS)
]


def decompose(
    problem: AbstractProblem | LinearSystem, method: str = DEFAULT_METHOD
) -> Sequence[Term]:
    """Write the padded matrix as L = Σ c_l A_l, a sum of terms that are easy to block-encode.

    Args:
        problem: The equation and its grid.
        method: "compact" (for Burgers, 5·alpha terms), "paper" (arXiv:2505.00285, section V; only
            for its equation and scheme) or "pauli" (Pauli strings, up to 13 qubits). The first two
            build no matrix, so they work at any size.

    Returns:
        The terms: each a `PermutationTerm`, `RotationTerm`, `ForcingTerm` or `PauliTerm`. A term
        has a `coefficient` c_l and a `matrix()` A_l.

    Raises:
        ValueError: If the method is unknown, or does not take this problem.

    Example:
        >>> from burgersflow import Problem, build_system, decompose
        >>> len(decompose(Problem(), "paper"))
        49
        >>> total = sum(term.coefficient * term.matrix() for term in decompose(Problem()))
        >>> bool(abs(total - build_system(Problem()).matrix).max() < 1e-12)
        True
    """
    system = system_of(problem)
    return METHODS[choose("decomposition", method, METHODS)](system)
