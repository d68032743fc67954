"""Which sizes each stage accepts. All are checked before anything is allocated."""

from collections.abc import Iterator

from burgersflow.decomposition.factors import forcing_factors
from burgersflow.equations.problem import Problem
from burgersflow.resources.assumptions import require_countable
from burgersflow.solvers.interface import Solver


def feasibility_errors(problem: Problem, decomposition: str, *, as_matrix: bool) -> Iterator[str]:
    """Why a problem cannot be counted or, with `as_matrix`, built in full: a key and a cause."""
    key = "problem" if decomposition == "compact" else "decomposition"
    try:
        require_countable(problem.system, decomposition)
        key = "problem.equation"
        forcing_factors(problem.system)
        for term in problem.system.ode.terms:
            _ = term.coefficient and term.coefficient.values  # which refuses any that is not finite
        if as_matrix or decomposition == "pauli":
            key = "problem"
            problem.require_matrix_size()
            key = "problem.initial"
            problem.initial_velocity()
    except ValueError as error:
        yield f"{key}: {error}"


def solver_errors(problem: Problem, decomposition: str, solver: Solver) -> Iterator[str]:
    """Why a run cannot be made on a problem that can be built: the section's key and a cause."""
    return (
        f"{solver.name}: {cause}"
        for cause in solver.feasibility_errors(problem.system, decomposition)
    )
