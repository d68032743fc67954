"""Choose the basis states on which the circuits of a problem are checked.

Uniformly random states would not do. At large sizes nearly all of them are padding. None has two
slots on neighbouring grid points, where alone F2 acts, or a long run of ones, where alone the upper
gates of an incrementer act, or lies in a corner. So such states are made on purpose.

A monomial is a list of indices of v, one for each live slot: [2, 5] is v_2·v_5, of order 2.
"""

from collections.abc import Iterator
from itertools import cycle, product
from random import Random

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.entries import Entries
from burgersflow.model.ode import PolynomialODE
from burgersflow.model.space import Region, Space

_UNIFORM_STATES = 256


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
        rng.shuffle(along[-1])
    count = max(map(len, along), default=1)
    return [tuple(values[k % len(values)] for values in along) for k in range(count)]


def _row_entries(ode: PolynomialODE, rng: Random) -> list[int]:
    """Indices of v in whose rows each stencil term needs every carry, along every axis.

    To show where terms do not act, each field also comes at the edge points of the whole grid, and
    on each wall, edge and corner. So does each value of the field register that is padding.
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
        [rng.randrange(axis.size)] if axis.boundary.periodic else [0, 1, axis.size - 1]
        for axis in space.axes
    ]
    last_field, _ = space.split(space.size - 1)
    entries += [space.index(f, point) for f in range(last_field + 1) for point in product(*sides)]
    return list(dict.fromkeys(entries))


def _products(ode: PolynomialODE, entries: Entries, rng: Random) -> Iterator[list[int]]:
    """Monomials that the stencil terms multiply, so that each term acts on some column.

    A product of neighbours comes at every edge point, and any other at one.
    """
    for term in {(term.factors, term.region): term for term in ode.terms}.values():
        points = _edge_points(ode.space, term.region, rng)
        are_apart = len({factor.offset for factor in term.factors}) > 1
        for point in points if are_apart else points[:1]:
            yield entries.product(term, point)


def _monomials(
    order: int, rows: list[int], products: list[list[int]], rng: Random
) -> Iterator[list[int]]:
    """Yield monomials of one order, for the terms' rows and then for their columns.

    In the first, each slot takes each of the `rows` once, in a random order of its own. The others
    repeat one of the `products` through the slots, so that it starts in each slot in one of them.
    """
    slots = [rng.sample(rows, len(rows)) for _ in range(order)]
    yield from map(list, zip(*slots, strict=True))
    for factors in products:
        for first in range(min(len(factors), order - len(factors) + 1)):
            yield [factors[(k - first) % len(factors)] for k in range(order)]


def probe_states(system: CarlemanSystem, seed: int) -> list[int]:
    """The indices of the states to check, without repeats. The same seed gives the same list.

    Uniformly random ones come first. Then, for each Carleman order, come live states at each edge
    value of the time; each monomial at time 0 and at a later time; and near misses of live states.
    """
    rng, layout, entries = Random(seed), system.layout, Entries(system)
    times = _edge_values(layout.time_bits, rng)
    later_times = cycle(time for time in times if time)
    states = [rng.getrandbits(layout.num_qubits) for _ in range(_UNIFORM_STATES)]
    rows, products = _row_entries(system.ode, rng), list(_products(system.ode, entries, rng))
    for order in range(1, system.alpha + 1):
        monomials = list(_monomials(order, rows, products, rng))
        states += [entries.index(time, rng.choice(monomials)) for time in times]
        for monomial in monomials:
            states += [entries.index(0, monomial), entries.index(next(later_times), monomial)]
        # One bit away from a live state: in a slot that should be zero, or in the order.
        for qubit in range(order * layout.slot_bits, layout.time.start):
            for time in (0, next(later_times)):
                states.append(entries.index(time, rng.choice(monomials)) ^ (1 << qubit))
    return list(dict.fromkeys(states))
