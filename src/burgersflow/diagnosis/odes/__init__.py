"""The two ODEs between the PDE and the linear system, solved accurately in time."""

from burgersflow.diagnosis.odes.integration import MOST_WORK
from burgersflow.diagnosis.odes.solutions import (
    LOOK_AHEAD,
    divergence_warning,
    nonlinear_at,
    semi_discrete,
    truncated,
)

__all__ = [
    "LOOK_AHEAD",
    "MOST_WORK",
    "divergence_warning",
    "nonlinear_at",
    "semi_discrete",
    "truncated",
]
