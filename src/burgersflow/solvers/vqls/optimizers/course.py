"""One optimizer's view of the objective, which remembers where it has been."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from burgersflow.solvers.vqls.ledger import Spent
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.values.arrays import Reals

_CHECKPOINT_RATIO = 1.1


class Ending(NamedTuple):
    """How an optimizer stopped of its own accord."""

    theta: Reals
    iterations: int | None
    reason: str


class Checkpoint(NamedTuple):
    """The angles that a search would have answered with, had it stopped here."""

    spent: Spent
    theta: Reals
    cost: float


class Course:
    """Every optimizer begins by evaluating the start, so all traces from one seed begin alike."""

    def __init__(self, objective: Objective, start: Reals) -> None:
        self.objective, self.start = objective, start
        self.sampled = objective.settings.shots is not None
        self.lowest: tuple[float, Reals] = (math.inf, start)
        self.iterate: Reals | None = None
        """The optimizer's current point, where it tells."""
        self.probes = False
        """Whether the optimizer evaluates only around that point, and not at it."""
        self.iterations = 0
        self.checkpoints: list[Checkpoint] = []
        self._began, self._due = objective.evaluations, 1.0
        self._slopes: deque[tuple[bytes, Reals]] = deque(maxlen=64)
        self.measure(start)
        self._unclaimed = True

    @property
    def evaluations(self) -> int:
        """The evaluations made on this course, that of the start included."""
        return self.objective.evaluations - self._began

    def cost(self, theta: Any) -> float:
        """The cost, for which an evaluation just made for another purpose serves once."""
        if self._unclaimed and self.objective.is_at(theta):
            self._unclaimed = False
            return self.objective.estimate.cost
        return self.measure(theta)

    def measure(self, theta: Any) -> float:
        """A new evaluation."""
        self._unclaimed = False
        if not np.isfinite(theta).all():
            raise FloatingPointError("the optimizer asked for angles that are not finite")
        cost = self.objective.value(theta)
        if cost < self.lowest[0]:
            self.lowest = cost, np.array(theta, np.float64)
        if (count := self.evaluations) >= self._due:
            self._due = count * _CHECKPOINT_RATIO
            spent = self.objective.ledger.spent
            self.checkpoints.append(Checkpoint(spent, self.standing, self.lowest[0]))
        return cost

    def gradient(self, theta: Any) -> Reals:
        if not self.objective.is_at(theta):
            self.measure(theta)
            self._unclaimed = True
        gradient = self.objective.gradient(theta)
        self._slopes.append((np.asarray(theta).tobytes(), gradient))
        return gradient.copy()

    def slope(self, theta: Reals) -> float:
        """The largest component of the gradient, if it was found at `theta` of late."""
        gradient = dict(self._slopes).get(theta.tobytes())
        return math.inf if gradient is None else float(np.abs(gradient).max())

    def moved_to(self, theta: Any) -> None:
        """The optimizer has finished an iteration."""
        self.iterate = np.array(theta, np.float64)
        self.iterations += 1

    @property
    def standing(self) -> Reals:
        """The best guess so far. The lowest of many sampled costs is mostly luck."""
        if self.iterate is not None and (self.sampled or self.probes):
            return self.iterate
        return self.lowest[1]
