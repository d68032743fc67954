"""Parameterised gates: the linear form of their angles, and their comparison at trial points."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, ParameterExpression
from qiskit.quantum_info import Operator, random_statevector

Point = Mapping[Parameter, float]
"""A value for each parameter, and perhaps for others too."""

_SAME_STATE = 1e-10
"""The distance up to which two normalised states count as equal."""
_LINEAR_TOLERANCE = 1e-9
"""How far rounding may take an angle from its linear form, relative to its largest part."""
_NOT_A_NUMBER = (TypeError, RuntimeError, ZeroDivisionError)
"""What Qiskit raises for an expression that has no derivative, or no real value."""


def trial_points(parameters: Iterable[Parameter]) -> list[dict[Parameter, float]]:
    """Two fixed, irregular points at which to compare functions of the parameters.

    Each parameter takes both signs, and values beyond pi, where absolute values and branch cuts
    show. Without parameters there is one point, the empty one.
    """
    ordered = sorted(parameters, key=lambda parameter: parameter.name)
    if not ordered:
        return [{}]
    random = np.random.default_rng(0)
    values = random.uniform(np.pi, 3 * np.pi, len(ordered)) * random.choice([-1, 1], len(ordered))
    return [dict(zip(ordered, (sign * values).tolist(), strict=True)) for sign in (1, -1)]


def linear_form(angle: Any) -> tuple[dict[Parameter, float], float]:
    """The angle's slope along each of its parameters, and its value where they are all 0."""
    if isinstance(angle, Parameter):
        return {angle: 1.0}, 0.0
    if not isinstance(angle, ParameterExpression):
        return {}, float(angle)
    try:
        slopes = {parameter: float(angle.gradient(parameter)) for parameter in angle.parameters}
        offset = float(angle.bind(dict.fromkeys(slopes, 0.0)))
    except _NOT_A_NUMBER:
        raise _not_linear(angle) from None
    return slopes, offset


def require_linear(angle: Any) -> None:
    """Refuse an angle that is not finite, or whose values are not those of its `linear_form`.

    A constant derivative is not enough, since a function with jumps can have one too.
    """
    slopes, offset = linear_form(angle)
    if not all(map(math.isfinite, [offset, *slopes.values()])):
        raise ValueError(f"the angle {angle} is not finite")
    if not slopes or isinstance(angle, Parameter):
        return
    for point in trial_points(slopes):
        parts = [offset, *(slope * point[parameter] for parameter, slope in slopes.items())]
        try:
            miss = abs(float(angle.bind(point)) - sum(parts))
        except _NOT_A_NUMBER:
            raise _not_linear(angle) from None
        if not miss <= _LINEAR_TOLERANCE * max(1.0, *map(abs, parts)):
            raise _not_linear(angle)


def _not_linear(angle: ParameterExpression) -> ValueError:
    return ValueError(f"the angle {angle} is not linear in the parameters")


def bind_parameters(circuit: QuantumCircuit, point: Point) -> QuantumCircuit:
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


def same_operator(circuit: QuantumCircuit, other: QuantumCircuit | Operator) -> bool:
    """Whether both are the same operator, as tested on one random state."""
    if not circuit.num_qubits:
        return True
    start = random_statevector(1 << circuit.num_qubits, seed=0)
    distance = np.linalg.norm(start.evolve(circuit).data - start.evolve(other).data)
    return bool(distance <= _SAME_STATE)
