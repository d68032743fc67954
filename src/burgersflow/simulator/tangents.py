"""A state together with its derivative by every parameter, for second-order optimizers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.quantum_info import Pauli

from burgersflow.simulator.compiling import compiled
from burgersflow.simulator.flatten import FlatCircuit
from burgersflow.simulator.fusion import fuse
from burgersflow.values.arrays import Integers, Reals

Columns = NDArray[Any]
"""Real or complex. Column 0 is a state, and column 1 + k its derivative by parameter k."""
_TURNS = {f"r{axis.lower()}": -1j * Pauli(axis).to_matrix() for axis in "XYZ"}


@compiled(
    *(
        f"{kind}[:, ::1], table, {kind}[:, :, ::1], {kind}[:, :, ::1], integers, integers, reals"
        for kind in ("float64", "complex128")
    )
)
def _run(
    block: Columns,
    steps: Integers,
    matrices: Columns,
    turns: Columns,
    starts: Integers,
    columns: Integers,
    weights: Reals,
) -> None:
    for number in range(len(steps)):
        bit, fixed, value, angle, width = steps[number]
        m, g = matrices[number], turns[number]
        m00, m01, m10, m11 = m[0, 0], m[0, 1], m[1, 0], m[1, 1]
        free, i = (len(block) - 1) & ~fixed, 0
        while True:
            upper, lower = block[value + i], block[value + i + bit]
            for k in range(width or len(upper)):
                a, b = upper[k], lower[k]
                upper[k], lower[k] = m00 * a + m01 * b, m10 * a + m11 * b
            if angle >= 0:
                da = (g[0, 0] * upper[0] + g[0, 1] * lower[0]) / 2
                db = (g[1, 0] * upper[0] + g[1, 1] * lower[0]) / 2
                for k in range(starts[angle], starts[angle + 1]):
                    upper[1 + columns[k]] += weights[k] * da
                    lower[1 + columns[k]] += weights[k] * db
            i = (i - free) & free
            if not i:
                break


class Tangents:
    """A circuit that acts on a block of columns. Its global phase is left out."""

    def __init__(self, circuit: FlatCircuit, *, real: bool, from_zero: bool = False) -> None:
        self._circuit = circuit
        weights = circuit.weights
        self._linear = (weights.indptr.astype(np.int64), weights.indices.astype(np.int64))
        untouched = (1 << circuit.num_qubits) - 1 if from_zero else 0
        width = int(from_zero)  # the columns past it are still zero; 0 stands for all
        steps, matrices = [], []
        for step in fuse(circuit.steps):
            if step.value & untouched:
                continue
            bit = 1 << step.target
            angle = -1 if step.angle is None else step.angle
            steps.append((bit, step.mask | bit | untouched, step.value, angle, width))
            matrices.append(step.gate if step.angle is None else _TURNS[step.gate])
            untouched &= ~bit
            if from_zero and step.angle is not None:
                used = weights.indices[weights.indptr[angle] : weights.indptr[angle + 1]]
                width = max(width, 2 + int(used.max()))
        self._steps = np.array(steps, np.int64).reshape(-1, 5)
        given = np.array(matrices, complex).reshape(-1, 2, 2)
        self._given = given.real.copy() if real else given

    def apply(self, block: Columns, theta: Reals) -> None:
        """Run the circuit on every column, in place, and add its own derivatives."""
        if len(block) != 1 << self._circuit.num_qubits or block.shape[1] <= len(theta):
            raise ValueError(f"a block of shape {block.shape} does not fit this circuit")
        numbers = self._steps[:, 3]
        free = numbers >= 0
        half = self._circuit.angles(theta)[numbers[free], None, None] / 2
        matrices = self._given.copy()
        matrices[free] = np.cos(half) * np.eye(2) + np.sin(half) * self._given[free]
        _run(block, self._steps, matrices, self._given, *self._linear, self._circuit.weights.data)

    def from_zero(self, theta: Reals) -> Columns:
        block = np.zeros((1 << self._circuit.num_qubits, 1 + len(theta)), self._given.dtype)
        block[0, 0] = 1
        self.apply(block, theta)
        return block
