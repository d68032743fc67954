"""Compiled loops that run a `Schedule` over a state, forward and back.

A state is one flat array: its real parts, then its imaginary parts unless it is real. Every pass
mixes two vectors of four floats, A and B, at each index that its controls select:

    A' = p A + q B*,    B' = r A* + t B,

where * exchanges lanes if the target is qubit 0 or 1. The coefficients differ from lane to lane,
which takes care of controls on those two qubits. A pass of phases takes them from a table.
"""

from typing import Any

import numpy as np
from numba import njit

from burgersflow.simulator.compiling import compiled
from burgersflow.simulator.lanes import exchange, fma, load, splat, store, total
from burgersflow.values.arrays import Integers, Reals

ROTATION, REFLECTION, PHASES = 0, 1, 2
KIND, FIXED, VALUE, A, B, LANE_BIT, ANGLE = range(7)
"""The columns of a pass. It visits the indices whose `FIXED` bits equal `VALUE`."""
TABLE = ANGLE
IDLE, A_COS, B_COS, A_SIN, B_SIN = range(0, 20, 4)
"""Per lane: p = IDLE + A_COS cos, t = IDLE + B_COS cos, q = A_SIN sin, r = B_SIN sin."""
START, SIZE, FIRST_TERM, END_TERM, LOOKUP = range(5)
"""The columns of a table of phases."""
LOW_BITS = 12
"""An index finds its table entry as lookup[low bits / 4] + lookup[LOW_ENTRIES + high bits]."""
LOW_ENTRIES = 1 << LOW_BITS - 2


@compiled("reals, integers, integers, reals, reals, table, table, reals")
def coefficients(
    theta: Reals,
    starts: Integers,
    columns: Integers,
    weights: Reals,
    offsets: Reals,
    tables: Integers,
    terms: Integers,
    out: Reals,
) -> None:
    """Fill `out` with (cos, sin) of every angle, and after those with the tables of phases."""
    for row in range(len(offsets)):
        angle = offsets[row]
        for k in range(starts[row], starts[row + 1]):
            angle += weights[k] * theta[columns[k]]
        out[2 * row], out[2 * row + 1] = np.cos(angle), np.sin(angle)
    for table in range(len(tables)):
        re, size = tables[table, START], tables[table, SIZE]
        im = re + size
        out[re:im], out[im : im + size] = 1.0, 0.0
        for term in range(tables[table, FIRST_TERM], tables[table, END_TERM]):
            entry, row = terms[term, 0], terms[term, 1]
            out[re + entry], out[im + entry] = out[2 * row], out[2 * row + 1]
        # An entry becomes the product over the terms whose bits it holds.
        for i in range(0, size, 4):
            for low, high in ((0, 1), (2, 3), (0, 2), (1, 3)):
                a, b = out[re + i + low], out[im + i + low]
                c, d = out[re + i + high], out[im + i + high]
                out[re + i + high], out[im + i + high] = a * c - b * d, a * d + b * c
        bit = 4
        while bit < size:
            for i in range(0, size, 4):
                if i & bit:
                    e, f = load(out, re + i - bit), load(out, im + i - bit)
                    g, h = load(out, re + i), load(out, im + i)
                    store(out, re + i, e * g - f * h)
                    store(out, im + i, e * h + f * g)
            bit *= 2


@njit(inline="always")
def _partner(lanes: Any, bit: int) -> Any:
    if bit == 0:
        return lanes
    return exchange(lanes, 1) if bit == 1 else exchange(lanes, 2)


@njit(inline="always")
def _entry(lookups: Integers, start: int, index: int) -> Any:
    low = np.uint64(start + (index >> 2 & LOW_ENTRIES - 1))
    return lookups[low] + lookups[np.uint64(start + LOW_ENTRIES + (index >> LOW_BITS))]


@njit(inline="always")
def _mixing(patterns: Reals, number: int, cos: float, sin: float) -> Any:
    at, c, s = 20 * number, splat(cos), splat(sin)
    idle = load(patterns, at + IDLE)
    p, t = fma(load(patterns, at + A_COS), c, idle), fma(load(patterns, at + B_COS), c, idle)
    return p, load(patterns, at + A_SIN) * s, load(patterns, at + B_SIN) * s, t


@compiled("reals, reals, table, reals, table, integers, int, int, int, integers")
def run(
    state: Reals,
    trig: Reals,
    passes: Integers,
    patterns: Reals,
    tables: Integers,
    lookups: Integers,
    first: int,
    end: int,
    tile: int,
    origins: Integers,
) -> None:
    """Apply the passes `first` ... `end` - 1 to each tile: an origin, and the bits in `tile`."""
    for origin in origins:
        for number in range(first, end):
            fixed, value = passes[number, FIXED], passes[number, VALUE]
            if (origin ^ value) & fixed & ~tile:
                continue
            free, base = tile & ~fixed & ~3, origin | value
            at_a, at_b = base + passes[number, A], base + passes[number, B]
            i = 0
            if passes[number, KIND] == PHASES:
                table = passes[number, TABLE]
                re, lookup = tables[table, START], tables[table, LOOKUP]
                im = re + tables[table, SIZE]
                while True:
                    entry = _entry(lookups, lookup, base + i)
                    c, s = load(trig, re + entry), load(trig, im + entry)
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    store(state, at_a + i, c * a - s * b)
                    store(state, at_b + i, fma(s, a, c * b))
                    i = (i - free) & free  # the next subset of the free bits
                    if not i:
                        break
            else:
                angle, bit = 2 * passes[number, ANGLE], passes[number, LANE_BIT]
                p, q, r, t = _mixing(patterns, number, trig[angle], trig[angle + 1])
                while True:
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    store(state, at_a + i, fma(p, a, q * _partner(b, bit)))
                    store(state, at_b + i, fma(t, b, r * _partner(a, bit)))
                    i = (i - free) & free
                    if not i:
                        break


@compiled("reals, reals, reals, reals, table, reals, table, integers, int, int, int, integers")
def run_back(
    state: Reals,
    cotangent: Reals,
    slopes: Reals,
    trig: Reals,
    passes: Integers,
    patterns: Reals,
    tables: Integers,
    lookups: Integers,
    first: int,
    end: int,
    tile: int,
    origins: Integers,
) -> None:
    """Undo `run` on both vectors, and add to `slopes` the derivatives of Re <cotangent|state>.

    `slopes` is laid out as `trig`: an angle's at its cosine, a table entry's at its real part.
    """
    for origin in origins:
        for number in range(end - 1, first - 1, -1):
            fixed, value = passes[number, FIXED], passes[number, VALUE]
            if (origin ^ value) & fixed & ~tile:
                continue
            free, base = tile & ~fixed & ~3, origin | value
            at_a, at_b = base + passes[number, A], base + passes[number, B]
            i = 0
            if passes[number, KIND] == PHASES:
                table = passes[number, TABLE]
                re, lookup = tables[table, START], tables[table, LOOKUP]
                im = re + tables[table, SIZE]
                while True:
                    entry = _entry(lookups, lookup, base + i)
                    c, s = load(trig, re + entry), load(trig, im + entry)
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    u, v = load(cotangent, at_a + i), load(cotangent, at_b + i)
                    store(slopes, re + entry, fma(v, a, load(slopes, re + entry)) - u * b)
                    store(state, at_a + i, fma(c, a, s * b))
                    store(state, at_b + i, c * b - s * a)
                    store(cotangent, at_a + i, fma(c, u, s * v))
                    store(cotangent, at_b + i, c * v - s * u)
                    i = (i - free) & free
                    if not i:
                        break
            else:
                angle, bit = 2 * passes[number, ANGLE], passes[number, LANE_BIT]
                sin = trig[angle + 1] if passes[number, KIND] == REFLECTION else -trig[angle + 1]
                p, q, r, t = _mixing(patterns, number, trig[angle], sin)
                into_a = into_b = splat(0.0)
                while True:
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    u, v = load(cotangent, at_a + i), load(cotangent, at_b + i)
                    a_star, b_star = _partner(a, bit), _partner(b, bit)
                    into_a, into_b = fma(u, b_star, into_a), fma(v, a_star, into_b)
                    store(state, at_a + i, fma(p, a, q * b_star))
                    store(state, at_b + i, fma(t, b, r * a_star))
                    store(cotangent, at_a + i, fma(p, u, q * _partner(v, bit)))
                    store(cotangent, at_b + i, fma(t, v, r * _partner(u, bit)))
                    i = (i - free) & free
                    if not i:
                        break
                slopes[angle] += total(into_a * load(patterns, 20 * number + A_SIN))
                if at_a != at_b:
                    slopes[angle] += total(into_b * load(patterns, 20 * number + B_SIN))


@compiled("reals, int, integers, integers, reals, table, table")
def pull_back(
    slopes: Reals,
    count: int,
    starts: Integers,
    columns: Integers,
    weights: Reals,
    tables: Integers,
    terms: Integers,
) -> Reals:
    """The transpose of `coefficients`: twice the derivatives by the `count` parameters."""
    for table in range(len(tables)):
        re, size = tables[table, START], tables[table, SIZE]
        bit = 4
        while bit < size:
            for i in range(0, size, 4):
                if i & bit:
                    store(slopes, re + i - bit, load(slopes, re + i - bit) + load(slopes, re + i))
            bit *= 2
        for term in range(tables[table, FIRST_TERM], tables[table, END_TERM]):
            entry, row = terms[term, 0], terms[term, 1]
            for lane in range(4):
                if lane & entry == entry & 3:
                    slopes[2 * row] += slopes[re + (entry & ~3) + lane]
    gradient = np.zeros(count)
    for row in range(len(starts) - 1):
        for k in range(starts[row], starts[row + 1]):
            gradient[columns[k]] += 2 * weights[k] * slopes[2 * row]
    return gradient
