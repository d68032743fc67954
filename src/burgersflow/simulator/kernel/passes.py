"""The loops that run a circuit's passes over a state, forward and back.

`packed.Pass` says what a pass computes. A name such as `a` or `cos` holds four lanes here.
"""

from typing import Any

import numpy as np
from numba import njit

from burgersflow.simulator.kernel import lanes, packed
from burgersflow.simulator.kernel.compiling import compiled
from burgersflow.simulator.kernel.lanes import exchange, fma, load, splat, store, total
from burgersflow.simulator.kernel.packed import Instructions, TileGroup
from burgersflow.values.arrays import Integers, Reals


@njit(inline="always")
def next_subset(subset: int, mask: int) -> int:
    """The next larger number that is made of bits of `mask`, or 0 after the last.

    Subtracting the mask adds 1 with all other bits set, so the carry jumps over those bits.
    """
    return (subset - mask) & mask


@njit(inline="always")
def _misses_tile(step: Any, tile: int, origin: int) -> bool:
    """Whether a control outside the tile switches this pass off for the whole tile."""
    return bool((origin ^ step.value) & step.fixed & ~tile)


@njit(inline="always")
def _partner(vector: Any, lane_bit: int) -> Any:
    """Swap the lanes that differ in the target qubit. `exchange` needs the bit as a constant."""
    if lane_bit == 0:
        return vector
    return exchange(vector, 1) if lane_bit == 1 else exchange(vector, 2)


@njit(inline="always")
def _table_entry(lookups: Integers, start: int, index: int) -> Any:
    """The entry for `index` in the table of phases whose lookup is at `start`."""
    low = (index >> lanes.LANE_QUBITS) & (packed.LOW_ENTRIES - 1)
    high = packed.LOW_ENTRIES + (index >> packed.LOW_QUBITS)
    # Unsigned positions spare numba's test for a negative index.
    return lookups[np.uint64(start + low)] + lookups[np.uint64(start + high)]


@njit(inline="always")
def _mixing(patterns: Reals, start: int, cos: float, sin: float) -> Any:
    """The coefficients aa, ab, ba and bb of the `LanePattern` at `start`."""
    idle = load(patterns, start + packed.IDLE)
    aa = fma(load(patterns, start + packed.A_COS), splat(cos), idle)
    ab = load(patterns, start + packed.A_SIN) * splat(sin)
    ba = load(patterns, start + packed.B_SIN) * splat(sin)
    bb = fma(load(patterns, start + packed.B_COS), splat(cos), idle)
    return aa, ab, ba, bb


@compiled
def run(circuit: Instructions, state: Reals, group: TileGroup) -> None:
    """Apply the group's passes to each of its tiles of `state`, in place."""
    trig, patterns, lookups = circuit.trig, circuit.patterns, circuit.lookups
    for origin in group.origins:
        for number in range(group.first, group.end):
            step = circuit.passes[number]
            if _misses_tile(step, group.tile, origin):
                continue
            # The pass visits base + i, for each subset i of the free qubits.
            free, base = group.tile & ~step.fixed & ~lanes.LANE_MASK, origin | step.value
            at_a, at_b, i = base + step.a, base + step.b, 0
            if step.kind == packed.PHASES:
                table = circuit.tables[step.table]
                re, im, lookup = table.start, table.start + table.size, table.lookup
                while True:
                    entry = _table_entry(lookups, lookup, base + i)
                    cos, sin = load(trig, re + entry), load(trig, im + entry)
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    store(state, at_a + i, cos * a - sin * b)
                    store(state, at_b + i, fma(sin, a, cos * b))
                    i = next_subset(i, free)
                    if i == 0:
                        break
            else:
                at_cos, bit, pattern = 2 * step.angle, step.lane_bit, number * packed.PATTERN_SIZE
                aa, ab, ba, bb = _mixing(patterns, pattern, trig[at_cos], trig[at_cos + 1])
                while True:
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    store(state, at_a + i, fma(aa, a, ab * _partner(b, bit)))
                    store(state, at_b + i, fma(bb, b, ba * _partner(a, bit)))
                    i = next_subset(i, free)
                    if i == 0:
                        break


@compiled
def run_adjoint(
    circuit: Instructions, state: Reals, cotangent: Reals, group: TileGroup, slopes: Reals
) -> None:
    """Make the backward sweep of the adjoint method.

    This undoes `run` on both vectors, and adds the derivatives of Re <cotangent|state> to `slopes`.
    `slopes` is laid out as `circuit.trig`: the derivative by an angle is where its cosine is, and
    that by the phase of a table's entry is where its real part is. Below, a and b are lanes of the
    state, and u and v the same lanes of the cotangent.
    """
    trig, patterns, lookups = circuit.trig, circuit.patterns, circuit.lookups
    for origin in group.origins:
        for number in range(group.end - 1, group.first - 1, -1):
            step = circuit.passes[number]
            if _misses_tile(step, group.tile, origin):
                continue
            free, base = group.tile & ~step.fixed & ~lanes.LANE_MASK, origin | step.value
            at_a, at_b, i = base + step.a, base + step.b, 0
            if step.kind == packed.PHASES:
                table = circuit.tables[step.table]
                re, im, lookup = table.start, table.start + table.size, table.lookup
                while True:
                    entry = _table_entry(lookups, lookup, base + i)
                    cos, sin = load(trig, re + entry), load(trig, im + entry)
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    u, v = load(cotangent, at_a + i), load(cotangent, at_b + i)
                    # The derivative of a + ib by its phase is -b + ia.
                    store(slopes, re + entry, fma(v, a, load(slopes, re + entry)) - u * b)
                    store(state, at_a + i, fma(cos, a, sin * b))
                    store(state, at_b + i, cos * b - sin * a)
                    store(cotangent, at_a + i, fma(cos, u, sin * v))
                    store(cotangent, at_b + i, cos * v - sin * u)
                    i = next_subset(i, free)
                    if i == 0:
                        break
            else:
                at_cos, bit, pattern = 2 * step.angle, step.lane_bit, number * packed.PATTERN_SIZE
                sin = trig[at_cos + 1] if step.kind == packed.REFLECTION else -trig[at_cos + 1]
                aa, ab, ba, bb = _mixing(patterns, pattern, trig[at_cos], sin)
                # By the angle of a rotation, A has the derivative a_sin B*, and B has b_sin A*.
                slope_a = slope_b = splat(0.0)
                while True:
                    a, b = load(state, at_a + i), load(state, at_b + i)
                    u, v = load(cotangent, at_a + i), load(cotangent, at_b + i)
                    a_star, b_star = _partner(a, bit), _partner(b, bit)
                    slope_a, slope_b = fma(u, b_star, slope_a), fma(v, a_star, slope_b)
                    store(state, at_a + i, fma(aa, a, ab * b_star))
                    store(state, at_b + i, fma(bb, b, ba * a_star))
                    store(cotangent, at_a + i, fma(aa, u, ab * _partner(v, bit)))
                    store(cotangent, at_b + i, fma(bb, v, ba * _partner(u, bit)))
                    i = next_subset(i, free)
                    if i == 0:
                        break
                slopes[at_cos] += total(slope_a * load(patterns, pattern + packed.A_SIN))
                if at_a != at_b:  # otherwise A and B are the same lanes, and count once
                    slopes[at_cos] += total(slope_b * load(patterns, pattern + packed.B_SIN))
