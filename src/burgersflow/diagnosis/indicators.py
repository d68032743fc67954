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
    velocity_probability: float
    last_step_probability: float
    last_velocity_probability: float


def step_through(problem: Problem) -> Stepped:
    """One time level is held at a time."""
    velocity, weights = np.empty((problem.n_t, problem.n_x)), np.empty(problem.n_t)
    for level, blocks in enumerate(Stepper(problem).trajectory()):
        velocity[level], weights[level] = blocks[0], sum(np.vdot(b, b) for b in blocks)
    parts = np.vdot(velocity, velocity), weights[-1], np.vdot(velocity[-1], velocity[-1])
    return Stepped(velocity, *(float(part / weights.sum()) for part in parts))


def liu_ratio(problem: Problem) -> float | None:
    """R = |u0| |F2| / |lambda_1| of Liu et al. (arXiv:2011.03185); None without viscosity.

    On a periodic grid F1 has the eigenvalue 0, for the mean, which would make R infinite. The mean
    is conserved, so lambda_1 is taken as the slowest mode that decays. The mean stays in |u0|.
    """
    if not problem.nu:
        return None
    # dx^2 |lambda_1| / nu and dx |F2|; dividing by dx^2 first could underflow.
    slowest, f2_norm = 4 * math.sin(math.pi / problem.n_x) ** 2, (problem.n_x > 2) / math.sqrt(2)
    size = float(np.linalg.norm(problem.initial_velocity()))
    return size * f2_norm / slowest * problem.dx / problem.nu


def cell_reynolds(problem: Problem) -> float | None:
    """max |u0| dx / nu; None without viscosity. Central differences oscillate above 2."""
    if not problem.nu:
        return None
    return float(np.abs(problem.initial_velocity()).max()) * problem.dx / problem.nu
