"""Minimise an objective from seeded starts. Nothing here can see the classical solution.

Without a warm start, each start minimises the run's objective. With one, it first minimises the
objectives of fewer layers or of a coarser grid, each from where the one before it ended.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from burgersflow.model.carleman import as_carleman
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.vqls.ansatz.growth import Placement, by_role, carry, layer_placements
from burgersflow.solvers.vqls.engines.ledger import Ledger
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.optimizers.descent import Descent, descend
from burgersflow.solvers.vqls.optimizers.tracked import Checkpoint
from burgersflow.solvers.vqls.overrides import RuntimeOverrides
from burgersflow.solvers.vqls.settings import EngineSettings, VqlsSettings
from burgersflow.values.arrays import Reals

_NEW_LAYER_SPREAD = 0.01
"""The deviation about 0 of the angles that a warm start adds."""
_NARROWER = 5
"""Divides the spread for `mps`, whose hundreds of angles would else scramble its first state."""
_SHOT_SEEDS, _OPTIMIZER_SEEDS = 2**62, 2**32
"""The ranges that seeds are drawn from. NumPy's global generator takes at most 32 bits."""


class MultiStart(NamedTuple):
    """Every start, the number of the one with the lowest cost, and the best guess over time."""

    descents: Sequence[Descent]
    best: int
    checkpoints: Sequence[Checkpoint]


def _stream(seed: int, *key: int) -> np.random.Generator:
    """One of a seed's independent generators, so that no use of the seed shifts another's draws.

    The key is () for the shots, (restart,) for a start's angles, and (restart, 1) for its descents.
    """
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def starting_point(settings: VqlsSettings, restart: int, num_parameters: int) -> Reals:
    """The angles that a start begins from.

    They are the same for every optimizer and engine. More restarts leave the earlier starts alone.
    """
    random = _stream(settings.seed, restart)
    if settings.starts_near_zero:
        is_narrow = settings.start == "auto" and settings.ansatz == "mps"
        return random.normal(0, settings.spread / (_NARROWER if is_narrow else 1), num_parameters)
    return random.uniform(0, 2 * np.pi, num_parameters)


def build_objectives(
    encoded: EncodedSystem,
    settings: VqlsSettings,
    ledger: Ledger,
    overrides: RuntimeOverrides,
) -> list[Objective]:
    """The objectives that each start descends in turn, on one ledger. The last is the run's own."""
    own: dict[str, Any] = {key: getattr(settings, key) for key in EngineSettings.model_fields}
    own |= {"problem": encoded.system, "decomposition": encoded.decomposition, "system": encoded}
    changes: list[dict[str, Any]] = [{}]
    if settings.warm_start == "layers":
        changes = [{"layers": layers} for layers in range(1, settings.layers + 1)]
    elif settings.warm_start == "coarser":
        fine = as_carleman(encoded.system, "warm_start 'coarser'")
        changes = [{"problem": fine.coarsened(fine.n_t // 2), "system": None}, {}]
    seeds = _stream(settings.seed).integers(_SHOT_SEEDS, size=len(changes)).tolist()
    own |= {"ledger": ledger, "sampler": overrides.sampler, "pass_manager": overrides.pass_manager}
    if overrides.circuit is not None:
        own["ansatz"] = overrides.circuit
    return [Objective(**own | step, seed=seed) for step, seed in zip(changes, seeds, strict=True)]


def _placements(objectives: Sequence[Objective], settings: VqlsSettings) -> list[Placement]:
    """Where the angles of each objective go in the next. It raises if no new layer can be idle."""
    ansatze = [objective.forms for objective in objectives]
    if settings.warm_start == "layers":
        return layer_placements(ansatze, settings.ansatz)
    return [by_role(old, new) for old, new in pairwise(ansatze)]


def _one_start(
    objectives: Sequence[Objective],
    placements: Sequence[Placement],
    settings: VqlsSettings,
    restart: int,
    budget: int,
    overrides: RuntimeOverrides,
) -> tuple[Descent, list[Checkpoint]]:
    """Descend each objective from where the one before it ended, on a share of `budget`.

    Returns:
        The last descent, charged with the evaluations of all, and its checkpoints.
    """
    ledger, random = objectives[0].ledger, _stream(settings.seed, restart, 1)
    evaluations_before, used_before = len(ledger.trace), ledger.used
    theta = starting_point(settings, restart, objectives[0].num_parameters)
    if restart == 0 and overrides.initial_point is not None:
        if (count := len(overrides.initial_point)) != len(theta):
            raise ValueError(f"initial_point: has {count} angles, but the ansatz has {len(theta)}")
        theta = overrides.initial_point
    for number, objective in enumerate(objectives):
        if number > 0:
            fresh = random.normal(0, _NEW_LAYER_SPREAD, objective.num_parameters)
            theta = carry(theta, placements[number - 1], fresh)
        allowance = None
        if settings.budget is not None:
            # The budget that one objective leaves unspent goes to the later ones.
            left = budget // settings.restarts - (ledger.used - used_before)
            allowance = left // (len(objectives) - number)
        seed = int(random.integers(_OPTIMIZER_SEEDS))
        descent, checkpoints = descend(
            objective, settings.optimizer, theta, seed, allowance, overrides
        )
        theta = descent.theta
    return replace(descent, evaluations=len(ledger.trace) - evaluations_before), checkpoints


def search(
    objectives: Sequence[Objective], settings: VqlsSettings, overrides: RuntimeOverrides
) -> MultiStart:
    """Descend the `objectives` in turn from each start, and keep the start of the lowest cost."""
    placements = _placements(objectives, settings)
    descents: list[Descent] = []
    checkpoints: list[Checkpoint] = []
    best, last = 0, objectives[-1]
    # A calibration may have spent some shots already, and the run's last evaluation is kept back.
    budget = (settings.budget or 0) - last.ledger.used - last.price_of_a_value
    min_budget = 3 * settings.restarts * len(objectives) * last.price_of_a_value
    if settings.budget is not None and budget < min_budget:  # a sampler may round the shots up
        raise ValueError(
            f"a budget of {settings.budget:,} shots is too small for this sampler, which runs "
            f"{last.price_of_a_value:,} for each evaluation"
        )
    for restart in range(settings.restarts):
        descent, passed = _one_start(objectives, placements, settings, restart, budget, overrides)
        # A later start's guess counts only once it is better than the best start so far.
        checkpoints += [p for p in passed if restart == 0 or p.cost < descents[best].cost]
        descents.append(descent)
        if descent.cost < descents[best].cost:
            best = restart
        checkpoints.append(Checkpoint(passed[-1].spent, descents[best].theta, descents[best].cost))
    return MultiStart(descents, best, checkpoints)
