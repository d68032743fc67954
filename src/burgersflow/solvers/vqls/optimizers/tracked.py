"""Wraps the objective, and records the best point and the checkpoints."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from burgersflow.solvers.vqls.engines.ledger import Spent
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.overrides import NO_OVERRIDES, RuntimeOverrides
from burgersflow.values.arrays import Reals

_CHECKPOINT_RATIO = 1.1
"""Checkpoints are this factor apart in evaluations, so they are even on a logarithmic axis."""
_GRADIENTS_KEPT = 64
"""Enough to still hold that of the point returned, after a line search has failed beyond it."""


class Ending(NamedTuple):
    """What an optimizer returns when it stops before the budget is spent."""

    theta: Reals
    iterations: int | None
    reason: str


class Checkpoint(NamedTuple):
    """The angles that a search would have answered with, had it stopped here."""

    spent: Spent
    theta: Reals
    cost: float


class TrackedObjective:
    """The cost and gradient for one optimization, with its best point and its checkpoints.

    The start is evaluated at once, so all traces from one seed begin alike.
    """

    def __init__(
        self, objective: Objective, start: Reals, overrides: RuntimeOverrides = NO_OVERRIDES
    ) -> None:
        self.objective, self.start, self.overrides = objective, start, overrides
        self.sampled = objective.settings.shots is not None
        self.lowest_cost, self.lowest_theta = math.inf, start
        self.iterate: Reals | None = None
        """The optimizer's current point, if it reports one."""
        self.probes = False
        """Whether the optimizer evaluates only around that point, and not at it."""
        self.iterations = 0
        self.checkpoints: list[Checkpoint] = []
        self._evaluations_before, self._next_checkpoint = objective.evaluations, 1.0
        self._gradients: deque[tuple[bytes, Reals]] = deque(maxlen=_GRADIENTS_KEPT)
        self.measure(start)
        self._unreported = True
        """Whether the optimizer has yet to be told the cost of the last evaluation."""

    @property
    def evaluations(self) -> int:
        """The evaluations made in this optimization, including that of the start."""
        return self.objective.evaluations - self._evaluations_before

    def cost(self, theta: Any) -> float:
        """The cost. An evaluation at `theta` that the optimizer has not seen yet is reused."""
        if self._unreported and self.objective.is_at(theta):
            self._unreported = False
            return self.objective.estimate.cost
        return self.measure(theta)

    def measure(self, theta: Any) -> float:
        """The cost by a new evaluation, which may give a new lowest point or a checkpoint."""
        self._unreported = False
        if not np.isfinite(theta).all():
            raise FloatingPointError("the optimizer asked for angles that are not finite")
        cost = self.objective.value(theta)
        self.overrides.call_back(self.objective, theta)
        if cost < self.lowest_cost:
            self.lowest_cost, self.lowest_theta = cost, np.array(theta, np.float64)
        if self.evaluations >= self._next_checkpoint:
            self._next_checkpoint = self.evaluations * _CHECKPOINT_RATIO
            spent = self.objective.ledger.spent
            self.checkpoints.append(Checkpoint(spent, self.best_guess, self.lowest_cost))
        return cost

    def gradient(self, theta: Any) -> Reals:
        """The gradient, with a new evaluation unless the last one was at `theta`."""
        if not self.objective.is_at(theta):
            self.measure(theta)
            self._unreported = True
        gradient = self.objective.gradient(theta)
        self._gradients.append((np.asarray(theta).tobytes(), gradient))
        return gradient.copy()

    def largest_slope(self, theta: Reals) -> float:
        """The largest component of the gradient, if it was recently computed at `theta`; or inf."""
        gradient = dict(self._gradients).get(theta.tobytes())
        return math.inf if gradient is None else float(np.abs(gradient).max())

    def moved_to(self, theta: Any) -> None:
        """Record that the optimizer has finished an iteration at `theta`."""
        self.iterate = np.array(theta, np.float64)
        self.iterations += 1

    @property
    def best_guess(self) -> Reals:
        """The angles to return if the optimizer were stopped now.

        With shots, the lowest of many costs is mostly shot noise, so the iterate is preferred.
        """
        if self.iterate is not None and (self.sampled or self.probes):
            return self.iterate
        return self.lowest_theta
