"""The paper's decomposition L^(e) = L1 - dt (L2a + L2b), term for term (section V).

L1 is the time step, L2a the diffusion F1 within each Carleman order, and L2b the advection F2,
which brings order j + 1 into order j.

The paper writes its terms as products of the identity and the one-qubit matrices rho_0 = |0><0|,
rho_1 = |0><1|, rho_2 = |1><0| and rho_3 = |1><1|. A run of rho's is one matrix element
|row><column| of a register, which is how they appear here: |10><01| is rho_2 ⊗ rho_1.

A label such as "time=|00><00| j=2 l=1 F1=|1><0|" names a term's place in the paper's sums:

    time=    its factor on the time register;
    j=       the Carleman order of its rows, from 1;
    l=       the number of identities on slots to the left of F1 or F2, so above them;
    F1=      in L2a, its factor on the slot that F1 acts on;
    F+, F-   in L2b, whether it reads the next grid point or the one before.

A factor with fewer bits than its register acts on the lowest ones, and I is the identity.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

from burgersflow.decomposition.conditions import Equals
from burgersflow.decomposition.moves import SIDES, Commute, Flip, Move, Shift, Xor
from burgersflow.decomposition.terms import PermutationTerm
from burgersflow.model.carleman import CarlemanSystem, as_carleman
from burgersflow.model.layout import Layout, Register
from burgersflow.model.linear import LinearSystem


@dataclass(frozen=True)
class _Element:
    """|row><column| on one register. On no qubits it is the identity."""

    register: Register
    row: int = 0
    column: int = 0

    def __str__(self) -> str:
        if not self.register.width:
            return "I"
        row, column = (f"{value:0{self.register.width}b}" for value in (self.row, self.column))
        return f"|{row}><{column}|"


def _identity(register: Register) -> _Element:
    return _Element(register.low(0))


def _term(
    layout: Layout,
    coefficient: float,
    family: str,
    label: str,
    elements: Sequence[_Element],
    moves: Sequence[Move] = (),
) -> PermutationTerm:
    """The term coefficient · (the product of `elements`), with `moves` in its permutation.

    Each |row><column| is split into the flips that take `column` to `row`, which is its unitary
    completion, and then the projector onto `row`.
    """
    projector = tuple(Equals(e.register, e.row) for e in elements if e.register.width)
    flips = (Flip(e.register, e.row ^ e.column) for e in elements if e.row != e.column)
    return PermutationTerm(
        coefficient, family, label, layout.num_qubits, projector, (*flips, *moves)
    )


def _carries(register: Register) -> Iterator[_Element]:
    """rho_2 ⊗ rho_1^⊗c on the lowest c + 1 qubits. Together they are sum_j |j + 1><j|."""
    for carry in range(register.width):
        yield _Element(register.low(carry + 1), row=2**carry, column=2**carry - 1)


def _stencil(slot: Register) -> Iterator[tuple[float, _Element]]:
    """The 2 log n_x + 3 weighted terms of (dx^2 / nu) F1.

    They are the diagonal, then each carry and the periodic corner, each with its transpose.
    """
    yield -2.0, _identity(slot)
    for element in (*_carries(slot), _Element(slot, 0, slot.size - 1)):
        yield 1.0, element
        yield 1.0, _Element(element.register, element.column, element.row)


def _later_times(layout: Layout) -> list[tuple[float, _Element]]:
    """The two weighted terms of I - |0><0| on the time register."""
    return [(1.0, _identity(layout.time)), (-1.0, _Element(layout.time))]


def _diffusion_weight(system: CarlemanSystem) -> float:
    """nu / dx^2, the weight of a neighbour in F1."""
    return system.ode.weights_by_offsets().get((1,), 0.0)


def _is_burgers(system: CarlemanSystem) -> bool:
    """Whether the stencils are those of nu u_xx - u u_x, for some nu."""
    diffusion = _diffusion_weight(system)
    advection = 0.5 / system.ode.space.axes[0].step * system.ode.scale
    expected: dict[tuple[int, ...], float] = {(0, 1): -advection, (0, -1): advection}
    expected |= {(0,): -2 * diffusion, (1,): diffusion, (-1,): diffusion}
    return system.ode.weights_by_offsets() == {key: w for key, w in expected.items() if w}


def _has_fourth_order_advection(system: CarlemanSystem) -> bool:
    """Whether F2 is the product of u and a difference over the four nearest points."""
    offsets = {tuple(f.offset for f in term.factors) for term in system.ode.terms_of(2)}
    return offsets == {((0,), (p,)) for p in (-2, -1, 1, 2)} and all(
        term.family == "advection" for term in system.ode.terms_of(2)
    )


def _l1(system: CarlemanSystem) -> Iterator[PermutationTerm]:
    """The terms of L1: the identity, less the step from each time to the next."""
    layout = system.layout
    yield _term(layout, 1.0, "L1", "time=I", [])
    for element in _carries(layout.time):
        yield _term(layout, -1.0, "L1", f"time={element}", [element])


def _l2a(system: CarlemanSystem) -> Iterator[PermutationTerm]:
    """The terms of -dt L2a: F1 on each slot of each order j, at every time but the first."""
    layout = system.layout
    for (sign, time), j in product(_later_times(layout), range(1, system.alpha + 1)):
        order = _Element(layout.order, j - 1, j - 1)
        padding = _Element(layout.slots(j, system.alpha))  # the unused slots are zero
        for left in range(j):
            for weight, element in _stencil(layout.slot(j - left - 1)):
                coefficient = -sign * weight * (system.dt * _diffusion_weight(system))
                label = f"time={time} j={j} l={left} F1={element}"
                yield _term(layout, coefficient, "L2a", label, [time, order, padding, element])


def neighbour_permutation(low: Register, high: Register, side: Literal[-1, 1]) -> list[Move]:
    """P+ (side 1) or P- (side -1): P2 and then P1, which takes |i>|i + side> to |0>|i>."""
    return [Shift(low, -1 if side == 1 else 1), Xor(low, high)]


def _advection(layout: Layout, j: int, left: int, side: Literal[-1, 1]) -> list[Move]:
    """The moves K^(n_x^l, n_x) (P ⊗ I) K^(n_x^2, n_x^l), with l = `left` slots above the pair.

    The first K brings the pair to the top of the live slots, P leaves the higher of the two zero,
    and the second K takes the lower one back to its place.
    """
    moves = neighbour_permutation(layout.slot(j - 1), layout.slot(j), side)
    if not left:
        return moves
    first = j - left - 1
    return [
        Commute(layout.slots(first, j + 1), 2 * layout.slot_bits),
        *moves,
        Commute(layout.slots(first, j), left * layout.slot_bits),
    ]


def _l2b(system: CarlemanSystem) -> Iterator[PermutationTerm]:
    """The terms of -dt L2b: F2 on each two adjacent slots of order j + 1, into order j."""
    layout = system.layout
    for (sign, time), j in product(_later_times(layout), range(1, system.alpha)):
        elements = [
            time,
            _Element(layout.order, j - 1, j),
            _Element(layout.slots(j, system.alpha)),  # the padding, and the paper's D on slot j
        ]
        for left, side in product(range(j), SIDES):
            coefficient = sign * side * system.dt / (2 * system.ode.space.axes[0].step)
            label = f"time={time} j={j} l={left} F{'+' if side == 1 else '-'}"
            moves = _advection(layout, j, left, side)
            yield _term(layout, coefficient, "L2b", label, elements, moves)


def require_the_papers_case(system: LinearSystem) -> CarlemanSystem:
    """Return a system that the paper's terms add up to, and refuse any other."""
    system = as_carleman(system, "the decomposition paper")
    ode, space = system.ode, system.ode.space
    varying = any(term.coefficient for term in ode.terms)
    # The stencils can be compared with the paper's only if none of these has changed them.
    other_stencils = {
        f"{len(space.fields)} fields": len(space.fields) > 1,
        f"{len(space.axes)} axes": len(space.axes) > 1,
        "no grid": not space.axes,
        "a pivot": bool(ode.fields.offset.any()) and len(space.fields) == 1,
        "a coefficient that varies in space": varying,
        "a Neumann end": any("neumann" in axis.boundary for axis in space.axes),
        "stencil_order 4": _has_fourth_order_advection(system),
    }
    departures = {
        **other_stencils,
        "another equation": not (any(other_stencils.values()) or _is_burgers(system)),
        "a forcing": bool(ode.forcings),
        "walls": any("dirichlet" in axis.boundary for axis in space.axes),
        f"the scheme {system.scheme}": system.scheme != "backward-euler",
        "a scale": ode.scale != 1,
    }
    if found := [what for what, present in departures.items() if present]:
        raise ValueError(
            "paper is the decomposition of periodic, unforced Burgers with backward Euler and "
            f"scale 1; this problem has {' and '.join(found)}, so use compact"
        )
    return system


def paper_terms(system: LinearSystem) -> tuple[PermutationTerm, ...]:
    """All L1, L2a and L2b terms. Equal, cancelling and zero terms stay, as in the paper's count."""
    system = require_the_papers_case(system)
    return (*_l1(system), *_l2a(system), *_l2b(system))
