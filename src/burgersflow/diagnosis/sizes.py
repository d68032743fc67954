"""Which problems are small enough to solve classically."""

from burgersflow.model.problem import Problem

MAX_STEP_ENTRIES = 1 << 23
MAX_ENTRIES = 1 << 28
MAX_VELOCITIES = 1 << 22
MAX_CONDITIONED_ENTRIES = 1 << 25


class Unresolved(ArithmeticError):
    """A reference solution that cannot be found to the accuracy it needs."""


def unpadded_rows(problem: Problem) -> int:
    return problem.n_t * sum(int(problem.n_x**order) for order in range(1, problem.alpha + 1))


def why_undiagnosable(problem: Problem) -> str | None:
    if problem.num_qubits > 64:
        return f"a problem of {problem.num_qubits} qubits is too large to solve classically"
    rows = unpadded_rows(problem)
    for what, size, limit in (
        ("unknowns in a time step", rows // problem.n_t, MAX_STEP_ENTRIES),
        ("unknowns", rows, MAX_ENTRIES),
        ("velocities", problem.n_x * problem.n_t, MAX_VELOCITIES),
    ):
        if size > limit:
            return f"the problem has {size:,} {what}; a classical solve takes at most {limit:,}"
    try:
        problem.initial_velocity()
    except ValueError as error:
        return str(error)
    return None
