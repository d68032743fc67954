"""The variance of the cost's gradient over random angles, which reveals a barren plateau."""

import numpy as np

from burgersflow.solvers.vqls.objective import Objective


def gradient_variance(objective: Objective, samples: int) -> tuple[float, float]:
    """The variance of a component, averaged over components, and its standard error.

    The angles are uniform in [0, 2 pi), and the same on every call.
    """
    points = np.random.default_rng(0).uniform(0, 2 * np.pi, (samples, objective.num_parameters))
    gradients = np.array([objective.gradient(theta) for theta in points])
    # Each sample's own estimate of the variance, so that their scatter gives the error.
    spreads = ((gradients - gradients.mean(axis=0)) ** 2).mean(axis=1) * samples / (samples - 1)
    return float(spreads.mean()), float(spreads.std(ddof=1) / np.sqrt(samples))
