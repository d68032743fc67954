"""Forward-mode differentiation: a state together with its Jacobian by the circuit's parameters.

Second-order optimizers need the whole Jacobian, which the adjoint method does not give. State and
Jacobian are kept as one *block*, real or complex, with a row for each index. Column 0 is the state,
and column 1 + k its derivative by parameter k.
"""

from typing import Annotated, Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray
from qiskit.quantum_info import Pauli

from burgersflow.simulator.flatten import FlatCircuit, fuse
from burgersflow.simulator.kernel.compiling import as_records, compiled, numba_type
from burgersflow.simulator.kernel.packed import AngleMap, angle_map
from burgersflow.simulator.kernel.passes import next_subset
from burgersflow.values.arrays import Reals

_GENERATORS = {f"r{axis.lower()}": -1j * Pauli(axis).to_matrix() for axis in "XYZ"}
"""The generator G of each rotation R(angle) = exp(G angle / 2)."""
_NO_ANGLE = -1
_ALL_COLUMNS = 0


class _BlockStep(NamedTuple):
    """A gate on the rows `index` and `index + stride`, wherever `index & fixed == value`."""

    stride: int
    fixed: int
    value: int
    angle: int
    """The number of its free angle, or `_NO_ANGLE`."""
    width: int
    """How many columns can be other than zero so far, or `_ALL_COLUMNS`."""


_BlockSteps = Annotated[NDArray[np.void], _BlockStep]


def _apply_steps(
    steps: _BlockSteps,
    angles: AngleMap,
    matrices: NDArray[Any],
    generators: NDArray[Any],
    block: NDArray[Any],
) -> None:
    """Apply each step's matrix to all columns, and add a rotation's derivative, G state / 2."""
    for number, step in enumerate(steps):
        stride, value, angle, width = step.stride, step.value, step.angle, step.width
        m, g = matrices[number], generators[number]
        m00, m01, m10, m11 = m[0, 0], m[0, 1], m[1, 0], m[1, 1]
        free, i = (len(block) - 1) & ~step.fixed, 0
        while True:
            upper, lower = block[value + i], block[value + i + stride]
            for k in range(len(upper) if width == _ALL_COLUMNS else width):
                a, b = upper[k], lower[k]
                upper[k], lower[k] = m00 * a + m01 * b, m10 * a + m11 * b
            if angle != _NO_ANGLE:
                upper_slope = (g[0, 0] * upper[0] + g[0, 1] * lower[0]) / 2
                lower_slope = (g[1, 0] * upper[0] + g[1, 1] * lower[0]) / 2
                for k in range(angles.starts[angle], angles.starts[angle + 1]):
                    upper[1 + angles.columns[k]] += angles.weights[k] * upper_slope
                    lower[1 + angles.columns[k]] += angles.weights[k] * lower_slope
            i = next_subset(i, free)
            if i == 0:
                break


_REAL_AND_COMPLEX = [
    (numba_type(_BlockSteps), numba_type(AngleMap), kind[:, :, ::1], kind[:, :, ::1], kind[:, ::1])
    for kind in (numba.float64, numba.complex128)
]
_run = compiled(_apply_steps, _REAL_AND_COMPLEX)


class Tangents:
    """Runs a circuit on a state and its Jacobian. The global phase is left out.

    Args:
        circuit: The circuit.
        real: The blocks are real, which needs a real circuit.
        from_zero: A block will always start as |0...0> with no derivatives, which saves work.
    """

    def __init__(self, circuit: FlatCircuit, *, real: bool, from_zero: bool = False) -> None:
        self._circuit = circuit
        self._angles = angles = angle_map(circuit.weights, circuit.offsets)
        untouched = (1 << circuit.num_qubits) - 1 if from_zero else 0  # the qubits still in |0>
        width = 1 if from_zero else _ALL_COLUMNS
        steps, matrices = [], []
        for step in fuse(circuit.steps):
            if step.value & untouched:
                continue
            target = 1 << step.target
            angle = _NO_ANGLE if step.angle is None else step.angle
            fixed = step.mask | target | untouched
            steps.append(_BlockStep(target, fixed, step.value, angle, width))
            matrices.append(step.gate if step.angle is None else _GENERATORS[step.gate])
            untouched &= ~target
            if from_zero and step.angle is not None:
                parameters = angles.columns[angles.starts[angle] : angles.starts[angle + 1]]
                width = max(width, int(parameters.max()) + 2)  # parameter k is in column 1 + k
        self._steps = as_records(steps, _BlockStep)
        given = np.array(matrices, complex).reshape(-1, 2, 2)
        self._given = given.real.copy() if real else given
        """The matrix of each fixed step, and the generator of each rotation."""

    def apply(self, block: NDArray[Any], theta: Reals) -> None:
        """Run the circuit on every column, in place, and add its own derivatives."""
        if len(block) != 1 << self._circuit.num_qubits or block.shape[1] <= len(theta):
            raise ValueError(f"a block of shape {block.shape} does not fit this circuit")
        numbers = self._steps["angle"].astype(np.int64)
        rotates = numbers != _NO_ANGLE
        half = self._circuit.angles(theta)[numbers[rotates], None, None] / 2
        matrices = self._given.copy()
        matrices[rotates] = np.cos(half) * np.eye(2) + np.sin(half) * self._given[rotates]
        _run(self._steps, self._angles, matrices, self._given, block)

    def from_zero(self, theta: Reals) -> NDArray[Any]:
        """Return the state that the circuit prepares from |0...0>, and its Jacobian, as a block."""
        block = np.zeros((1 << self._circuit.num_qubits, 1 + len(theta)), self._given.dtype)
        block[0, 0] = 1
        self.apply(block, theta)
        return block
