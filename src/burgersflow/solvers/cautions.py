"""What a user should know before any solver starts."""

import warnings
from collections.abc import Iterable

from burgersflow.diagnosis.odes import divergence_warning
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.linear import LinearSystem

_MOST_POINTS_TO_CHECK = 1 << 14
"""Up to so many values in the answer, the check for a diverging truncation is quick."""


def system_cautions(system: LinearSystem) -> list[str]:
    """A sentence each, if the scale harms a solver or the truncation is seen to diverge."""
    cautions = system.scaling_cautions()
    if (
        isinstance(system, CarlemanSystem)
        and system.slot_size * system.n_t <= _MOST_POINTS_TO_CHECK
    ):
        cautions += filter(None, [divergence_warning(system)])
    return cautions


def warn_of(cautions: Iterable[str]) -> None:
    """Give each as a RuntimeWarning, at the line that called a public solver."""
    for caution in cautions:
        warnings.warn(caution, RuntimeWarning, stacklevel=4)  # past it, and past its decorator
