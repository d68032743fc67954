"""The loops of Pauli propagation, which evolve sums of Pauli strings by noisy U and CX gates.

A string is a *key* with two bits for each qubit: 0 for I, 1 for X, 2 for Y and 3 for Z. `evolve`
takes one sum on few qubits, with a coefficient for every key. `propagate` takes several on more
qubits. It stores only the strings that have come up, a *row* each, with a coefficient for each sum.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from burgersflow.simulator.kernel.compiling import compiled
from burgersflow.simulator.kernel.passes import next_subset
from burgersflow.values.arrays import Integers, Reals


class PauliGates(NamedTuple):
    """A circuit of noisy U and CX gates, as arrays of Pauli transfer matrices."""

    controls: Integers
    """For each gate: the control of a CX, or -1 for a gate on one qubit."""
    targets: Integers
    matrices: Reals
    """For each gate on one qubit: its 3 x 3 matrix on X, Y and Z, times 1 - p of its noise."""
    images: Integers
    """For the string 4 · control + target on two qubits: its image under a CX."""
    factors: Reals
    """For the same strings: the sign of the image, times 1 - p unless the string is II."""


class PauliSums(NamedTuple):
    """Sparse sums of Pauli strings. A coefficient is an entry of `values` times its row's scale."""

    keys: Integers
    rows: Integers
    """For each key its row, or -1."""
    scales: Reals
    values: Reals
    width: int
    """The number of sums."""


@compiled
def evolve(gates: PauliGates, state: Reals) -> None:
    """Apply the gates to a sum that has a coefficient for every key, in place."""
    start, old, places = 0, np.empty(16), np.empty(16, np.uint64)
    for gate in range(len(gates.targets)):
        stride = 1 << (2 * gates.targets[gate])
        if gates.controls[gate] < 0:
            a, b, c, d, e, f, g, h, i = gates.matrices[start : start + 9]
            start += 9
            for block in range(0, len(state), 4 * stride):
                for first in range(block + stride, block + 2 * stride):
                    # Unsigned positions spare numba's test for a negative index.
                    at_x, at_y = np.uint64(first), np.uint64(first + stride)
                    at_z = np.uint64(first + 2 * stride)
                    x, y, z = state[at_x], state[at_y], state[at_z]
                    state[at_x] = a * x + b * y + c * z
                    state[at_y] = d * x + e * y + f * z
                    state[at_z] = g * x + h * y + i * z
            continue
        for pair in range(16):
            places[pair] = ((pair >> 2) << (2 * gates.controls[gate])) + (pair & 3) * stride
        others, base = (len(state) - 1) & ~int(np.int64(places[15])), 0
        while True:
            for pair in range(1, 16):
                old[pair] = state[np.uint64(base) + places[pair]]
            for pair in range(1, 16):
                place = np.uint64(base) + places[np.uint64(gates.images[pair])]
                state[place] = gates.factors[pair] * old[pair]
            base = next_subset(base, others)
            if base == 0:
                break


@njit(inline="always")
def _apply_cx(gates: PauliGates, gate: int, sums: PauliSums, count: int) -> None:
    """Apply a CX. It only permutes the strings, so keys change and no coefficient is moved."""
    high, low = 2 * gates.controls[gate], 2 * gates.targets[gate]
    for row in range(count):
        sums.rows[sums.keys[row]] = -1
    for row in range(count):
        key = sums.keys[row]
        pair = 4 * ((key >> high) & 3) + ((key >> low) & 3)
        change = pair ^ gates.images[pair]
        key ^= ((change >> 2) << high) | ((change & 3) << low)
        sums.keys[row], sums.rows[key] = key, row
        sums.scales[row] *= gates.factors[pair]


@compiled
def propagate(gates: PauliGates, sums: PauliSums, count: int) -> int:
    """Apply the gates to the first `count` rows, and return the number of rows after them."""
    width, start = sums.width, 0
    old, found = np.zeros((3, width)), np.empty(3, np.int64)
    for gate in range(len(gates.targets)):
        if gates.controls[gate] >= 0:
            _apply_cx(gates, gate, sums, count)
            continue
        shift, before = 2 * gates.targets[gate], count
        matrix = gates.matrices[start : start + 9].reshape(3, 3)
        start += 9
        for row in range(before):
            letter = (sums.keys[row] >> shift) & 3
            if letter == 0:
                continue
            # The three strings that differ only on this qubit mix. Their first row does the work.
            base, present, is_first = sums.keys[row] - (letter << shift), 0, True
            for j in range(3):
                found[j] = sums.rows[base + ((j + 1) << shift)]
                is_first &= not 0 <= found[j] < row
                present |= (found[j] >= 0) << j
            if not is_first:
                continue
            for j in range(3):
                if found[j] >= 0:
                    source, scale = sums.values[found[j] * width :], sums.scales[found[j]]
                    for k in range(width):
                        old[j, k] = scale * source[k]
            for i in range(3):
                sources = 0
                for j in range(3):
                    sources |= present & ((matrix[i, j] != 0) << j)
                if found[i] < 0:
                    if sources == 0:
                        continue
                    found[i], key = count, base + ((i + 1) << shift)
                    sums.keys[count], sums.rows[key] = key, count
                    count += 1
                target = sums.values[found[i] * width : (found[i] + 1) * width]
                target[:], sums.scales[found[i]] = 0.0, 1.0
                for j in range(3):
                    if (sources >> j) & 1:
                        entry = matrix[i, j]
                        for k in range(width):
                            target[k] += entry * old[j, k]
    return count
