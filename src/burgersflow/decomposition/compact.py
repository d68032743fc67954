"""The padded matrix in a few terms for each slot, whatever n_x and n_t.

There is one for each weight of the stencils and for each product of the forcing, at each end of a
step that the scheme uses. docs/compact.md derives them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from burgersflow.decomposition.conditions import Condition, Equals, Inside, Live, NonZero
from burgersflow.decomposition.factors import forcing_factors
from burgersflow.decomposition.moves import Commute, Move, Shift, Xor, shifts
from burgersflow.decomposition.terms import ForcingTerm, PermutationTerm
from burgersflow.equations.polynomial import nearest_first
from burgersflow.model.problem import Problem
from burgersflow.model.scheme import End, ends_of_a_step

_PAPER_NAMES = {(0, 1): "F+", (0, -1): "F-"}


def _term(
    problem: Problem,
    coefficient: float,
    family: str,
    label: str,
    projector: Sequence[Condition],
    moves: Sequence[Move],
    lag: int,
) -> PermutationTerm:
    """A term in the rows of the steps, whose columns are `lag` time levels earlier."""
    time = problem.layout.time
    if lag:
        label, moves = f"{label} time+1".strip(), [*moves, Shift(time, 1)]
    later = NonZero(time)  # the rows of time 0 only state the initial condition
    return PermutationTerm(
        coefficient, family, label, problem.num_qubits, (later, *projector), (*moves,), "compact"
    )


def _live(problem: Problem, lowest: int, highest: int) -> Live:
    layout = problem.layout
    return Live(layout.order, tuple(map(layout.slot, range(problem.alpha))), lowest, highest)


def _off_the_walls(problem: Problem, k: int) -> list[Condition]:
    return [] if problem.domain.periodic else [Inside(problem.layout.slot(k))]


def _family(problem: Problem, burgers: tuple[int, ...], name: str, otherwise: str) -> str:
    """`name`, if the equation has no term of that degree but the one that Burgers' has."""
    alike = {term for term in problem.parsed_equation.terms if len(term) == len(burgers)}
    return name if alike == {burgers} else otherwise


def _linear_terms(problem: Problem, end: End) -> Iterator[PermutationTerm]:
    """F1 acts on slot k in every order that has this slot."""
    stencil = problem.stencils(problem.dt).linear
    family = _family(problem, (2,), "diffusion", "linear")
    for k in range(problem.alpha):
        rows = [_live(problem, k, problem.alpha - 1), *_off_the_walls(problem, k)]
        # The column of the grid point j + p moves by -p, to the row of j.
        for shift in sorted((-offset for offset in stencil), key=nearest_first):
            label = f"slot{k}{shift:+}" if shift else f"slot{k}"
            moves = shifts(problem.layout.slot(k), shift)
            yield _term(problem, -end.weight * stencil[-shift], family, label, rows, moves, end.lag)


def _quadratic_terms(problem: Problem, end: End) -> Iterator[PermutationTerm]:
    """F2 merges slots k and k + 1 of the next order, which the highest order does not have."""
    layout, alpha = problem.layout, problem.alpha
    family = _family(problem, (0, 1), "advection", "quadratic")
    for k in range(alpha - 1):
        rows = [_live(problem, k, alpha - 2), *_off_the_walls(problem, k)]
        low, high = layout.slot(k), layout.slot(k + 1)
        for (p, q), weight in problem.stencils(problem.dt).quadratic.items():
            # The pair (j + p, j + q) becomes (j, j), and then (0, j).
            moves: list[Move] = [*shifts(high, -p), *shifts(low, -q), Xor(low, high)]
            if k + 2 < alpha:  # send the zero to the top
                moves.append(Commute(layout.slots(k + 1, alpha), layout.slot_bits))
            moves.append(Shift(layout.order, -1))
            label = f"slot{k} {_PAPER_NAMES.get((p, q), f'F({p},{q})')}"
            yield _term(problem, -end.weight * weight, family, label, rows, moves, end.lag)


def _forcing_terms(problem: Problem) -> Iterator[ForcingTerm]:
    """F0 opens slot k in the order below. At order 1 it is in the right-hand side instead."""
    layout, alpha = problem.layout, problem.alpha
    for number, product, end, size, factor in forcing_factors(problem) if alpha > 1 else ():
        length = float(np.linalg.norm(product.profile))
        coefficient = -end.weight * problem.dt * size * length
        profile = tuple((product.profile / length).tolist())
        for k in range(alpha):
            rows = _live(problem, max(k, 1), alpha - 1), Equals(layout.slot(k), 0)
            moves: list[Move] = [Shift(layout.order, 1)]
            if k + 1 < alpha:  # the top slot is zero: bring it down to slot k
                moves.append(Commute(layout.slots(k, alpha), (alpha - 1 - k) * layout.slot_bits))
            placed = _term(problem, 1.0, "forcing", f"slot{k} f{number}", rows, moves, end.lag)
            yield ForcingTerm(coefficient, placed.label, placed, layout.slot(k), profile, factor)


def compact_terms(problem: Problem) -> tuple[PermutationTerm | ForcingTerm, ...]:
    """The identity, the time step, and the terms of F1, F2 and F0. None has the coefficient 0."""
    terms: list[PermutationTerm | ForcingTerm] = [
        PermutationTerm(1.0, "identity", "I", problem.num_qubits, style="compact"),
        _term(problem, -1.0, "time", "", [], [], lag=1),
    ]
    for part in (_linear_terms, _quadratic_terms):
        for end in ends_of_a_step(problem.scheme):
            terms += part(problem, end)
    terms += _forcing_terms(problem)
    return tuple(term for term in terms if term.coefficient)
