"""Which problems are small enough to solve classically."""

from burgersflow.model.carleman import NOTHING_TO_PREPARE, CarlemanSystem

_MOST_QUBITS = 64  # beyond this the sizes are not worth counting
_MOST_LEVEL_ENTRIES = 2**23  # a few time levels are in memory at once
_MOST_ENTRIES = 2**29  # the time of stepping grows with all levels together
_MOST_VELOCITIES = 2**22  # each reference solution holds this many
MAX_CONDITIONED_ENTRIES = 2**25
"""The most unpadded rows for a condition number, which takes three vectors of that length."""


class Unresolved(ArithmeticError):
    """A reference solution that cannot be found to the accuracy it needs."""


def why_undiagnosable(system: CarlemanSystem) -> str | None:
    """Why the problem cannot be diagnosed; None if it can."""
    if system.num_qubits > _MOST_QUBITS:
        return f"a problem of {system.num_qubits} qubits is too large to solve classically"
    for what, size, limit in (
        ("unknowns in a time step", system.carleman_size, _MOST_LEVEL_ENTRIES),
        ("unknowns", system.unpadded_size, _MOST_ENTRIES),
        ("velocities", system.slot_size * system.n_t, _MOST_VELOCITIES),
    ):
        if size > limit:
            return f"the problem has {size:,} {what}; a classical solve takes at most {limit:,}"
    try:
        if not (system.step_weights().any() | system.ode.initial().any()):
            return NOTHING_TO_PREPARE
    except ValueError as error:
        return str(error)
    return None
