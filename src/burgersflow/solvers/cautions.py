"""What a user should know before any solver starts."""

import math
import warnings
from collections.abc import Iterable
from functools import partial

from burgersflow.diagnosis.odes import divergence_warning
from burgersflow.equations.rescaling import automatic_scale
from burgersflow.model.problem import Problem

_MOST_POINTS_TO_CHECK = 1 << 14
"""Up to this n_x * n_t, the check for a diverging truncation is quick enough for every call."""
_FAR = 10
"""A scale is far from the automatic one if either is more than this many times the other."""
_MOST_GROWTH = 100
"""Or if that ratio, taken once for each Carleman order above the first, comes to more than this."""


def scale_cautions(problem: Problem) -> list[str]:
    """A sentence, if `scale` is far from what `auto` gives, and that harms a solver."""
    if problem.alpha == 1:  # the scale then only multiplies the right-hand side
        return []
    equation, domain = problem.parsed_equation, problem.domain
    initial = partial(problem.initial.at, domain=domain)
    try:
        auto = automatic_scale(initial, equation.forcings, domain, problem.n_x, problem.t_final)
    except ValueError:  # the data is zero or not finite, which is refused elsewhere
        return []
    ratio = auto / problem.scale
    if ratio > min(_FAR, math.pow(_MOST_GROWTH, 1 / (problem.alpha - 1))):
        harm = (
            "the higher Carleman orders outweigh the velocity, which can be wrong even at a "
            "fidelity near 1"
        )
    elif ratio < 1 / _FAR and problem.stencils().quadratic:
        harm = "the quadratic term is magnified, and the condition number with it"
    else:
        return []
    return [
        f"scale = {problem.scale:g} is far from the {auto:g} that suits the size of u: {harm}; set "
        "`scale: auto`"
    ]


def truncation_cautions(problem: Problem) -> list[str]:
    """A sentence, if the Carleman truncation is seen to diverge."""
    if problem.n_x * problem.n_t > _MOST_POINTS_TO_CHECK:
        return []
    warning = divergence_warning(problem)
    return [warning] if warning else []


def warn_of(cautions: Iterable[str]) -> None:
    """Give each as a RuntimeWarning, at the line that called a public solver."""
    for caution in cautions:
        warnings.warn(caution, RuntimeWarning, stacklevel=4)  # past it, and past its decorator
