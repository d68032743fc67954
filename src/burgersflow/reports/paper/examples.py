"""The terms that the paper picks for its circuit figures."""

from burgersflow.decomposition.paper import paper_terms
from burgersflow.decomposition.terms import PermutationTerm
from burgersflow.model.problem import Problem


def example_terms(problem: Problem) -> dict[str, PermutationTerm]:
    """The two L1 terms, the L2a term and (from alpha = 2 up) the L2b term of the captions."""
    alpha, layout = problem.alpha, problem.layout
    later, slot = "0" * (layout.time_bits - 1), layout.slot_bits
    at_start = f"time=|0{later}><0{later}|"
    wanted = {
        "l1_first": "time=|1><0|",
        "l1_last": f"time=|1{later}><0{'1' * len(later)}|",
        "l2a": f"{at_start} j={alpha} l=0 F1=|{'0' * slot}><{'1' * slot}|",
    }
    if alpha > 1:
        wanted["l2b"] = f"{at_start} j={alpha - 1} l={alpha - 2} F+"
    by_label = {term.label: term for term in paper_terms(problem)}
    return {name: by_label[label] for name, label in wanted.items()}
