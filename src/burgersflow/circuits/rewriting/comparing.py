"""Compare small gates and circuits by Qiskit's simulator, at given values of their parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, ParameterExpression
from qiskit.quantum_info import Operator, random_statevector

Point = Mapping[Parameter, float]
"""A value for each parameter, and perhaps for others too."""

_SAME_STATE = 1e-10
"""The distance up to which two normalised states count as equal."""


def bound(circuit: QuantumCircuit, point: Point) -> QuantumCircuit:
    """A copy of the circuit, with numbers for its parameters."""
    return circuit.assign_parameters({p: point[p] for p in circuit.parameters})


def matrix_at(gate: Gate, point: Point) -> Any:
    """The matrix that the gate's own class gives it.

    The gate is not bound in a circuit, which would turn a subclass into its standard gate.
    """
    if point:
        gate = gate.copy()
        gate.params = [_value(angle, point) for angle in gate.params]
    return gate.to_matrix()


def _value(angle: Any, point: Point) -> Any:
    """The number that an angle takes at `point`."""
    if not isinstance(angle, ParameterExpression):
        return angle
    return float(angle.bind({p: point[p] for p in angle.parameters}))


def act_alike(circuit: QuantumCircuit, other: QuantumCircuit | Operator) -> bool:
    """Whether both take one random state to the same state, which tells any two gates apart."""
    if not circuit.num_qubits:
        return True
    start = random_statevector(1 << circuit.num_qubits, seed=0)
    distance = np.linalg.norm(start.evolve(circuit).data - start.evolve(other).data)
    return bool(distance <= _SAME_STATE)
