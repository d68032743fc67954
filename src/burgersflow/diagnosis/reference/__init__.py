"""The solution of the PDE itself, to which a problem's grid, lift and scheme are approximations."""

from burgersflow.diagnosis.reference.accuracy import Reference
from burgersflow.diagnosis.reference.own_grid import at_points, linear_part_on_grid, on_grid

__all__ = ["Reference", "at_points", "linear_part_on_grid", "on_grid"]
