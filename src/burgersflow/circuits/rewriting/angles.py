"""Angles that are linear in a circuit's parameters."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression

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
