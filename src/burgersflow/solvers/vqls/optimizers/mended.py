"""Optimizers of qiskit-algorithms 0.4, mended where an option does not do what it documents."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from qiskit_algorithms.optimizers import AQGD, SPSA

from burgersflow.values.arrays import Reals

TRUST_RADIUS = 1.0
GainSequence = Callable[[], Iterator[float]]
"""Makes the sequence of a gain, with one value for each iteration."""


class StepwiseAqgd(AQGD):  # type: ignore[misc]
    """AQGD whose `param_tol` bounds the last step. The library measures from the start."""

    def _converged_parameter(self, parameter: Reals, tol: float) -> bool:
        """Whether the last step moved no angle by as much as `tol`."""
        converged = bool(super()._converged_parameter(parameter, tol))
        self._prev_param = parameter.copy()
        return converged


class TrustRegionSpsa(SPSA):  # type: ignore[misc]
    """SPSA whose steps are no longer than `TRUST_RADIUS`, for one call of `minimize`.

    The library shortens the gradient before the learning rate multiplies it. Gradients of this
    cost are short and its learning rates large, so that hardly ever limits a step.
    """

    def __init__(self, learning_rate: GainSequence, **arguments: Any) -> None:
        super().__init__(learning_rate=learning_rate, **arguments)
        self._rates = learning_rate()

    def _compute_update(self, *arguments: Any) -> tuple[float, Reals]:
        """The library's cost and direction, the latter shortened to keep the step in bounds."""
        value, direction = super()._compute_update(*arguments)
        length = next(self._rates) * np.linalg.norm(direction)
        if length > TRUST_RADIUS:
            direction = direction * (TRUST_RADIUS / length)
        return value, direction
