"""The interval that an equation is solved on, along one axis."""

from typing import Literal, NamedTuple

from burgersflow.model.space import BOUNDARY_CONDITIONS, Axis

Boundary = Literal["periodic", "dirichlet", "neumann", "dirichlet-neumann", "neumann-dirichlet"]


class Domain(NamedTuple):
    """From x_min to x_min + length: one period, or the space between two walls."""

    x_min: float
    length: float
    periodic: bool

    @classmethod
    def of(cls, axis: Axis) -> "Domain":
        """The interval that an axis of a grid covers."""
        return cls(axis.start, axis.length, axis.boundary.periodic)

    @property
    def x_max(self) -> float:
        return self.x_min + self.length


def cells(n_x: int, boundary: str) -> int:
    """The length in steps of dx. A grid includes both walls, but only one end of a period."""
    return BOUNDARY_CONDITIONS[boundary].cells(n_x)
