"""The two optimizers that read the state vector.

SciPy's least-squares solvers factor the whole Jacobian at each step. That has a row per amplitude,
so the normal equations, with a row per parameter, are many times quicker here.
"""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from burgersflow.solvers.vqls.optimizers.options import (
    GAIN_WINDOW,
    LevenbergMarquardt,
    NaturalGradient,
)
from burgersflow.solvers.vqls.optimizers.tracked import Ending, TrackedObjective
from burgersflow.values.arrays import Reals

_LEAST_DAMPING, _MOST_DAMPING = 1e-15, 1e8
_LEAST_RATE = 1e-12
"""Past the most damping or the least rate, steps are too short to matter: the search has failed."""
_DAMPING_RISE, _DAMPING_FALL = 4, 3
"""A refused step multiplies the damping by the first; an accepted one divides it by the second."""
_RATE_RISE, _RATE_FALL = 1.1, 2
"""An accepted step multiplies the rate by the first; a refused one divides it by the second."""


def _damped_solve(matrix: Reals, damping: float, gradient: Reals) -> Reals:
    """The step that solves (matrix + damping I) step = gradient.

    Rounding can leave the matrix just indefinite, which more damping cures.
    """
    while True:
        try:
            factor = cho_factor(matrix + damping * np.eye(len(matrix)))
        except LinAlgError:
            damping *= 10
        else:
            step: Reals = cho_solve(factor, gradient)
            return step


def levenberg_marquardt(tracked: TrackedObjective, options: LevenbergMarquardt) -> Ending:
    """Take Gauss-Newton steps, each damped until it lowers the cost."""
    theta, damping = tracked.start, options.damping
    costs = [tracked.cost(theta)]
    while tracked.iterations < options.maxiter:
        gradient = tracked.gradient(theta)
        if np.abs(gradient).max() <= options.gtol:
            return Ending(theta, tracked.iterations, "gtol")
        matrix = tracked.objective.gauss_newton(theta)
        while True:
            trial = theta - _damped_solve(matrix, damping, gradient)
            cost = tracked.cost(trial)
            if cost < costs[-1]:
                break
            damping *= _DAMPING_RISE
            if damping > _MOST_DAMPING:
                return Ending(theta, tracked.iterations, "line_search")
        theta, damping = trial, max(damping / _DAMPING_FALL, _LEAST_DAMPING)
        tracked.moved_to(theta)
        costs.append(cost)
        if len(costs) > GAIN_WINDOW and costs[-1 - GAIN_WINDOW] - cost < options.ftol * cost:
            return Ending(theta, tracked.iterations, "stalled")
    return Ending(theta, tracked.iterations, "maxiter")


def natural_gradient(tracked: TrackedObjective, options: NaturalGradient) -> Ending:
    """Descend along the gradient in the full Fubini-Study metric (arXiv:1909.02108)."""
    theta, rate = tracked.start, options.learning_rate
    cost = tracked.cost(theta)
    while tracked.iterations < options.maxiter:
        gradient = tracked.gradient(theta)
        if np.abs(gradient).max() <= options.gtol:
            return Ending(theta, tracked.iterations, "gtol")
        step = _damped_solve(tracked.objective.metric(theta), options.regularization, gradient)
        while True:
            trial = theta - rate * step
            reached = tracked.cost(trial)
            if reached < cost:
                break
            rate /= _RATE_FALL
            if rate < _LEAST_RATE:
                return Ending(theta, tracked.iterations, "line_search")
        theta, cost, rate = trial, reached, _RATE_RISE * rate
        tracked.moved_to(theta)
    return Ending(theta, tracked.iterations, "maxiter")
