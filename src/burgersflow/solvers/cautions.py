"""What a user should know before any solver starts."""

import warnings
from collections.abc import Iterable

from burgersflow.diagnosis.odes import divergence_warning
from burgersflow.model.problem import Problem

_MOST_POINTS_TO_CHECK = 1 << 14
"""Up to this n_x * n_t, the check for a diverging truncation is quick enough for every call."""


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
