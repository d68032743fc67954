"""The time schemes. Each is the theta method, with its own theta:

    (I - theta dt A(t_m)) y^m - (I + (1 - theta) dt A(t_(m-1))) y^(m-1)
        = dt (theta b(t_m) + (1 - theta) b(t_(m-1)))

Here dy/dt = A(t) y + b(t) is the Carleman system, and y^m stands for y at the time level m.
"""

from typing import Literal, NamedTuple

Scheme = Literal["backward-euler", "crank-nicolson", "forward-euler"]
THETAS = {"backward-euler": 1.0, "crank-nicolson": 0.5, "forward-euler": 0.0}
TITLES = {
    "backward-euler": "backward Euler",
    "crank-nicolson": "Crank\N{EN DASH}Nicolson",
    "forward-euler": "forward Euler",
}


class StepEnd(NamedTuple):
    """An end of the step to level m, at which dy/dt is taken: the level m - `lag`."""

    lag: int
    weight: float


def ends_of_a_step(scheme: str) -> list[StepEnd]:
    """The ends whose weight is not zero: theta at the new level, and 1 - theta at the old one."""
    theta = THETAS[scheme]
    return [end for end in (StepEnd(0, theta), StepEnd(1, 1 - theta)) if end.weight]
