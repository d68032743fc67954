"""Basis states that exercise the circuits of a problem.

Uniformly random states would not do: at large sizes nearly all of them are padding, and none has
two slots on neighbouring grid points or a long run of carries.
"""

from collections.abc import Iterator
from itertools import cycle, product
from random import Random

from burgersflow.model.entries import Entries
from burgersflow.model.problem import Problem

_UNIFORM_STATES = 256


def _boundaries(width: int, rng: Random) -> list[int]:
    """0, all ones, each single bit, and a carry and a borrow of each length under random bits."""
    values = [0, (1 << width) - 1]
    for place in range(width):
        high, bit = rng.getrandbits(width) >> (place + 1) << (place + 1), 1 << place
        values += [bit, high | bit, high | (bit - 1)]
    return values


def _monomials(order: int, width: int, rng: Random) -> Iterator[list[int]]:
    """Each slot at each boundary, and each two adjacent slots on neighbours at each boundary."""
    columns = [_boundaries(width, rng) for _ in range(order)]
    for column in columns:
        rng.shuffle(column)
    yield from map(list, zip(*columns, strict=True))
    for point, parity in product(_boundaries(width, rng), (0, 1)):
        yield [point - (k + parity) % 2 for k in range(order)]


def probe_states(problem: Problem, seed: int) -> list[int]:
    """Distinct indices: random ones, then live ones at time 0 and later, and their near misses."""
    rng, layout, entries = Random(seed), problem.layout, Entries(problem)
    times = _boundaries(layout.time_bits, rng)
    later = cycle(time for time in times if time)
    states = [rng.getrandbits(layout.num_qubits) for _ in range(_UNIFORM_STATES)]
    for order in range(1, problem.alpha + 1):
        monomials = list(_monomials(order, layout.slot_bits, rng))
        states += [entries.index(time, rng.choice(monomials)) for time in times]
        for monomial in monomials:
            states += [entries.index(0, monomial), entries.index(next(later), monomial)]
        # One bit away from a live state: in a slot that should be zero, or in the order.
        for qubit in range(order * layout.slot_bits, layout.time.start):
            for time in (0, next(later)):
                states.append(entries.index(time, rng.choice(monomials)) ^ 1 << qubit)
    return list(dict.fromkeys(states))
