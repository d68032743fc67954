"""Minimise an objective from seeded starts. Nothing here can see the classical solution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from burgersflow.equations.initial import Values
from burgersflow.model.problem import Problem
from burgersflow.solvers.loading import LoadedSystem
from burgersflow.solvers.vqls.ansatz.growth import Placement, by_role, carry, layer_placements
from burgersflow.solvers.vqls.ledger import Ledger
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.optimizers.course import Checkpoint
from burgersflow.solvers.vqls.optimizers.descent import Descent, descend
from burgersflow.solvers.vqls.settings import EngineSettings, VqlsSettings
from burgersflow.values.arrays import Reals

_NEW_LAYER_SPREAD = 0.01
"""The deviation about 0 of the angles that a warm start adds."""


@dataclass(frozen=True, eq=False)
class Search:
    """Every start, the number of the one with the lowest cost, and the best guess over time."""

    descents: Sequence[Descent]
    best: int
    checkpoints: Sequence[Checkpoint]


def _stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def starting_point(settings: VqlsSettings, restart: int, num_parameters: int) -> Reals:
    """The same for every optimizer and engine. More restarts leave the earlier starts alone."""
    random = _stream(settings.seed, restart)
    if settings.start == "normal" or (settings.start, settings.ansatz) == ("auto", "carleman"):
        return random.normal(0, settings.spread, num_parameters)
    return random.uniform(0, 2 * np.pi, num_parameters)


def coarser(problem: Problem) -> Problem:
    """Half the grid points and time levels, over the same period and to the same final time."""
    u0, n_t = problem.initial_velocity(), problem.n_t // 2
    pairs = np.copysign(np.hypot(u0[::2], u0[1::2]) / 2**0.5, u0[::2] + u0[1::2])
    return Problem(
        n_x=problem.n_x // 2,
        n_t=n_t,
        alpha=problem.alpha,
        nu=problem.nu,
        dx=2 * problem.dx,
        dt=problem.dt * (problem.n_t - 1) / (n_t - 1),
        initial=Values(values=tuple(pairs)),
    )


def objectives(
    problem: Problem, decomposition: str, settings: VqlsSettings, system: LoadedSystem, **extra: Any
) -> list[Objective]:
    """What each start descends in turn, on one ledger. The last is the run's own objective.

    `extra` are further arguments of `Objective`.
    """
    stages: list[dict[str, Any]] = [{"problem": problem, "system": system}]
    if settings.warm_start == "layers":
        stages = [{**stages[0], "layers": count} for count in range(1, settings.layers + 1)]
    elif settings.warm_start == "coarser":
        stages.insert(0, {"problem": coarser(problem)})
    shared = {key: getattr(settings, key) for key in EngineSettings.model_fields}
    shared |= {"decomposition": decomposition, "ledger": Ledger(unit=settings.budget_unit)}
    seeds = _stream(settings.seed).integers(1 << 62, size=len(stages)).tolist()
    return [
        Objective(**(shared | stage | extra), seed=seed)
        for stage, seed in zip(stages, seeds, strict=True)
    ]


def _placements(stages: Sequence[Objective], settings: VqlsSettings) -> list[Placement]:
    """Where the angles of each stage go in the next. It raises if a new layer cannot be idle."""
    ansatze = [objective.forms for objective in stages]
    if settings.warm_start == "layers":
        return layer_placements(ansatze, settings.ansatz)
    return [by_role(old, new) for old, new in pairwise(ansatze)]


def _one_start(
    stages: Sequence[Objective],
    placements: Sequence[Placement],
    settings: VqlsSettings,
    restart: int,
) -> tuple[Descent, list[Checkpoint]]:
    ledger, random = stages[0].ledger, _stream(settings.seed, restart, 1)
    began, used = stages[0].evaluations, ledger.used
    theta = starting_point(settings, restart, stages[0].num_parameters)
    for number, objective in enumerate(stages):
        if number:
            fresh = random.normal(0, _NEW_LAYER_SPREAD, objective.num_parameters)
            theta = carry(theta, placements[number - 1], fresh)
        allowance = None
        if settings.budget is not None:  # the run's last evaluation is kept back
            left = (settings.budget - 1) // settings.restarts - (ledger.used - used)
            allowance = left // (len(stages) - number)
        seed = int(random.integers(1 << 32))
        descent, checkpoints = descend(objective, settings.optimizer, theta, seed, allowance)
        theta = descent.theta
    return replace(descent, evaluations=objective.evaluations - began), checkpoints


def search(stages: Sequence[Objective], settings: VqlsSettings) -> Search:
    """Descend the `stages` in turn from each start, and keep the start of the lowest cost."""
    placements = _placements(stages, settings)
    descents: list[Descent] = []
    checkpoints: list[Checkpoint] = []
    best = 0
    for restart in range(settings.restarts):
        descent, passed = _one_start(stages, placements, settings, restart)
        for point in passed:
            if not descents or point.cost < descents[best].cost:
                checkpoints.append(point)
        descents.append(descent)
        best = restart if descent.cost < descents[best].cost else best
        checkpoints.append(Checkpoint(passed[-1].spent, descents[best].theta, descents[best].cost))
    return Search(descents, best, checkpoints)
