"""The decompositions, by name."""

from collections.abc import Callable, Sequence
from typing import Annotated

from pydantic import Field

from burgersflow.decomposition.compact import compact_terms
from burgersflow.decomposition.paper import paper_terms
from burgersflow.decomposition.pauli import pauli_terms
from burgersflow.decomposition.terms import Term
from burgersflow.model.problem import Problem
from burgersflow.values.validation import choose, one_of

METHODS: dict[str, Callable[[Problem], Sequence[Term]]] = {
    "compact": compact_terms,
    "paper": paper_terms,
    "pauli": pauli_terms,
}
DEFAULT_METHOD = "compact"
Method = Annotated[
    str, Field(json_schema_extra={"enum": [*METHODS]}), one_of("decomposition", METHODS)
]


def decompose(problem: Problem, method: str = DEFAULT_METHOD) -> Sequence[Term]:
    """Terms whose sum of `term.coefficient * term.matrix()` is the padded matrix."""
    return METHODS[choose("decomposition", method, METHODS)](problem)
