"""Choose the basis states on which the circuits of a problem are checked.

Uniformly random states would not do. At large sizes nearly all of them are padding. None has two
slots on neighbouring grid points, where alone F2 acts, or a long run of ones, where
alone the upper gates of an incrementer act. So such states are made on purpose.

A monomial is a list of grid points, one for each live slot: [2, 5] is the entry u_2·u_5 of order 2.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle, product
from random import Random

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.entries import Entries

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


def _monomials(order: int, width: int, gaps: Sequence[int], rng: Random) -> Iterator[list[int]]:
    """Yield monomials of one order, for F1 and then for F2.

    In the first, each slot takes each edge value once, in a random order of its own. In the others,
    the slots alternate between an edge value and the grid point one of the `gaps` before it.
    """
    slots = [_edge_values(width, rng) for _ in range(order)]
    for points in slots:
        rng.shuffle(points)
    yield from map(list, zip(*slots, strict=True))
    for point, gap, parity in product(_edge_values(width, rng), gaps, (0, 1)):
        yield [(point - gap * ((k + parity) % 2)) % (1 << width) for k in range(order)]


def probe_states(system: CarlemanSystem, seed: int) -> list[int]:
    """The indices of the states to check, without repeats. The same seed gives the same list.

    Uniformly random ones come first. Then, for each Carleman order, come live states at each edge
    value of the time; each monomial at time 0 and at a later time; and near misses of live states.
    """
    rng, layout, entries = Random(seed), system.layout, Entries(system)
    pairs = (term.factors for term in system.ode.terms_of(2))
    gaps = sorted({1, *(abs(p.offset[0] - q.offset[0]) for p, q in pairs)})
    times = _edge_values(layout.time_bits, rng)
    later_times = cycle(time for time in times if time)
    states = [rng.getrandbits(layout.num_qubits) for _ in range(_UNIFORM_STATES)]
    for order in range(1, system.alpha + 1):
        monomials = list(_monomials(order, layout.slot_bits, gaps, rng))
        states += [entries.index(time, rng.choice(monomials)) for time in times]
        for monomial in monomials:
            states += [entries.index(0, monomial), entries.index(next(later_times), monomial)]
        # One bit away from a live state: in a slot that should be zero, or in the order.
        for qubit in range(order * layout.slot_bits, layout.time.start):
            for time in (0, next(later_times)):
                states.append(entries.index(time, rng.choice(monomials)) ^ (1 << qubit))
    return list(dict.fromkeys(states))
