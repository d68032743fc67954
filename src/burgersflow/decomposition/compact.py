"""The padded matrix in 5 alpha terms, whatever n_x and n_t. docs/compact.md derives them."""

from collections.abc import Iterator, Sequence

from burgersflow.decomposition.conditions import Condition, Live, NonZero
from burgersflow.decomposition.moves import SIDES, Commute, Move, Shift
from burgersflow.decomposition.paper import neighbour_permutation
from burgersflow.decomposition.terms import PermutationTerm
from burgersflow.model.problem import Problem

_Parts = tuple[float, str, str, Sequence[Condition], Sequence[Move]]


def _parts(problem: Problem) -> Iterator[_Parts]:
    layout, alpha = problem.layout, problem.alpha
    slots = tuple(map(layout.slot, range(alpha)))
    later = NonZero(layout.time)
    yield 1.0, "identity", "I", [], []
    yield -1.0, "time", "time+1", [later], [Shift(layout.time, 1)]

    for k in range(alpha):
        live: list[Condition] = [later, Live(layout.order, slots, k, alpha - 1)]
        yield 2 * problem.diffusion_number, "diffusion", f"slot{k}", live, []
        for side in SIDES:
            label = f"slot{k}{side:+}"
            yield -problem.diffusion_number, "diffusion", label, live, [Shift(slots[k], side)]

    for k in range(alpha - 1):
        live = [later, Live(layout.order, slots, k, alpha - 2)]
        for side in SIDES:
            moves = neighbour_permutation(slots[k], slots[k + 1], side)
            if k + 2 < alpha:  # slot k + 1 is now zero: send it to the top
                moves.append(Commute(layout.slots(k + 1, alpha), layout.slot_bits))
            moves.append(Shift(layout.order, -1))
            label = f"slot{k} F{'+' if side == 1 else '-'}"
            yield side * problem.advection_number, "advection", label, live, moves


def compact_terms(problem: Problem) -> tuple[PermutationTerm, ...]:
    """The identity, the time step, three diffusion terms per slot and two advection per pair.

    A term whose coefficient is zero is left out, so without viscosity there are 2 alpha.
    """
    n = problem.num_qubits
    return tuple(
        PermutationTerm(coefficient, family, label, n, tuple(projector), tuple(moves), "compact")
        for coefficient, family, label, projector, moves in _parts(problem)
        if coefficient
    )
