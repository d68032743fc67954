"""A candidate's smallest singular value and the sizes of its solution, at any size."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.diagnosis.indicators import step_through
from burgersflow.estimation.discretisation import Discretisation, can_step
from burgersflow.model.conditioning import least_singular_value
from burgersflow.model.problem import Problem
from burgersflow.model.regridding import regridded
from burgersflow.solvers.qsvt.sizes import Sizes, sizes_of_powers

_LANCZOS_PASSES = 8
"""It takes about 25, which is some seconds."""
_FEWEST_LEVELS, _FEWEST_POINTS = 8, 8


class Survey(NamedTuple):
    """What the price of a candidate rests on."""

    least: float
    """A lower bound on the singular values of L."""
    sizes: Sizes
    last_velocity_probability: float
    extrapolated: tuple[str, ...]


def _smaller(problem: Problem) -> Problem:
    """A system that Lanczos can take: with fewer levels, then fewer points, then a lower alpha."""
    n_x, n_t, alpha = problem.n_x, problem.n_t, problem.alpha
    while True:
        # Forward Euler would be unstable with fewer levels, and u0 plays no part in the matrix.
        scheme = "crank-nicolson" if problem.scheme == "forward-euler" else problem.scheme
        scale = problem.scale * math.sqrt(n_x / problem.n_x)  # the 2-norm of u goes as this
        changes = {"alpha": alpha, "scheme": scheme, "scale": scale, "initial": "1"}
        smaller = regridded(problem, n_x, n_t, changes)
        if can_step(smaller, _LANCZOS_PASSES):
            return smaller
        if n_t > _FEWEST_LEVELS:
            n_t //= 2
        elif n_x > _FEWEST_POINTS:
            n_x //= 2
        else:
            alpha -= 1


def extrapolated_singular_value(problem: Problem) -> float:
    """The smallest singular value from a smaller system's.

    It settles as n_x grows, and falls as 1 / n_t. Each further order is taken to lower it by the
    same factor as the last.
    """
    smaller = _smaller(problem)
    least = least_singular_value(smaller)
    if missing := problem.alpha - smaller.alpha:
        below = least_singular_value(smaller.model_copy(update={"alpha": smaller.alpha - 1}))
        least *= min(least / below, 1) ** missing
    return least * (smaller.n_t - 1 / 2) / (problem.n_t - 1 / 2)


def survey(problem: Problem, errors: Discretisation) -> Survey:
    """Measure what can be measured in some seconds, and extrapolate the rest."""
    extrapolated = []
    if can_step(problem, _LANCZOS_PASSES):
        least = least_singular_value(problem)
    else:
        least = extrapolated_singular_value(problem)
        extrapolated.append("kappa")
    if can_step(problem):
        velocity, probabilities = step_through(problem)
        lengths, share = np.linalg.norm(velocity, axis=1), probabilities["velocity_probability"]
        norm = float(np.linalg.norm(lengths)) / problem.scale / math.sqrt(share)
        sizes = Sizes(norm / rhs_norm(problem), share, "the planned solution")
    else:
        lengths = errors.lengths(problem.n_x, problem.n_t)
        sizes = sizes_of_powers(problem, lengths, "the planned solution")
        extrapolated.append("success_probability")
    last = sizes.velocity_probability * float(lengths[-1] ** 2 / (lengths @ lengths))
    return Survey(least, sizes, last, tuple(extrapolated))
