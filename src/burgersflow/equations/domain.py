"""The stretch of x that an equation is solved on."""

from typing import Literal, NamedTuple

Boundary = Literal["periodic", "dirichlet"]


class Domain(NamedTuple):
    """From x_min to x_min + length: one period, or the space between two walls."""

    x_min: float
    length: float
    periodic: bool

    @property
    def x_max(self) -> float:
        return self.x_min + self.length


def cells(n_x: int, boundary: str) -> int:
    """The length in steps of dx. A grid includes both walls, but only one end of a period."""
    return n_x - 1 if boundary == "dirichlet" else n_x
