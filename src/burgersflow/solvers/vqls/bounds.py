"""The errors that a VQLS cost certifies."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.model.conditioning import Conditioning
from burgersflow.model.problem import Problem
from burgersflow.model.system import right_hand_side
from burgersflow.values.arrays import Reals

_ROUNDING = 1e-14
"""Added to the relative residual, so that a bound also holds for a cost that is all rounding."""


class Bounds(NamedTuple):
    """What the cost certifies, with no classical solution."""

    error_bound: float
    """On |Y - Y*| / |Y*|, and so on the trace distance sqrt(1 - fidelity)."""
    velocity_error_bound: float | None
    """On the relative error of the velocity; None if, from rest, the velocity may yet be 0."""


def certify(
    problem: Problem, cost: float, cost_function: str, velocity: Reals, matrix: Conditioning
) -> Bounds:
    """The bounds that follow from a noise-free cost (Bravo-Prieto et al., arXiv:1909.05820).

    |LY - B| / |B| is the root of the global cost, which is at most n times the local one. The true
    velocity is at least as long as its first step, u0, and as `velocity` less its error.
    """
    factor = problem.num_qubits if cost_function == "local" else 1
    residual = (math.sqrt(min(factor * cost, 1.0)) + _ROUNDING) * (1 + matrix.tolerance)
    # |Y - Y*| is at most |LY - B| over the smallest singular value, and Y holds u / scale.
    distance = residual * float(np.linalg.norm(right_hand_side(problem))) / matrix.smallest
    distance *= problem.scale
    least_length = max(
        np.linalg.norm(problem.initial_velocity()), np.linalg.norm(velocity) - distance
    )
    relative = distance / float(least_length) if least_length > 0 else None
    return Bounds(residual * matrix.condition_number, relative)
