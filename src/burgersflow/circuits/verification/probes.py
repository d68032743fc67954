"""Choose the basis states on which the circuits of a problem are checked.

Uniformly random states would not do. At large sizes nearly all of them are padding. None has two
slots on neighbouring grid points, where alone F2 acts, or a long run of ones, where alone the upper
gates of an incrementer act, or lies in a corner. So such states are made on purpose.

A monomial is a list of indices of v, one for each live slot: [2, 5] is v_2·v_5, of order 2.
"""

from collections.abc import Iterable, Iterator
from itertools import cycle, product
from operator import add
from random import Random

import numpy as np

from burgersflow.decomposition.terms import RegisterState
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.entries import Entries
from burgersflow.model.ode import Neighbour, PolynomialODE, StencilTerm
from burgersflow.model.space import Region, Space

_UNIFORM_STATES = 256
_Pattern = tuple[tuple[Neighbour, ...], Region]
"""The factors of a nonlinear stencil term, and the region in which it acts."""


def _edge_values(width: int, rng: Random) -> list[int]:
    """Values of a register that between them need every length of carry and of borrow.

    They are 0, all ones, and for each place three values: 0..010..0, r..r10..0 (subtracting 1
    borrows from that place) and r..r01..1 (adding 1 carries into it), where r are random bits.
    """
    values = [0, (1 << width) - 1]
    for place in range(width):
        bit = 1 << place
        high = rng.getrandbits(width) // (2 * bit) * (2 * bit)  # random above `place`, else zero
        values += [bit, high | bit, high | (bit - 1)]
    return values


def _edge_points(space: Space, region: Region, rng: Random) -> list[tuple[int, ...]]:
    """Points of a region, among which each axis takes all its edge values that lie in it."""
    along = []
    for axis, span in zip(space.axes, region, strict=True):
        values = _edge_values(axis.bits, rng)
        if not axis.boundary.periodic:  # one bit away from the high end
            values += [axis.size - 1 - (1 << place) for place in range(axis.bits)]
        along.append([value for value in values if value in span])
    for values in along[1:]:
        rng.shuffle(values)
    count = max(map(len, along), default=1)
    return [tuple(values[k % len(values)] for values in along) for k in range(count)]


def _row_entries(ode: PolynomialODE, rng: Random) -> list[int]:
    """Indices of v in whose rows each stencil term needs every carry, along every axis.

    To show where terms do not act, each field also comes at the edge points of the whole grid, and
    on and next to each wall, edge and corner. So does each value of the field register that is
    padding. These entries also serve as the columns of the linear terms.
    """
    space = ode.space
    whole = tuple(range(axis.size) for axis in space.axes)
    regions = [(field, whole) for field in range(len(space.fields))]
    regions += [(term.field, term.region) for term in ode.terms]
    entries = [
        space.index(field, point)
        for field, region in dict.fromkeys(regions)
        for point in _edge_points(space, region, rng)
    ]
    sides = [
        [0] if axis.boundary.periodic else [0, 1, axis.size - 2, axis.size - 1]
        for axis in space.axes
    ]
    last_field, _ = space.split(space.size - 1)
    corners = {space.index(f, point) for f in range(last_field + 1) for point in product(*sides)}
    return entries + sorted(corners - set(entries))


def _pattern(space: Space, term: StencilTerm) -> _Pattern:
    """A term's factors from the lowest slot up, in a form that their rotations and shifts share."""
    offsets = np.array([factor.offset for factor in term.factors], int)
    offsets -= offsets.max(axis=0) * np.array([axis.boundary.periodic for axis in space.axes], int)
    fields = (factor.field for factor in term.factors)
    factors = [*map(Neighbour, fields, map(tuple, offsets.tolist()))][::-1]
    return max((*factors[first:], *factors[:first]) for first in range(term.degree)), term.region


def _monomials(
    ode: PolynomialODE, order: int, patterns: Iterable[_Pattern], rng: Random
) -> Iterator[list[int]]:
    """Yield monomials of one order, for the terms' rows and then for the nonlinear terms' columns.

    In the first, each slot takes each row's entry once, in a random order of its own. The others
    repeat a pattern through the slots, once from each of its factors on. A pattern of neighbours
    comes at every edge point, and a pattern within one grid point at just one.
    """
    slots = [_row_entries(ode, rng) for _ in range(order)]
    for entries in slots:
        rng.shuffle(entries)
    for place in range(max(map(len, slots))):
        yield [entries[place % len(entries)] for entries in slots]
    for factors, region in patterns:
        points = _edge_points(ode.space, region, rng)
        are_apart = len({factor.offset for factor in factors}) > 1
        for point in points if are_apart else points[-1:]:
            entries = [ode.space.index(f, [*map(add, point, offset)]) for f, offset in factors]
            for first in range(len(entries)):
                yield [entries[(first + k) % len(entries)] for k in range(order)]


def probe_states(system: CarlemanSystem, seed: int) -> list[int]:
    """The indices of the states to check, without repeats. The same seed gives the same list.

    Uniformly random ones come first. Then, for each Carleman order, come live states at each edge
    value of the time; each monomial at time 0 and at a later time; and near misses of live states.
    """
    rng, layout, entries = Random(seed), system.layout, Entries(system)
    times = _edge_values(layout.time_bits, rng)
    later_times = cycle(time for time in times if time)
    states = [rng.getrandbits(layout.num_qubits) for _ in range(_UNIFORM_STATES)]
    nonlinear = (term for term in system.ode.terms if term.degree > 1)
    patterns = dict.fromkeys(_pattern(system.ode.space, term) for term in nonlinear)
    for order in range(1, system.alpha + 1):
        monomials = list(_monomials(system.ode, order, patterns, rng))
        states += [entries.index(time, rng.choice(monomials)) for time in times]
        for monomial in monomials:
            states += [entries.index(0, monomial), entries.index(next(later_times), monomial)]
        # One bit away from a live state: in a slot that should be zero, or in the order.
        for qubit in range(order * layout.slot_bits, layout.time.start):
            for time in (0, next(later_times)):
                states.append(entries.index(time, rng.choice(monomials)) ^ (1 << qubit))
    return list(dict.fromkeys(states))


def emptied(states: Iterable[int], bras: Iterable[RegisterState]) -> list[int]:
    """The states with zeros in the registers of some bras, where alone their term's U1 acts."""
    kept = ~sum(1 << qubit for bra in bras for qubit in bra.register.qubits)
    return [state & kept for state in states]
