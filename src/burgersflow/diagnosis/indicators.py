"""Numbers that say how hard a problem is, before and after it is solved."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.model.problem import Problem
from burgersflow.model.stepping import Stepper
from burgersflow.values.arrays import Reals


class Stepped(NamedTuple):
    """The linear system's velocity, and where its normalised solution has its weight."""

    velocity: Reals
    probabilities: dict[str, float]
    """The chance that a measurement lands in the velocity, the last time level, or both."""


def step_through(problem: Problem) -> Stepped:
    """Solve the linear system by stepping through time, with one level in memory at a time."""
    velocity, weights = np.empty((problem.n_t, problem.n_x)), np.empty(problem.n_t)
    for level, blocks in enumerate(Stepper(problem).trajectory()):
        velocity[level] = blocks[0]
        weights[level] = sum(np.vdot(block, block) for block in blocks)
    parts = {
        "velocity_probability": np.vdot(velocity, velocity),
        "last_step_probability": weights[-1],
        "last_velocity_probability": np.vdot(velocity[-1], velocity[-1]),
    }
    return Stepped(velocity, {name: float(part / weights.sum()) for name, part in parts.items()})


def liu_ratio(problem: Problem) -> float | None:
    """R = |u0| |F2| / |lambda_1| of Liu et al. (arXiv:2011.03185); None without viscosity.

    On a periodic grid F1 has the eigenvalue 0, for the mean, which would make R infinite. The mean
    is conserved, so lambda_1 is taken as the slowest mode that decays. The mean stays in |u0|.
    """
    if not problem.nu:
        return None
    # dx^2 |lambda_1| / nu and dx |F2|; dividing by dx^2 first could underflow.
    slowest = 4 * math.sin(math.pi / problem.n_x) ** 2
    f2_norm = 1 / math.sqrt(2) if problem.n_x > 2 else 0.0  # on two points F2 is zero
    size = float(np.linalg.norm(problem.initial_velocity()))
    return size * f2_norm / slowest * problem.dx / problem.nu


def cell_reynolds(problem: Problem) -> float | None:
    """max |u0| dx / nu; None without viscosity. Central differences oscillate above 2."""
    if not problem.nu:
        return None
    return float(np.abs(problem.initial_velocity()).max()) * problem.dx / problem.nu
