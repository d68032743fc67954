"""The padded matrix in a few terms for each slot, whatever the grid and the number of time levels.

There is one for each stencil term of the ODE and for each product of the forcing, at each end of a
step that the scheme uses. Stencil terms that differ only in their fields may share a few, as
`field_matrices.py` says. docs/compact.md derives them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from operator import add

import numpy as np

from burgersflow.decomposition.conditions import Condition, Equals, Live, NonZero, within
from burgersflow.decomposition.factors import (
    Factor,
    field_factor,
    forcing_factors,
    require_few_coefficient_values,
    space_factor,
)
from burgersflow.decomposition.field_matrices import FieldPart, field_parts
from burgersflow.decomposition.moves import Commute, Flip, Move, Shift, Xor, shifts
from burgersflow.decomposition.terms import (
    CompactTerm,
    ForcingTerm,
    PermutationTerm,
    RegisterState,
    RotationTerm,
)
from burgersflow.model.carleman import CarlemanSystem, as_carleman
from burgersflow.model.layout import Layout
from burgersflow.model.linear import LinearSystem
from burgersflow.model.ode import Neighbour, PolynomialODE, StencilTerm
from burgersflow.model.scheme import StepEnd, ends_of_a_step
from burgersflow.model.space import Axis, Space
from burgersflow.values.arrays import Reals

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


def _rows(system: CarlemanSystem, part: FieldPart, k: int) -> list[Condition]:
    """The rows in which a part acts on slot k. The truncation spares the highest orders."""
    space, slot, stencil = system.ode.space, system.layout.slot(k), part.stencil
    place = [within(*pair) for pair in zip(space.axis_registers(slot), stencil.region, strict=True)]
    place.append(within(space.field_register(slot), tuple(part.diagonal or [stencil.field])))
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


def _offsets_name(space: Space, factor: Neighbour) -> str:
    """A factor's offsets, such as "[x+1,y-1]"; nothing if they are all 0."""
    offsets = [f"{axis.name}{p:+}" for axis, p in zip(space.axes, factor.offset, strict=True) if p]
    return f"[{','.join(offsets)}]" if offsets else ""


def _stretch_name(axis: Axis, span: range) -> str:
    """Nothing for all the points that evolve; else which of them, next to a Neumann end."""
    if span == axis.evolving:
        return ""
    ends = {0: "first", axis.size - 1: "last"}
    return f" {axis.name}={ends.get(span.start, 'inner')}"


def _product_name(space: Space, part: FieldPart) -> str:
    """What follows the slot in a label, such as " h: h[x+1]*u[x+1]" or " diagonal[y-1]".

    For one field on one axis, the shift of a linear term or the offsets of any other's factors say
    it all: "-1", " F(1,1)".
    """
    stencil = part.stencil
    shifted = [_offsets_name(space, factor) for factor in stencil.factors]
    if part.vectors:
        return f" outer{part.number}: {'*'.join(f'fields{each}' for each in shifted)}"
    if part.diagonal:
        first = f" from {space.fields[min(part.diagonal)]}" if stencil.coefficient else ""
        return f" diagonal{shifted[0]}{first}"
    if len(space.fields) > 1 or len(space.axes) != 1:
        names = (space.fields[factor.field] for factor in stencil.factors)
        return f" {space.fields[stencil.field]}: {'*'.join(map(add, names, shifted))}"
    offsets = tuple(factor.offset[0] for factor in stencil.factors)
    if stencil.degree == 1:
        return f"{-offsets[0]:+}" if offsets[0] else ""
    return " " + _PAPER_NAMES.get(offsets, f"F({','.join(map(str, offsets))})")


def _label(ode: PolynomialODE, part: FieldPart, k: int) -> str:
    """The slot, the product, the stretch next to a Neumann end, and the number of a coefficient."""
    stencil = part.stencil
    label = f"slot{k}{_product_name(ode.space, part)}"
    label += "".join(map(_stretch_name, ode.space.axes, stencil.region))
    if not stencil.coefficient:
        return label
    coefficients = dict.fromkeys(term.coefficient for term in ode.terms if term.coefficient)
    return f"{label} c{list(coefficients).index(stencil.coefficient)}"


def _field_state(system: CarlemanSystem, vector: Reals, k: int) -> RegisterState:
    """A vector with an entry for each field, as a state of slot k's field register."""
    register = system.ode.space.field_register(system.layout.slot(k))
    return RegisterState(register, tuple(np.pad(vector, (0, register.size - len(vector))).tolist()))


def _part_term(
    system: CarlemanSystem, part: FieldPart, k: int, end: StepEnd
) -> PermutationTerm | RotationTerm:
    """The term in which a part acts on slot k. It has rotations only if it needs them."""
    space, slot, stencil = system.ode.space, system.layout.slot(k), part.stencil
    coefficient = -end.weight * (system.dt * stencil.weight)
    action = _label(system.ode, part, k), _rows(system, part, k), _moves(system, stencil, k)
    term = _term(system.layout, coefficient, stencil.family, *action, end.lag)
    factor: Factor | None = field_factor(space.field_register(slot), part.diagonal or {})
    if stencil.coefficient:
        size, factor = space_factor(stencil.coefficient, stencil.region, space.axis_registers(slot))
        coefficient *= size
    if not (factor or part.vectors):
        return term
    kets = tuple(_field_state(system, vector, k) for vector in part.vectors[:1])
    lowest_first = enumerate(reversed(part.vectors[1:]), k)
    bras = tuple(_field_state(system, vector, place) for place, vector in lowest_first)
    placement = replace(term, coefficient=1.0)
    return RotationTerm(coefficient, term.family, term.label, placement, factor, kets, bras)


def _terms_of(system: CarlemanSystem, degree: int) -> Iterator[PermutationTerm | RotationTerm]:
    """F_degree acts on slot k, in every order that has this slot and is not truncated."""
    stencils = system.ode.terms_of(degree)
    if degree == 1:  # in the order of their shifts: 0, +1, -1, +2, ...
        stencils.sort(key=lambda stencil: [(abs(p), p) for p in stencil.factors[0].offset])
    parts, slots = field_parts(stencils, system.ode.space), range(system.alpha - degree + 1)
    for end, k, part in product(ends_of_a_step(system.scheme), slots, parts):
        yield _part_term(system, part, k, end)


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


def compact_terms(system: LinearSystem) -> tuple[CompactTerm, ...]:
    """The identity, the time step, and the terms of each F_k and F0. None has the coefficient 0."""
    system = as_carleman(system, "the decomposition compact")
    require_few_coefficient_values(system)
    terms: list[CompactTerm] = [
        PermutationTerm(1.0, "identity", "I", system.num_qubits, style="compact"),
        _term(system.layout, -1.0, "time", "", [], [], lag=1),
    ]
    for degree in system.ode.degrees:
        terms += _terms_of(system, degree)
    terms += _forcing_terms(system)
    return tuple(term for term in terms if term.coefficient)
