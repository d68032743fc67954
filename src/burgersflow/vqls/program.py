"""A Qiskit circuit, compiled to the arrays that the kernel runs."""

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import ControlledGate, Gate, Parameter
from qiskit.quantum_info import Pauli

from burgersflow.vqls.kernel import Amplitudes, apply_gates, sweep_back

Angles = NDArray[np.float64]
_GENERATORS = {f"r{axis.lower()}": Pauli(axis).to_matrix() for axis in "XYZ"}
NO_ANGLES: Angles = np.empty(0)


def _daggers(matrices: Amplitudes) -> Amplitudes:
    return np.ascontiguousarray(matrices.conj().transpose(0, 2, 1))


class Program:
    """A circuit of one-qubit gates with any number of controls on 1.

    A free angle must be a bare parameter of an RX, RY or RZ. Angles are given in the order of
    `circuit.parameters`.
    """

    def __init__(self, circuit: QuantumCircuit) -> None:
        size = len(circuit.data)
        self.num_qubits: int = circuit.num_qubits
        self.num_parameters: int = circuit.num_parameters
        self._phase = np.exp(1j * float(circuit.global_phase))
        self._bits = np.zeros(size, np.int64)
        self._controls = np.zeros(size, np.int64)
        self._fixed = np.zeros((size, 2, 2), complex)
        self._generators = np.zeros((size, 2, 2), complex)
        numbers = {parameter: index for index, parameter in enumerate(circuit.parameters)}
        free: dict[int, int] = {}
        for index, instruction in enumerate(circuit.data):
            *controls, target = (1 << circuit.find_bit(q).index for q in instruction.qubits)
            self._bits[index], self._controls[index] = target, sum(controls)
            gate = _target_gate(instruction.operation)
            if not gate.is_parameterized():
                self._fixed[index] = gate.to_matrix()
            elif gate.name in _GENERATORS and isinstance(gate.params[0], Parameter):
                self._generators[index] = _GENERATORS[gate.name]
                free[index] = numbers[gate.params[0]]
            else:
                raise ValueError(
                    f"the exact engine cannot differentiate {gate.name}{tuple(gate.params)}: "
                    "a free angle must be a bare parameter of an RX, RY or RZ"
                )
        self._free_gates = np.array(list(free), np.int64)
        self._free_angles = np.array(list(free.values()), np.int64)

    def _matrices(self, angles: Angles) -> Amplitudes:
        if not self.num_parameters:
            return self._fixed
        half = angles[self._free_angles, None, None] / 2
        matrices = self._fixed.copy()
        generators = self._generators[self._free_gates]
        matrices[self._free_gates] = np.cos(half) * np.eye(2) - 1j * np.sin(half) * generators
        return matrices

    def apply(self, state: Amplitudes, angles: Angles = NO_ANGLES) -> Amplitudes:
        """The circuit applied to `state`, as a new vector."""
        if state.shape != (1 << self.num_qubits,):
            raise ValueError(f"expected {1 << self.num_qubits} amplitudes, got {state.shape}")
        result: Amplitudes = state * self._phase
        apply_gates(result, self._matrices(angles), self._bits, self._controls)
        return result

    def state(self, angles: Angles = NO_ANGLES) -> Amplitudes:
        """The circuit applied to |0>."""
        return self.apply(np.eye(1, 1 << self.num_qubits, dtype=complex)[0], angles)

    def gradient(self, angles: Angles, state: Amplitudes, cotangent: Amplitudes) -> Angles:
        """The gradient of 2 Re <cotangent|state(angles)>, by the adjoint method."""
        slopes = sweep_back(
            state.copy(),
            cotangent.copy(),
            _daggers(self._matrices(angles)),
            self._generators,
            self._bits,
            self._controls,
        )
        summed = np.bincount(self._free_angles, slopes[self._free_gates], self.num_parameters)
        return summed.astype(np.float64)


def _target_gate(operation: Gate) -> Gate:
    """The one-qubit gate that `operation` applies to its last qubit."""
    gate = operation
    # CU is left out because its controlled phase is no part of its base gate.
    controlled = isinstance(gate, ControlledGate) and gate.name != "cu"
    if controlled and gate.ctrl_state == (1 << (gate.num_qubits - 1)) - 1:
        gate = gate.base_gate
    if not isinstance(gate, Gate) or gate.num_qubits != 1:
        raise ValueError(f"the exact engine cannot run gate {operation.name!r}")
    return gate
