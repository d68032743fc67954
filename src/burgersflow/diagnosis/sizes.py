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


def _too_many(what: str, size: int, limit: int) -> str | None:
    if size <= limit:
        return None
    return f"the problem has {size:,} {what}; a classical solve takes at most {limit:,}"


def why_too_large_to_step(system: CarlemanSystem) -> str | None:
    """Why the linear system cannot be solved level by level; None if it can."""
    in_a_step = _too_many("unknowns in a time step", system.carleman_size, _MOST_LEVEL_ENTRIES)
    return in_a_step or _too_many("unknowns", system.unpadded_size, _MOST_ENTRIES)


def can_be_conditioned(system: CarlemanSystem) -> bool:
    """Whether the condition number can be estimated. Each field adds to the work on every row."""
    rows = system.unpadded_size * len(system.ode.space.fields) ** 2
    return rows <= MAX_CONDITIONED_ENTRIES and not why_too_large_to_step(system)


def why_undiagnosable(system: CarlemanSystem) -> str | None:
    """Why the problem cannot be diagnosed; None if it can.

    With several fields or axes, the linear system outgrows the memory on grids that are still
    coarse. Such a problem is diagnosed as far as the truncated ODE.
    """
    if system.num_qubits > _MOST_QUBITS:
        return f"a problem of {system.num_qubits} qubits is too large to solve classically"
    space = system.ode.space
    if len(space.fields) == len(space.axes) == 1 and (cause := why_too_large_to_step(system)):
        return cause
    if cause := _too_many("velocities", system.slot_size * system.n_t, _MOST_VELOCITIES):
        return cause
    try:
        if not (system.step_weights().any() | system.ode.initial().any()):
            return NOTHING_TO_PREPARE
    except ValueError as error:
        return str(error)
    return None
