"""Minimise an objective from seeded starts. Nothing here can see the classical solution."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from qiskit_algorithms.optimizers import CG

from burgersflow.vqls.objective import Objective
from burgersflow.vqls.program import Angles
from burgersflow.vqls.settings import ConjugateGradient, VqlsSettings


@dataclass(frozen=True, eq=False)
class Descent:
    """Where the optimizer went from one start, and why it stopped."""

    theta: Angles
    cost: float
    iterations: int
    evaluations: int
    stop_reason: str


def starting_point(seed: int, restart: int, num_parameters: int) -> Angles:
    """Angles uniform in [0, 2 pi). More restarts leave the earlier starts as they are."""
    stream = np.random.SeedSequence(seed, spawn_key=(restart,))
    return np.random.default_rng(stream).uniform(0, 2 * np.pi, num_parameters)


def descend(objective: Objective, options: ConjugateGradient, start: Angles) -> Descent:
    """Run the optimizer once."""

    # The optimizer asks for the cost and the gradient of a point in separate calls.
    @lru_cache(maxsize=2)
    def evaluate(point: bytes) -> tuple[float, Angles]:
        return objective.value_and_gradient(np.frombuffer(point))

    before = objective.evaluations
    found = CG(maxiter=options.maxiter, gtol=options.gtol).minimize(
        fun=lambda theta: evaluate(theta.tobytes())[0],
        x0=start,
        jac=lambda theta: evaluate(theta.tobytes())[1].copy(),
    )
    cost, gradient = evaluate(found.x.tobytes())
    if np.abs(gradient).max() <= options.gtol:
        reason = "gtol"
    else:
        reason = "maxiter" if found.nit >= options.maxiter else "line_search"
    return Descent(found.x, cost, found.nit, objective.evaluations - before, reason)


def search(objective: Objective, settings: VqlsSettings) -> tuple[list[Descent], int]:
    """Every descent, and the index of the one with the lowest cost."""
    starts = (
        starting_point(settings.seed, restart, objective.num_parameters)
        for restart in range(settings.restarts)
    )
    descents = [descend(objective, settings.optimizer, start) for start in starts]
    return descents, int(np.argmin([descent.cost for descent in descents]))
