"""The padded matrix in 5 alpha terms, whatever n_x and n_t. docs/compact.md derives them."""

from collections.abc import Iterator
from functools import partial

from burgersflow.decomposition.conditions import Live, NonZero
from burgersflow.decomposition.moves import SIDES, Commute, Shift
from burgersflow.decomposition.paper import neighbour_permutation
from burgersflow.decomposition.terms import PermutationTerm
from burgersflow.model.problem import Problem


def _all_terms(problem: Problem) -> Iterator[PermutationTerm]:
    """Yield the terms, even those whose coefficient is zero."""
    layout, alpha = problem.layout, problem.alpha
    term = partial(PermutationTerm, num_qubits=problem.num_qubits, style="compact")
    slots = tuple(layout.slot(k) for k in range(alpha))
    later = NonZero(layout.time)  # the rows of time 0 only state the initial condition
    yield term(1.0, "identity", "I")
    yield term(-1.0, "time", "time+1", projector=(later,), permutation=(Shift(layout.time, 1),))

    # F1 acts on slot k in every order that has this slot.
    for k in range(alpha):
        live = (later, Live(layout.order, slots, lowest=k, highest=alpha - 1))
        diffusion = partial(term, family="diffusion", projector=live)
        yield diffusion(2 * problem.diffusion_number, label=f"slot{k}")
        for side in SIDES:
            label, shift = f"slot{k}{side:+}", Shift(slots[k], side)
            yield diffusion(-problem.diffusion_number, label=label, permutation=(shift,))

    # F2 merges slots k and k + 1 of the next order, which the highest order does not have.
    for k in range(alpha - 1):
        live = (later, Live(layout.order, slots, lowest=k, highest=alpha - 2))
        for side in SIDES:
            moves = neighbour_permutation(slots[k], slots[k + 1], side)
            if k + 2 < alpha:  # slot k + 1 is now zero: send it to the top
                moves.append(Commute(layout.slots(k + 1, alpha), layout.slot_bits))
            moves.append(Shift(layout.order, -1))
            label = f"slot{k} F{'+' if side == 1 else '-'}"
            coefficient = side * problem.advection_number
            yield term(coefficient, "advection", label, projector=live, permutation=tuple(moves))


def compact_terms(problem: Problem) -> tuple[PermutationTerm, ...]:
    """The identity, the time step, three diffusion terms per slot and two advection per pair.

    A term whose coefficient is zero is left out, so without viscosity there are 2 alpha.
    """
    return tuple(term for term in _all_terms(problem) if term.coefficient)
