"""Run any optimizer once, within the ledger's limit."""

from dataclasses import dataclass

import numpy as np

from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.engines.ledger import BudgetSpent
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.optimizers import second_order
from burgersflow.solvers.vqls.optimizers.options import (
    LevenbergMarquardt,
    NaturalGradient,
    Options,
    Plugin,
)
from burgersflow.solvers.vqls.optimizers.plugin import run_own
from burgersflow.solvers.vqls.optimizers.tracked import Checkpoint, Ending, TrackedObjective
from burgersflow.solvers.vqls.overrides import NO_OVERRIDES, RuntimeOverrides
from burgersflow.values.arrays import Reals


@dataclass(frozen=True, eq=False)
class Descent:
    """Where the optimizer went from one start, and why it stopped."""

    theta: Reals
    cost: float
    iterations: int | None
    evaluations: int
    stop_reason: str


def _optimize(course: TrackedObjective, options: Options | Plugin, seed: int) -> Ending:
    """Run the optimizer that `options` name until it stops, or `BudgetSpent` stops it."""
    if course.overrides.minimize is not None:
        return run_own(course, course.overrides.minimize, "the optimizer", {}, seed)
    if isinstance(options, LevenbergMarquardt):
        return second_order.levenberg_marquardt(course, options)
    if isinstance(options, NaturalGradient):
        return second_order.natural_gradient(course, options)
    if isinstance(options, Plugin):
        return run_own(course, plugins.load(options.name), options.name, options.options, seed)
    from burgersflow.solvers.vqls.optimizers import library  # takes seconds to import

    return library.run_shipped(course, options, seed)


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
    course = TrackedObjective(objective, start, overrides)
    try:
        theta, iterations, reason = _optimize(course, options, seed)
    except BudgetSpent:
        theta, iterations, reason = course.best_guess, course.iterations or None, "budget"
    finally:
        ledger.limit = None

    if course.sampled or not np.array_equal(theta, course.lowest_theta):
        cost = course.measure(theta)
        if objective.estimate.empty:
            reason = "no_accepted_shots"
    if not course.sampled:
        cost, theta = course.lowest_cost, course.lowest_theta
    descent = Descent(theta, cost, iterations, objective.evaluations - before, reason)
    return descent, [*course.checkpoints, Checkpoint(ledger.spent, theta, cost)]
