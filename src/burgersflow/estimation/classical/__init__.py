"""The arithmetic that a classical computer needs for the same PDE and the same tolerance.

`flow` holds the PDE's solution and judges a grid against it. `methods` holds some standard methods
and counts their operations. `cheapest` gives each its own grid and steps, and takes the cheapest.
All start from the PDE multiplied out, so neither its spelling nor the quantum side plays a part.
"""

from burgersflow.estimation.classical.cheapest import classical_summary

__all__ = ["classical_summary"]
