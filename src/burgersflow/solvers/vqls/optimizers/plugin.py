"""Run a user's own optimizer."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.optimizers.generators import borrowed_generators
from burgersflow.solvers.vqls.optimizers.tracked import Ending, TrackedObjective


def run_own(
    course: TrackedObjective,
    function: Callable[..., Any],
    name: str,
    options: Mapping[str, Any],
    seed: int,
) -> Ending:
    """Call the user's function from the course's start, with the global generators seeded."""
    offered = plugins.wanted(function, jac=course.gradient, bounds=None, seed=seed)
    for key in getattr(function, "keywords", ()):  # what a `partial` has fixed stays
        offered.pop(key, None)
    with borrowed_generators(seed):
        found = function(course.cost, course.start.copy(), **offered, **options)
    theta = getattr(found, "x", found)
    if isinstance(theta, tuple) or np.shape(theta) != course.start.shape:
        raise ValueError(
            f"{name} must return {len(course.start)} angles, or a result with them as `.x`"
        )
    return Ending(np.array(theta, np.float64), getattr(found, "nit", None), "returned")
