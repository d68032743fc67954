"""Pack the planner's passes into the kernel's arrays, and group them to run tile by tile."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from burgersflow.simulator.flatten import FlatCircuit, bits_of, sparse_rows, subsets
from burgersflow.simulator.kernel import packed
from burgersflow.simulator.kernel.compiling import as_records
from burgersflow.simulator.kernel.lanes import WIDTH
from burgersflow.simulator.planner import CONSTANT, Planner
from burgersflow.values.arrays import Integers, Reals

TILE_QUBITS = 13
"""A tile of a complex state and its cotangent then take 256 kB, which a core's cache holds."""
_IN_EVERY_TILE = 0b111111
"""The six lowest qubits, so that a tile is read in runs of 512 bytes."""
_CACHE_LINE_BYTES, _FLOAT_BYTES = 64, 8


def aligned_zeros(size: int) -> Reals:
    """An array of zeros that starts on a cache line."""
    spare = np.zeros(size + _CACHE_LINE_BYTES // _FLOAT_BYTES)
    start = (-spare.ctypes.data % _CACHE_LINE_BYTES) // _FLOAT_BYTES
    return spare[start : start + size]


def tile_groups(planner: Planner) -> Iterator[packed.TileGroup]:
    """Cut the passes into runs, each as long as its targets fit in one tile."""
    all_qubits = planner.size - 1
    first, tile = 0, _IN_EVERY_TILE & all_qubits
    for number, target in enumerate(planner.targets):
        if (tile | target).bit_count() > TILE_QUBITS:
            yield _group(first, number, tile, all_qubits)
            first, tile = number, _IN_EVERY_TILE
        tile |= target
    yield _group(first, len(planner.targets), tile, all_qubits)


def _group(first: int, end: int, tile: int, all_qubits: int) -> packed.TileGroup:
    """The group of these passes, with its tile filled up by the lowest qubits that it lacks."""
    for qubit in bits_of(all_qubits & ~tile)[: TILE_QUBITS - tile.bit_count()]:
        tile |= 1 << qubit
    return packed.TileGroup(first, end, tile, np.array(subsets(all_qubits & ~tile), np.int64))


def pack_angles(planner: Planner, circuit: FlatCircuit) -> packed.AngleMap:
    """The planner's angles, which are linear in those of the circuit, as functions of theta."""
    constants = np.array([angle.get(CONSTANT, 0.0) for angle in planner.angles])
    rows = [{k: weight for k, weight in angle.items() if k != CONSTANT} for angle in planner.angles]
    by_free_angle = sparse_rows(rows, len(circuit.offsets))
    by_theta = by_free_angle @ circuit.weights
    by_theta.sort_indices()
    return packed.angle_map(by_theta, by_free_angle @ circuit.offsets + constants)


def _entries(indices: Integers | Sequence[int], qubits: int) -> Integers:
    """The entry for each index in a table on the mask `qubits`: those bits, moved together."""
    bits = np.array(bits_of(qubits))
    entries: Integers = ((np.array(indices)[:, None] >> bits) & 1) @ 2 ** np.arange(len(bits))
    return entries


def pack_passes(planner: Planner) -> packed.Instructions:
    """The planner's passes and tables as arrays, with `trig` still to be filled."""
    # An index is a low part plus a high part, and so is its entry. A lookup lists both kinds.
    low_parts = np.arange(packed.LOW_ENTRIES) * WIDTH
    parts = np.append(low_parts, np.arange(0, planner.size, 1 << packed.LOW_QUBITS))
    # The tables follow a cosine and a sine for each angle, rounded up to whole lanes.
    trig_size = WIDTH * math.ceil(2 * len(planner.angles) / WIDTH)
    tables, lookups = [], []
    terms: list[packed.PhaseTerm] = []
    for number, (qubits, angles) in enumerate(planner.tables):
        size, first = 1 << qubits.bit_count(), len(terms)
        terms += map(packed.PhaseTerm, _entries(list(angles), qubits), angles.values())
        tables.append(packed.PhaseTable(trig_size, size, first, len(terms), number * len(parts)))
        lookups.append(_entries(parts, qubits))
        trig_size += 2 * size
    return packed.Instructions(
        passes=as_records(planner.passes, packed.Pass),
        patterns=np.array(planner.patterns, np.float64).ravel(),
        tables=as_records(tables, packed.PhaseTable),
        terms=as_records(terms, packed.PhaseTerm),
        lookups=np.array(lookups, np.int64).ravel(),
        trig=aligned_zeros(trig_size),
    )
