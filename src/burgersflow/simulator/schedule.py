"""Plan the kernel's passes for any flat circuit.

Diagonal gates are held back and applied together from tables of phases. Qubits that are still |0>
count as controls. Passes are grouped so that a group runs on one cache-sized tile at a time.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from burgersflow.simulator.flatten import FlatCircuit, Step, bits_of, sparse_rows, spread
from burgersflow.simulator.fusion import fuse
from burgersflow.simulator.kernel import LOW_BITS, LOW_ENTRIES, PHASES, REFLECTION, ROTATION
from burgersflow.simulator.threads import PIECES
from burgersflow.values.arrays import Amplitudes, Integers

TILE_QUBITS = 13
_ADJACENT = 0b111111  # in every tile, so that it is read in runs of 512 bytes
_TABLE_QUBITS = 8
_LANES = np.arange(4)
_CONSTANT = -1
Angle = dict[int, float]
"""A weight for each free angle of the circuit; under `_CONSTANT`, a number to add."""


class Group(NamedTuple):
    """Passes whose targets all lie in the bits of `tile`, and the first index of each tile."""

    first: int
    end: int
    tile: int
    origins: Integers

    def piece(self, number: int) -> "Group":
        each = -(-len(self.origins) // PIECES)
        return self._replace(origins=self.origins[number * each : (number + 1) * each])


def _gather(indices: Integers, mask: int) -> Integers:
    """The bits of each index that are in `mask`, moved together."""
    return (
        sum((indices >> bit & 1) << place for place, bit in enumerate(bits_of(mask))) + 0 * indices
    )


class _Planner:
    def __init__(self, num_qubits: int, planes: int, from_zero: bool) -> None:
        self.size, self.planes = 1 << num_qubits, planes
        self.untouched = (self.size - 1) & ~3 if from_zero else 0
        self.angles: list[Angle] = []
        self.passes: list[tuple[int, ...]] = []
        self.targets: list[int] = []
        self.patterns: list[list[object]] = []
        self.tables: list[tuple[int, list[tuple[int, int]]]] = []
        self.pending: dict[int, Angle] = defaultdict(lambda: defaultdict(float))
        """The phase held back for the indices that hold all bits of each mask."""

    def phase(self, mask: int, value: int, angle: Angle) -> None:
        zeros = bits_of(mask & ~value)
        for subset in range(1 << len(zeros)):
            term = self.pending[value | spread(subset, zeros)]
            for key, weight in angle.items():
                term[key] += weight * (-1) ** subset.bit_count()

    def diagonal(self, step: Step, on_zero: Angle, on_one: Angle) -> None:
        bit = 1 << step.target
        self.phase(step.mask | bit, step.value, on_zero)
        self.phase(step.mask | bit, step.value | bit, on_one)

    def flush(self) -> None:
        terms = {
            mask: angle
            for mask, angle in sorted(self.pending.items())
            if any(angle.values()) and not mask & self.untouched
        }
        self.pending.clear()
        while terms:
            qubits = 3
            taken: list[tuple[int, int]] = []
            for mask in list(terms):
                if not taken or (qubits | mask).bit_count() <= max(
                    _TABLE_QUBITS, qubits.bit_count()
                ):
                    qubits |= mask
                    taken.append((mask, len(self.angles)))
                    self.angles.append(terms.pop(mask))
            self.passes.append((PHASES, self.untouched, 0, 0, self.size, 0, len(self.tables)))
            self.patterns.append([0.0 * _LANES] * 5)
            self.targets.append(0)
            self.tables.append((qubits, taken))

    def mix(self, step: Step, shape: str, angle: Angle) -> None:
        """`ry`: [[c, -s], [s, c]]. `rx`: [[c, -is], [-is, c]]. `reflect`: [[c, s], [s, -c]]."""
        bit = 1 << step.target
        if step.value & self.untouched:
            return
        if any(mask & bit for mask in self.pending):
            self.flush()
        fixed, value = (step.mask | bit | self.untouched) & ~3, step.value & ~3
        self.untouched &= ~bit
        on = 1.0 * (_LANES & step.mask == step.value & 3)
        side = np.where(_LANES & bit, -on, on)
        im, lane_bit, apart = self.size, bit & 3, bit & ~3
        if shape == "rx":
            pairs = [(0, im + apart, on, on, on, -on), (im, apart, on, on, -on, on)]
            pairs = pairs[:1] if lane_bit else pairs
        else:
            if shape == "ry":
                signs = (on, on, -side, -side if lane_bit else on)
            else:
                signs = (side, side if lane_bit else -on, on, on)
            pairs = [(start, start + apart, *signs) for start in (0, im)[: self.planes]]
        kind = REFLECTION if shape == "reflect" else ROTATION
        for a, b, *pattern in pairs:
            self.passes.append((kind, fixed, value, a, b, lane_bit, len(self.angles)))
            self.patterns.append([1 - on, *pattern])
            self.targets.append(bit)
        self.angles.append(angle)

    def fixed(self, step: Step, m: Amplitudes) -> None:
        if self.planes == 2 and m[0, 1] == m[1, 0] == 0:
            self.diagonal(step, *({_CONSTANT: cmath.phase(m[k, k])} for k in (0, 1)))
        elif not m.imag.any():
            shape = "ry" if (m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]).real > 0 else "reflect"
            self.mix(step, shape, {_CONSTANT: math.atan2(m[1, 0].real, m[0, 0].real)})
        else:
            tilt, after, before, phase = OneQubitEulerDecomposer("ZYZ").angles_and_phase(m)
            self.diagonal(step, {_CONSTANT: -before / 2}, {_CONSTANT: before / 2})
            self.mix(step, "ry", {_CONSTANT: tilt / 2})
            self.diagonal(step, {_CONSTANT: phase - after / 2}, {_CONSTANT: phase + after / 2})

    def add(self, step: Step) -> None:
        if step.angle is None:
            self.fixed(step, step.gate)
        elif step.gate == "rz":
            self.diagonal(step, {step.angle: -0.5}, {step.angle: 0.5})
        else:
            self.mix(step, step.gate, {step.angle: 0.5})

    def groups(self) -> Iterator[Group]:
        everything = self.size - 1
        first, tile = 0, _ADJACENT & everything
        for end, target in enumerate([*self.targets, None]):
            if target is None or (tile | target).bit_count() > TILE_QUBITS:
                while tile != everything and tile.bit_count() < TILE_QUBITS:
                    tile |= tile + 1
                outer = bits_of(everything & ~tile)
                origins = [spread(number, outer) for number in range(1 << len(outer))]
                yield Group(first, end, tile, np.array(origins, np.int64))
                first, tile = end, _ADJACENT
            tile |= target or 0


class Schedule:
    """The arrays that the kernel reads; `kernel` names their columns."""

    def __init__(self, circuit: FlatCircuit, planes: int, *, from_zero: bool) -> None:
        planner = _Planner(circuit.num_qubits, planes, from_zero)
        for step in fuse(circuit.steps):
            planner.add(step)
        planner.flush()
        self.groups = list(planner.groups())
        self.passes = np.array(planner.passes, np.int64).reshape(-1, 7)
        self.patterns = np.array(planner.patterns, np.float64).ravel()

        constants = np.array([angle.pop(_CONSTANT, 0.0) for angle in planner.angles])
        mixing = sparse_rows(planner.angles, len(circuit.offsets))
        weights = mixing @ circuit.weights
        weights.sort_indices()
        self.linear = (
            weights.indptr.astype(np.int64),
            weights.indices.astype(np.int64),
            weights.data.astype(np.float64),
        )
        self.offsets = mixing @ circuit.offsets + constants

        self.trig_size = -(-len(constants) // 2) * 4
        low = np.arange(LOW_ENTRIES) << 2
        indices = np.append(low, np.arange(max(planner.size >> LOW_BITS, 1)) << LOW_BITS)
        tables, lookups = [], []
        terms: list[tuple[int, int]] = []
        for number, (qubits, taken) in enumerate(planner.tables):
            size, first = 1 << qubits.bit_count(), len(terms)
            masks, rows = np.array(taken).T
            terms += list(zip(_gather(masks, qubits), rows, strict=True))
            tables.append((self.trig_size, size, first, len(terms), number * len(indices)))
            lookups.append(_gather(indices, qubits))
            self.trig_size += 2 * size
        self.tables = np.array(tables, np.int64).reshape(-1, 5)
        self.terms = np.array(terms, np.int64).reshape(-1, 2)
        self.lookups = np.array(lookups, np.int64).ravel()
