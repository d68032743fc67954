"""Schedule a flat circuit as passes over the state, and pack those into the kernel's arrays.

Two things save passes. Diagonal gates commute, so they are held back until another gate needs one
of their qubits, and are then applied together from tables of phases. And a qubit that is still |0>
counts as a control on 0, so the amplitudes that must be zero are never visited.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from burgersflow.simulator.flatten import FlatCircuit, GateStep, bits_of, sparse_rows, subsets
from burgersflow.simulator.kernel import packed
from burgersflow.simulator.kernel.compiling import as_records
from burgersflow.simulator.kernel.lanes import LANE_MASK, WIDTH
from burgersflow.simulator.kernel.packed import PHASES, REFLECTION, ROTATION, LanePattern, Pass
from burgersflow.values.arrays import Amplitudes, Integers, Reals

CONSTANT = -1
AngleSum = dict[int, float]
"""A weight for each free angle of the flat circuit and, under `CONSTANT`, a number to add."""
_TABLE_QUBITS = 8
"""A table of phases spans at most this many qubits, unless a single term needs more."""
_NO_PATTERN = LanePattern(*np.zeros((len(LanePattern._fields), WIDTH)))
TILE_QUBITS = 13
"""A tile of a complex state and its cotangent then take 256 kB, which a core's cache holds."""
_IN_EVERY_TILE = 0b111111
"""The six lowest qubits, so that a tile is read in runs of 512 bytes."""
_CACHE_LINE_BYTES, _FLOAT_BYTES = 64, 8


class Planner:
    """Collects passes: `add` each fused step, and then `flush`.

    Attributes:
        passes: The passes so far. `patterns` and `targets` have one item for each.
        targets: The target of each pass, as a mask. It is 0 for a pass of phases.
        angles: The angles that passes and tables refer to by number.
        tables: For each table of phases, the mask of its qubits and {mask: number of its angle}.
        pending: The phases held back. Each acts on the indices that have all bits of its mask.
        untouched: The mask of the qubits that are still |0>, apart from those of the lanes.
    """

    def __init__(self, num_qubits: int, planes: int, from_zero: bool) -> None:
        self.size, self.planes = 1 << num_qubits, planes
        self.untouched = (self.size - 1) & ~LANE_MASK if from_zero else 0
        self.angles: list[AngleSum] = []
        self.passes: list[Pass] = []
        self.targets: list[int] = []
        self.patterns: list[LanePattern] = []
        self.tables: list[tuple[int, dict[int, int]]] = []
        self.pending: dict[int, AngleSum] = defaultdict(lambda: defaultdict(float))

    def add(self, step: GateStep) -> None:
        """Plan one step that comes from `fuse`."""
        if step.angle is None:
            self._add_matrix(step, step.gate)
        elif step.gate == "rz":
            self._hold_diagonal(step, {step.angle: -0.5}, {step.angle: 0.5})
        else:
            self._mix(step, step.gate, {step.angle: 0.5})

    def flush(self) -> None:
        """Plan the phases held back, filling one table after another."""
        waiting = {
            mask: angle
            for mask, angle in sorted(self.pending.items())
            if any(angle.values()) and not mask & self.untouched
        }
        self.pending.clear()
        while waiting:
            qubits = LANE_MASK
            terms: dict[int, int] = {}
            for mask in list(waiting):
                room = max(_TABLE_QUBITS, qubits.bit_count())
                if not terms or (qubits | mask).bit_count() <= room:
                    qubits |= mask
                    terms[mask] = len(self.angles)
                    self.angles.append(waiting.pop(mask))
            number = len(self.tables)
            self.passes.append(Pass(PHASES, self.untouched, 0, a=0, b=self.size, table=number))
            self.patterns.append(_NO_PATTERN)
            self.targets.append(0)
            self.tables.append((qubits, terms))

    def _add_matrix(self, step: GateStep, matrix: Amplitudes) -> None:
        """Plan a fixed gate: as phases, as one real mix, or else as RZ RY RZ."""
        (m00, m01), (m10, m11) = matrix
        if self.planes == 2 and m01 == m10 == 0:
            self._hold_diagonal(step, {CONSTANT: cmath.phase(m00)}, {CONSTANT: cmath.phase(m11)})
        elif not matrix.imag.any():
            determinant = (m00 * m11 - m01 * m10).real
            angle = math.atan2(m10.real, m00.real)
            self._mix(step, "ry" if determinant > 0 else "reflect", {CONSTANT: angle})
        else:
            tilt, after, before, phase = OneQubitEulerDecomposer("ZYZ").angles_and_phase(matrix)
            self._hold_diagonal(step, {CONSTANT: -before / 2}, {CONSTANT: before / 2})
            self._mix(step, "ry", {CONSTANT: tilt / 2})
            self._hold_diagonal(step, {CONSTANT: phase - after / 2}, {CONSTANT: phase + after / 2})

    def _hold_diagonal(self, step: GateStep, on_zero: AngleSum, on_one: AngleSum) -> None:
        """Hold back diag(exp(i on_zero), exp(i on_one)) on the step's target, with its controls."""
        target = 1 << step.target
        for value, angle in ((step.value, on_zero), (step.value | target, on_one)):
            # A pending phase can only ask for bits to be 1. A bit z that must be 0 gives a factor
            # (1 - z), and multiplying those out gives a signed term for each subset of such bits.
            for zeros in subsets((step.mask | target) & ~value):
                term = self.pending[value | zeros]
                for key, weight in angle.items():
                    term[key] += weight * (-1) ** zeros.bit_count()

    def _mix(self, step: GateStep, shape: Literal["rx", "ry", "reflect"], angle: AngleSum) -> None:
        """Plan the mixing passes for a matrix on the step's target, with its controls.

        With c and s the cosine and sine of `angle`, "rx" is [[c, -is], [-is, c]], "ry" is
        [[c, -s], [s, c]], and "reflect" is [[c, s], [s, -c]].
        """
        target = 1 << step.target
        if step.value & self.untouched:  # it needs a 1 on a qubit that is still |0>
            return
        if any(mask & target for mask in self.pending):
            self.flush()
        fixed = (step.mask | target | self.untouched) & ~LANE_MASK
        value = step.value & ~LANE_MASK
        self.untouched &= ~target
        # The target's 1 is either in another lane than its 0, or `stride` floats further on.
        lane_bit, stride = target & LANE_MASK, target & ~LANE_MASK
        lanes, imaginary = np.arange(WIDTH), self.size
        on = ((lanes & step.mask) == (step.value & LANE_MASK)).astype(np.float64)
        unsigned = LanePattern(idle=1 - on, a_cos=on, b_cos=on, a_sin=on, b_sin=on)
        if shape == "rx":
            # It pairs the real part of each amplitude with the imaginary part of its partner.
            pairs = [(0, imaginary + stride, unsigned._replace(b_sin=-on))]
            if not lane_bit:
                pairs.append((imaginary, stride, unsigned._replace(a_sin=-on)))
        else:
            # In each lane of A and of B: 1 where the target is 0, and -1 where it is 1.
            sign_a = np.where(lanes & target, -on, on)
            sign_b = sign_a if lane_bit else -on
            if shape == "ry":
                pattern = unsigned._replace(a_sin=-sign_a, b_sin=-sign_b)
            else:
                pattern = unsigned._replace(a_cos=sign_a, b_cos=sign_b)
            pairs = [(plane, plane + stride, pattern) for plane in (0, imaginary)[: self.planes]]
        kind = REFLECTION if shape == "reflect" else ROTATION
        for a, b, pattern in pairs:
            self.passes.append(Pass(kind, fixed, value, a, b, lane_bit, angle=len(self.angles)))
            self.patterns.append(pattern)
            self.targets.append(target)
        self.angles.append(angle)


def aligned_zeros(size: int) -> Reals:
    """An array of zeros that starts on a cache line."""
    spare = np.zeros(size + _CACHE_LINE_BYTES // _FLOAT_BYTES)
    start = (-spare.ctypes.data % _CACHE_LINE_BYTES) // _FLOAT_BYTES
    return spare[start : start + size]


def tile_groups(planner: Planner) -> Iterator[packed.TileGroup]:
    """Cut the passes into groups, each as long as its targets fit in one tile (cache blocking)."""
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
    """Express the planner's angles, which are linear in those of the circuit, by theta."""
    constants = np.array([angle.get(CONSTANT, 0.0) for angle in planner.angles])
    rows = [{k: weight for k, weight in angle.items() if k != CONSTANT} for angle in planner.angles]
    by_free_angle = sparse_rows(rows, len(circuit.offsets))
    by_theta = by_free_angle @ circuit.weights
    by_theta.sort_indices()
    return packed.angle_map(by_theta, by_free_angle @ circuit.offsets + constants)


def _entries(indices: Integers | Sequence[int], qubits: int) -> Integers:
    """Return each index's entry in a table on the mask `qubits`: those bits, moved together."""
    bits = np.array(bits_of(qubits))
    entries: Integers = ((np.array(indices)[:, None] >> bits) & 1) @ 2 ** np.arange(len(bits))
    return entries


def pack_passes(planner: Planner) -> packed.Instructions:
    """Pack the planner's passes and tables into arrays. `trig` is filled when theta is bound."""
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
