"""The engine `exact`: the cost and its derivatives from state vectors."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burgersflow.simulator import schedule, single_tile
from burgersflow.simulator.flatten import FlatCircuit, flatten
from burgersflow.simulator.products import MARGIN, PackedMatrix, moments, weigh
from burgersflow.simulator.program import Program
from burgersflow.simulator.schedule import aligned_zeros
from burgersflow.simulator.tangents import Tangents
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.vqls.engines.base import Estimate
from burgersflow.values.arrays import Amplitudes, Reals

_NO_ANGLES: Reals = np.empty(0)


def penalties(outcomes: NDArray[Any], num_qubits: int, cost_function: str) -> Reals:
    """What each outcome of the system's qubits costs, once U_b is undone.

    `local` charges the Hamming weight over n, which is (1/n) sum_k (1 - Z_k) / 2. `global` charges
    1 for any outcome but 0.
    """
    weights: Reals = np.bitwise_count(outcomes).astype(np.float64)
    return weights / num_qubits if cost_function == "local" else np.minimum(weights, 1.0)


def _gram(columns: NDArray[Any]) -> Reals:
    """Re (columns† columns), as one symmetric real product."""
    if np.iscomplexobj(columns):
        columns = np.concatenate([columns.real, columns.imag])
    gram: Reals = columns.T @ columns
    return gram


class ExactEngine:
    """Computes the cost C = <psi|W|psi> / <psi|psi> and its derivatives, without sampling.

    Here x = V(theta)|0> is the ansatz state, psi = U_b† L x, and the diagonal matrix W holds the
    `penalties`. In this form the cost is a sum of non-negative numbers, and keeps its precision
    near zero. The gradient is 2 Re <cotangent|dx/dtheta>, with the cotangent
    L^T U_b (W - C) psi / <psi|psi>.

    Args:
        system: The matrix L and the circuit U_b.
        ansatz: The circuit V.
        cost_function: "local" or "global".
    """

    circuits = shots = shots_per_point = shots_per_circuit = 0

    def __init__(self, system: EncodedSystem, ansatz: FlatCircuit, cost_function: str) -> None:
        self._recipe = (system, ansatz, cost_function)
        n = ansatz.num_qubits
        self._operator = system.operator
        self._matrix = PackedMatrix(self._operator)
        self._transpose = PackedMatrix(self._operator.T.tocsr())
        self._flat, self._undo = ansatz, flatten(system.preparation.inverse())
        self._real = ansatz.is_real and self._undo.is_real
        planes = 1 if self._real else 2
        self._ansatz = Program(ansatz, planes, from_zero=True)
        self._prepare = Program(flatten(system.preparation), planes)
        self._unprepare = Program(self._undo, planes)
        self._weights = penalties(np.arange(1 << n), n, cost_function)
        self._padded_x = aligned_zeros(self._ansatz.size + 2 * MARGIN)
        self._padded_psi = aligned_zeros(self._ansatz.size + 2 * MARGIN)
        self._x, self._psi = self._padded_x[MARGIN:-MARGIN], self._padded_psi[MARGIN:-MARGIN]
        self._cotangent = aligned_zeros(self._ansatz.size)
        self.position = _NO_ANGLES
        """The angles last evaluated."""
        self._held: Reals | None = None
        """The angles whose evaluation the work arrays still hold, if any."""
        self._cost, self._norm = 0.0, 1.0
        self._is_single_tile = n <= schedule.TILE_QUBITS
        self._forward = single_tile.CostArrays(
            ansatz=self._ansatz.instructions,
            angles=self._ansatz.angles,
            matrix=self._matrix.diagonals,
            preparation=self._unprepare.instructions,
            padded_x=self._padded_x,
            padded_psi=self._padded_psi,
            weights=self._weights,
        )
        self._backward = self._forward._replace(
            matrix=self._transpose.diagonals, preparation=self._prepare.instructions
        )
        self._slopes = self._ansatz.slopes[0]

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy or pickle the engine by building it again.

        Its work arrays are aligned views of one another, and copies of them would be neither.
        """
        return type(self), self._recipe, {"position": self.position}

    def extent(self) -> None:
        """It lowers no circuit."""

    def _run_ansatz(self, theta: Reals) -> None:
        """Leave V(theta)|0> in `_x`."""
        self._x.fill(0.0)
        self._x[0] = 1.0
        self._ansatz.bind(theta)
        self._ansatz.apply(self._x)

    def state(self, theta: Reals) -> Amplitudes:
        """The ansatz state V(theta)|0>."""
        self._held = None
        self._run_ansatz(theta)
        return self._ansatz.amplitudes(self._x)

    def overlap(self, first: Reals, second: Reals) -> float:
        """|<x(first)|x(second)>|^2 of two ansatz states."""
        return float(abs(np.vdot(self.state(first), self.state(second))) ** 2)

    def evaluate(self, theta: Reals) -> Estimate:
        """The cost at `theta`, which becomes the `position`."""
        theta = np.ascontiguousarray(theta, np.float64)
        self._held = None
        if self._is_single_tile and theta.shape == (self._ansatz.angles.num_parameters,):
            weighted, self._norm = single_tile.evaluate(self._forward, theta)
        else:  # this way also refuses a theta of the wrong length
            self._run_ansatz(theta)
            self._matrix.apply(self._padded_x, self._psi)
            self._unprepare.apply(self._psi)
            weighted, self._norm = moments(self._psi, self._weights)
        self._cost = weighted / self._norm
        self.position = self._held = theta
        return Estimate(self._cost)

    def gradient(self) -> Reals:
        """The gradient of the cost at `position`, by the adjoint method."""
        if self._held is not self.position:
            self.evaluate(self.position)
        self._held = None
        if self._is_single_tile:
            return single_tile.gradient(
                self._backward, self._cost, self._norm, self._cotangent, self._slopes
            )
        weigh(self._psi, self._weights, self._cost, self._norm)
        self._prepare.apply(self._psi)
        self._transpose.apply(self._padded_psi, self._cotangent)
        return self._ansatz.gradient(self._x, self._cotangent)

    @cached_property
    def _tangents(self) -> tuple[Tangents, Tangents]:
        """V and U_b†, in the form that carries a derivative for each parameter."""
        real = self._real
        return Tangents(self._flat, real=real, from_zero=True), Tangents(self._undo, real=real)

    def metric(self) -> Reals:
        """The Fubini-Study metric of the ansatz, at the point last evaluated."""
        block = self._tangents[0].from_zero(self.position)
        state, slopes = block[:, 0], block[:, 1:]
        return _gram(slopes - np.outer(state, state.conj() @ slopes))

    def gauss_newton(self) -> Reals:
        """2 J^T J at the point last evaluated, for the residual sqrt(W) psi / |psi|."""
        ansatz, undo = self._tangents
        # Pauli terms leave the operator imaginary parts of the size of rounding.
        block = self._operator.real @ ansatz.from_zero(self.position)
        undo.apply(block, _NO_ANGLES)
        psi = block[:, 0].copy()
        norm = np.vdot(psi, psi).real
        block -= np.outer(psi, (psi.conj() @ block).real / norm)
        block *= np.sqrt(2 * self._weights / norm)[:, None]
        return _gram(block)[1:, 1:]
