"""Which problems are small enough to solve classically."""

from burgersflow.model.carleman import carleman_size, step_weights
from burgersflow.model.problem import Problem

_MOST_QUBITS = 64  # beyond this the sizes are not worth counting
_MOST_LEVEL_ENTRIES = 2**23  # a few time levels are in memory at once
_MOST_ENTRIES = 2**29  # the time of stepping grows with all levels together
_MOST_VELOCITIES = 2**22  # each reference solution holds this many
MAX_CONDITIONED_ENTRIES = 2**25
"""The most unpadded rows for a condition number, which takes three vectors of that length."""


class Unresolved(ArithmeticError):
    """A reference solution that cannot be found to the accuracy it needs."""


def unpadded_rows(problem: Problem) -> int:
    """The number of unknowns in the linear system, without its padding."""
    return problem.n_t * carleman_size(problem)


def why_undiagnosable(problem: Problem) -> str | None:
    """Why the problem cannot be diagnosed; None if it can."""
    if problem.num_qubits > _MOST_QUBITS:
        return f"a problem of {problem.num_qubits} qubits is too large to solve classically"
    for what, size, limit in (
        ("unknowns in a time step", carleman_size(problem), _MOST_LEVEL_ENTRIES),
        ("unknowns", unpadded_rows(problem), _MOST_ENTRIES),
        ("velocities", problem.n_x * problem.n_t, _MOST_VELOCITIES),
    ):
        if size > limit:
            return f"the problem has {size:,} {what}; a classical solve takes at most {limit:,}"
    try:
        if not (step_weights(problem).any() | problem.initial_velocity().any()):
            return "the initial condition and the forcing vanish at every point of the grid"
    except ValueError as error:
        return str(error)
    return None
