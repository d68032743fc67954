"""Solve the PDE itself accurately, as the reference for a problem's errors.

Periodic, unforced Burgers and heat equations are solved in `cole_hopf`. Otherwise `convergence`
refines a spectral method: `fourier` on a period of any dimension, or `spectral_elements` for a
simple PDE between two walls. With any other ends, `richardson` refines the finite differences.
"""

from burgersflow.diagnosis.reference.accuracy import ReferenceSolution
from burgersflow.diagnosis.reference.solving import at_points, linear_part_on_grid, on_grid

__all__ = ["ReferenceSolution", "at_points", "linear_part_on_grid", "on_grid"]
