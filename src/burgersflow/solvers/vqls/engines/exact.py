"""The engine `exact`: the cost and its derivatives from state vectors."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burgersflow.simulator import schedule, small
from burgersflow.simulator.compiling import entry
from burgersflow.simulator.flatten import FlatCircuit, flatten
from burgersflow.simulator.products import MARGIN, Operator, moments, weigh
from burgersflow.simulator.program import Program, aligned_zeros
from burgersflow.simulator.tangents import Tangents
from burgersflow.solvers.loading import LoadedSystem
from burgersflow.solvers.vqls.engines.base import Estimate
from burgersflow.values.arrays import Amplitudes, Reals

_NO_ANGLES: Reals = np.empty(0)
_evaluate_small, _gradient_small = entry(small.evaluate), entry(small.gradient)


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
    """C = <psi|W|psi> / <psi|psi>, where psi = U_b† L V(theta)|0> and W holds the `penalties`.

    In this form the cost is a sum of non-negative numbers, and keeps its precision near zero.
    """

    circuits = shots = 0

    def __init__(self, system: LoadedSystem, ansatz: FlatCircuit, cost_function: str) -> None:
        self._recipe = (system, ansatz, cost_function)
        n = ansatz.num_qubits
        self._operator = system.operator
        self._forward, self._backward = Operator(self._operator), Operator(self._operator.T.tocsr())
        self._flat, self._undo = ansatz, flatten(system.preparation.inverse())
        self._real = ansatz.is_real and self._undo.is_real
        planes = 1 if self._real else 2
        self._ansatz = Program(ansatz, planes, from_zero=True)
        self._prepare = Program(flatten(system.preparation), planes)
        self._unprepare = Program(self._undo, planes)
        self._weights = penalties(np.arange(1 << n), n, cost_function)
        self._padded_x, self._padded_psi = (aligned_zeros((planes << n) + 2 * MARGIN) for _ in "ab")
        self._x, self._psi = self._padded_x[MARGIN:-MARGIN], self._padded_psi[MARGIN:-MARGIN]
        self._cotangent = aligned_zeros(planes << n)
        self.position = _NO_ANGLES
        """The angles last evaluated."""
        self._held: Reals | None = None
        """The angles whose evaluation the work arrays still hold, if any."""
        self._cost, self._norm = 0.0, 1.0
        self._count: int = ansatz.weights.shape[1]
        self._small = n <= schedule.TILE_QUBITS
        circuit = (self._ansatz.angles, self._ansatz.arrays)
        self._there: tuple[Any, ...] = (*circuit, self._forward.arrays, self._unprepare.arrays)
        self._there += (self._padded_x, self._psi, self._weights)
        self._back: tuple[Any, ...] = (
            *circuit,
            self._backward.arrays,
            self._prepare.arrays,
            self._x,
        )
        self._back += (self._padded_psi, self._weights, self._cotangent, self._ansatz.slopes)

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy or pickle the engine by building it again.

        Its work arrays are aligned views of one another, and copies of them would be neither.
        """
        return type(self), self._recipe, {"position": self.position}

    def _run_ansatz(self, theta: Reals) -> None:
        self._x.fill(0.0)
        self._x[0] = 1.0
        self._ansatz.bind(theta)
        self._ansatz.apply(self._x)

    def state(self, theta: Reals) -> Amplitudes:
        self._held = None
        self._run_ansatz(theta)
        return self._ansatz.amplitudes(self._x)

    def overlap(self, first: Reals, second: Reals) -> float:
        return float(abs(np.vdot(self.state(first), self.state(second))) ** 2)

    def evaluate(self, theta: Reals) -> Estimate:
        theta = np.ascontiguousarray(theta, np.float64)
        self._held = None
        if self._small and theta.shape == (self._count,):
            weighted, self._norm = _evaluate_small(theta, *self._there)
        else:
            self._run_ansatz(theta)
            self._forward.apply(self._padded_x, self._psi)
            self._unprepare.apply(self._psi)
            weighted, self._norm = moments(self._psi, self._weights)
        self._cost = weighted / self._norm
        self.position = self._held = theta
        return Estimate(self._cost)

    def gradient(self) -> Reals:
        if self._held is not self.position:
            self.evaluate(self.position)
        self._held = None
        if self._small:
            return _gradient_small(self._cost, self._norm, self._count, *self._back)
        weigh(self._psi, self._weights, self._cost, self._norm)
        self._prepare.apply(self._psi)
        self._backward.apply(self._padded_psi, self._cotangent)
        return self._ansatz.gradient(self._x, self._cotangent)

    @cached_property
    def _tangents(self) -> tuple[Tangents, Tangents]:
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
