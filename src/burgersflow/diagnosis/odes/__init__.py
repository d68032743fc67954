"""The two ODEs between the PDE and the linear system, solved accurately in time."""

from burgersflow.diagnosis.odes.integration import MOST_WORK
from burgersflow.diagnosis.odes.solutions import divergence_warning, semi_discrete, truncated

__all__ = ["MOST_WORK", "divergence_warning", "semi_discrete", "truncated"]
