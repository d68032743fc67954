"""The padded matrix in a few terms for each slot, whatever the grid and the number of time levels.

There is one for each stencil term of the ODE and for each product of the forcing, at each end of a
step that the scheme uses. docs/compact.md derives them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from burgersflow.decomposition.conditions import Condition, Equals, Live, NonZero, within
from burgersflow.decomposition.factors import forcing_factors
from burgersflow.decomposition.moves import Commute, Flip, Move, Shift, Xor, shifts
from burgersflow.decomposition.terms import ForcingTerm, PermutationTerm
from burgersflow.model.carleman import CarlemanSystem, as_carleman
from burgersflow.model.layout import Layout
from burgersflow.model.linear import LinearSystem
from burgersflow.model.ode import Neighbour, StencilTerm
from burgersflow.model.scheme import StepEnd, ends_of_a_step
from burgersflow.model.space import Axis, Space

_PAPER_NAMES: dict[tuple[int, ...], str] = {(0, 1): "F+", (0, -1): "F-"}


def _term(
    layout: Layout,
    coefficient: float,
    family: str,
    label: str,
    projector: Sequence[Condition],
    moves: Sequence[Move],
    lag: int,
) -> PermutationTerm:
    """A term in the rows of the steps, whose columns are `lag` time levels earlier."""
    if lag:
        label, moves = f"{label} time+1".strip(), [*moves, Shift(layout.time, 1)]
    later = NonZero(layout.time)  # the rows of time 0 only state the initial condition
    return PermutationTerm(
        coefficient, family, label, layout.num_qubits, (later, *projector), (*moves,), "compact"
    )


def _live(layout: Layout, lowest: int, highest: int) -> Live:
    return Live(layout.order, tuple(map(layout.slot, range(layout.alpha))), lowest, highest)


def _rows(system: CarlemanSystem, stencil: StencilTerm, k: int) -> list[Condition]:
    """The rows in which a stencil term acts on slot k. The truncation spares the highest orders."""
    space, slot = system.ode.space, system.layout.slot(k)
    place = [within(*pair) for pair in zip(space.axis_registers(slot), stencil.region, strict=True)]
    place.append(within(space.field_register(slot), range(stencil.field, stencil.field + 1)))
    return [_live(system.layout, k, system.alpha - stencil.degree), *filter(None, place)]


def _moves(system: CarlemanSystem, stencil: StencilTerm, k: int) -> list[Move]:
    """The moves that merge a stencil term's factors, in the slots from k up, into its row's slot.

    The points (j + p, j + q) of two factors become (j, j), and their fields the row's. The slots
    are then equal, so the lower one can empty the higher. The emptied slot goes to the top, and the
    order falls by one. More factors go the same way.
    """
    layout, space, emptied = system.layout, system.ode.space, stencil.degree - 1
    slots = [layout.slot(k + place) for place in reversed(range(stencil.degree))]
    moves: list[Move] = []
    for slot, factor in zip(slots, stencil.factors, strict=True):
        for register, p in zip(space.axis_registers(slot), factor.offset, strict=True):
            moves += shifts(register, -p)
        if factor.field != stencil.field:
            moves.append(Flip(space.field_register(slot), factor.field ^ stencil.field))
    moves += [Xor(slots[-1], slot) for slot in slots[:-1]]
    if emptied and k + stencil.degree < system.alpha:
        moves.append(Commute(layout.slots(k + 1, system.alpha), emptied * layout.slot_bits))
    return moves + shifts(layout.order, -emptied)


def _factor_name(space: Space, factor: Neighbour) -> str:
    """A field with its offsets, such as "u[x+1,y-1]"."""
    offsets = [f"{axis.name}{p:+}" for axis, p in zip(space.axes, factor.offset, strict=True) if p]
    return space.fields[factor.field] + (f"[{','.join(offsets)}]" if offsets else "")


def _stretch_name(axis: Axis, span: range) -> str:
    """Nothing for all the points that evolve; else which of them, next to a Neumann end."""
    if span == axis.evolving:
        return ""
    ends = {0: "first", axis.size - 1: "last"}
    return f" {axis.name}={ends.get(span.start, 'inner')}"


def _label(space: Space, stencil: StencilTerm, k: int) -> str:
    """The slot and the stencil term, such as "slot0 h: h[x+1]*u[x+1] y=first".

    For one field on one axis, the shift of a linear term or the offsets of any other's factors say
    it all: "slot0-1", "slot0 F(1,1)".
    """
    where = "".join(map(_stretch_name, space.axes, stencil.region))
    if len(space.fields) > 1 or len(space.axes) != 1:
        product = "*".join(_factor_name(space, factor) for factor in stencil.factors)
        return f"slot{k} {space.fields[stencil.field]}: {product}{where}"
    offsets = tuple(factor.offset[0] for factor in stencil.factors)
    if stencil.degree == 1:
        return f"slot{k}{-offsets[0]:+}{where}" if offsets[0] else f"slot{k}{where}"
    name = _PAPER_NAMES.get(offsets, f"F({','.join(map(str, offsets))})")
    return f"slot{k} {name}{where}"


def _terms_of(system: CarlemanSystem, degree: int, end: StepEnd) -> Iterator[PermutationTerm]:
    """F_degree acts on slot k, in every order that has this slot and is not truncated."""
    stencils = system.ode.terms_of(degree)
    if degree == 1:  # in the order of their shifts: 0, +1, -1, +2, ...
        stencils.sort(key=lambda stencil: [(abs(p), p) for p in stencil.factors[0].offset])
    for k in range(system.alpha - degree + 1):
        for stencil in stencils:
            coefficient = -end.weight * (system.dt * stencil.weight)
            label = _label(system.ode.space, stencil, k)
            parts = label, _rows(system, stencil, k), _moves(system, stencil, k)
            yield _term(system.layout, coefficient, stencil.family, *parts, end.lag)


def _forcing_terms(system: CarlemanSystem) -> Iterator[ForcingTerm]:
    """F0 opens slot k in the order below. At order 1 it is in the right-hand side instead."""
    layout, alpha = system.layout, system.alpha
    for number, forcing, end, size, factor in forcing_factors(system) if alpha > 1 else ():
        length = float(np.linalg.norm(forcing.profile))
        coefficient = -end.weight * system.dt * size * length
        profile = tuple((forcing.profile / length).tolist())
        for k in range(alpha):
            rows = _live(layout, max(k, 1), alpha - 1), Equals(layout.slot(k), 0)
            moves: list[Move] = [Shift(layout.order, 1)]
            if k + 1 < alpha:  # the top slot is zero: bring it down to slot k
                moves.append(Commute(layout.slots(k, alpha), (alpha - 1 - k) * layout.slot_bits))
            placed = _term(layout, 1.0, "forcing", f"slot{k} f{number}", rows, moves, end.lag)
            yield ForcingTerm(coefficient, placed.label, placed, layout.slot(k), profile, factor)


def compact_terms(system: LinearSystem) -> tuple[PermutationTerm | ForcingTerm, ...]:
    """The identity, the time step, and the terms of F1, F2 and F0. None has the coefficient 0."""
    system = as_carleman(system, "the decomposition compact")
    if any(stencil.coefficient for stencil in system.ode.terms):
        raise ValueError("compact takes no coefficient that varies in space")
    terms: list[PermutationTerm | ForcingTerm] = [
        PermutationTerm(1.0, "identity", "I", system.num_qubits, style="compact"),
        _term(system.layout, -1.0, "time", "", [], [], lag=1),
    ]
    for degree in system.ode.degrees:
        for end in ends_of_a_step(system.scheme):
            terms += _terms_of(system, degree, end)
    terms += _forcing_terms(system)
    return tuple(term for term in terms if term.coefficient)
