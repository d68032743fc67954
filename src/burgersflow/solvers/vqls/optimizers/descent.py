"""Run a shipped optimizer or a user's own from one start, within the budget."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.engines.ledger import BudgetSpent
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.optimizers import second_order
from burgersflow.solvers.vqls.optimizers.generators import borrowed_generators
from burgersflow.solvers.vqls.optimizers.options import (
    LevenbergMarquardt,
    NaturalGradient,
    Options,
    Plugin,
)
from burgersflow.solvers.vqls.optimizers.tracked import Checkpoint, Ending, TrackedObjective
from burgersflow.solvers.vqls.overrides import NO_OVERRIDES, RuntimeOverrides
from burgersflow.values.arrays import Reals


@dataclass(frozen=True, eq=False)
class Descent:
    """The outcome of one optimization: the final angles, their cost, and why it stopped."""

    theta: Reals
    cost: float
    iterations: int | None
    evaluations: int
    stop_reason: str


def _run_plugin(
    tracked: TrackedObjective,
    function: Callable[..., Any],
    name: str,
    options: Mapping[str, Any],
    seed: int,
) -> Ending:
    """Call the user's function as minimize(fun, x0), with the global random generators seeded."""
    offered = plugins.wanted(function, jac=tracked.gradient, bounds=None, seed=seed)
    for key in getattr(function, "keywords", ()):  # what a `partial` has fixed stays
        offered.pop(key, None)
    with borrowed_generators(seed):
        found = function(tracked.cost, tracked.start.copy(), **offered, **options)
    theta = getattr(found, "x", found)
    if isinstance(theta, tuple) or np.shape(theta) != tracked.start.shape:
        raise ValueError(
            f"{name} must return {len(tracked.start)} angles, or a result with them as `.x`"
        )
    return Ending(np.array(theta, np.float64), getattr(found, "nit", None), "returned")


def _optimize(tracked: TrackedObjective, options: Options | Plugin, seed: int) -> Ending:
    """Run the optimizer that `options` name until it stops, or `BudgetSpent` stops it."""
    if tracked.overrides.minimize is not None:
        return _run_plugin(tracked, tracked.overrides.minimize, "the optimizer", {}, seed)
    if isinstance(options, LevenbergMarquardt):
        return second_order.levenberg_marquardt(tracked, options)
    if isinstance(options, NaturalGradient):
        return second_order.natural_gradient(tracked, options)
    if isinstance(options, Plugin):
        return _run_plugin(tracked, plugins.load(options.name), options.name, options.options, seed)
    from burgersflow.solvers.vqls.optimizers import library  # takes seconds to import

    return library.run_shipped(tracked, options, seed)


def descend(
    objective: Objective,
    options: Options | Plugin,
    start: Reals,
    seed: int,
    allowance: int | None,
    overrides: RuntimeOverrides = NO_OVERRIDES,
) -> tuple[Descent, list[Checkpoint]]:
    """Run an optimizer from `start`, and return where it ended and its checkpoints.

    It spends at most `allowance`, of which one evaluation is kept for the point reached.
    With shots that point is always measured afresh, since the optimizer chose it for a low reading.
    Without, the lowest point evaluated is taken if it is better.
    """
    ledger, before = objective.ledger, objective.evaluations
    ledger.limit = (
        None if allowance is None else ledger.used + allowance - objective.price_of_a_value
    )
    tracked = TrackedObjective(objective, start, overrides)
    try:
        theta, iterations, reason = _optimize(tracked, options, seed)
    except BudgetSpent:
        theta, iterations, reason = tracked.best_guess, tracked.iterations or None, "budget"
    finally:
        ledger.limit = None

    if tracked.sampled or not np.array_equal(theta, tracked.lowest_theta):
        cost = tracked.measure(theta)
        if objective.estimate.empty:
            reason = "no_accepted_shots"
    if not tracked.sampled:
        cost, theta = tracked.lowest_cost, tracked.lowest_theta
    descent = Descent(theta, cost, iterations, objective.evaluations - before, reason)
    return descent, [*tracked.checkpoints, Checkpoint(ledger.spent, theta, cost)]
