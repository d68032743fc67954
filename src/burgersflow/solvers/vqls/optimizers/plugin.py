"""Run a user's own optimizer."""

import numpy as np

from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.optimizers.course import Course, Ending
from burgersflow.solvers.vqls.optimizers.generators import borrowed_generators
from burgersflow.solvers.vqls.optimizers.options import Plugin


def run_plugin(course: Course, plugin: Plugin, seed: int) -> Ending:
    """Call the user's function from the course's start, with the global generators seeded."""
    function = plugins.load(plugin.name)
    offered = plugins.wanted(function, jac=course.gradient, bounds=None, seed=seed)
    with borrowed_generators(seed):
        found = function(course.cost, course.start.copy(), **offered, **plugin.options)
    theta = getattr(found, "x", found)
    if isinstance(theta, tuple) or np.shape(theta) != course.start.shape:
        raise ValueError(
            f"{plugin.name} must return {len(course.start)} angles, or a result with them as `.x`"
        )
    return Ending(np.array(theta, np.float64), getattr(found, "nit", None), "returned")
