"""A candidate's smallest singular value and the sizes of its solution, at any size."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.diagnosis.indicators import step_through
from burgersflow.equations.problem import Problem
from burgersflow.equations.regridding import regridded
from burgersflow.estimation.discretisation import ROUGHLY, Discretisation, can_step
from burgersflow.model.conditioning import sigma_min
from burgersflow.solvers.interface import NormGuess
from burgersflow.solvers.priors import norms_of_powers

_LANCZOS_PASSES = 8
"""It takes about 25, which is some seconds."""
_FEWEST_LEVELS, _FEWEST_POINTS = 8, 8


class Survey(NamedTuple):
    """What the price of a candidate rests on."""

    sigma_min: float
    """A lower bound on the singular values of L."""
    sizes: NormGuess
    last_velocity_probability: float
    extrapolated: tuple[str, ...]


def _with_sizes(problem: Problem, n_x: int, alpha: int) -> Problem:
    """A stand-in whose scale goes as sqrt(n_x), like the 2-norm of u."""
    scale = problem.scale * math.sqrt(n_x / problem.n_x)
    return regridded(problem, n_x, problem.n_t, {"alpha": alpha, "scale": scale, "initial": "1"})


def _finest(problem: Problem, alpha: int) -> int:
    """The most grid points at which Lanczos can take a stand-in of this order."""
    n_x = problem.n_x
    while n_x > _FEWEST_POINTS and not can_step(_with_sizes(problem, n_x, alpha), _LANCZOS_PASSES):
        n_x //= 2
    return n_x


@lru_cache(maxsize=8)
def _log_sigma_min(problem: Problem, n_x: int, alpha: int) -> float:
    return math.log(sigma_min(_with_sizes(problem, n_x, alpha).system))


def _at_the_second_order(problem: Problem) -> float:
    """`_log_sigma_min` at alpha = 2 on the problem's own grid, if need be as a geometric series."""
    n_x = _finest(problem, 2)
    value = _log_sigma_min(problem, n_x, 2)
    if n_x < problem.n_x:
        half, quarter = (_log_sigma_min(problem, max(n_x // k, 4), 2) for k in (2, 4))
        step, before = min(value - half, 0), half - quarter
        shrinking = min(step / before, 1) if before < 0 else 1
        doublings = (problem.n_x // n_x).bit_length() - 1
        value += step * sum(shrinking**k for k in range(1, doublings + 1))
    return value


def extrapolated_singular_value(problem: Problem, levels: int = _FEWEST_LEVELS) -> float:
    """The smallest singular value, from those of smaller systems with at most so many levels.

    Each Carleman order lowers it by about the same factor. That factor grows with n_x until the
    grid resolves the viscous scale, which is seen at alpha = 2, where fine grids are cheap. And it
    falls as 1 / n_t.
    """
    if problem.n_t > levels:
        shorter = regridded(problem, problem.n_x, levels, {"scheme": "crank-nicolson"})
        return (
            extrapolated_singular_value(shorter, levels) * (levels + 1 / 2) / (problem.n_t + 1 / 2)
        )
    alpha = problem.alpha
    while alpha > 2 and not can_step(_with_sizes(problem, _FEWEST_POINTS, alpha), _LANCZOS_PASSES):
        alpha -= 1
    n_x = _finest(problem, alpha)
    value = _log_sigma_min(problem, n_x, alpha)
    if missing := problem.alpha - alpha:
        value += missing * min(value - _log_sigma_min(problem, n_x, alpha - 1), 0)
    if problem.alpha > 1 and n_x < problem.n_x:
        value += (problem.alpha - 1) * (
            _at_the_second_order(problem) - _log_sigma_min(problem, n_x, 2)
        )
    return math.exp(value)


def _levels_of_a_stand_in(problem: Problem, errors: Discretisation) -> int:
    """Above order 1 the matrix holds the forcing, so a stand-in's levels must follow it."""
    if problem.alpha == 1 or not problem.is_forced:
        return _FEWEST_LEVELS
    return max(errors.resolution.fewest_levels(ROUGHLY, problem.n_t) or problem.n_t, _FEWEST_LEVELS)


def survey(problem: Problem, errors: Discretisation) -> Survey:
    """Measure what can be measured in some seconds, and extrapolate the rest."""
    extrapolated = []
    if can_step(problem, _LANCZOS_PASSES):
        smallest = sigma_min(problem.system)
    else:
        smallest = extrapolated_singular_value(problem, _levels_of_a_stand_in(problem, errors))
        extrapolated.append("kappa")
    if can_step(problem):
        velocity, probabilities = step_through(problem.system)
        lengths, share = np.linalg.norm(velocity, axis=1), probabilities["velocity_probability"]
        norm = float(np.linalg.norm(lengths)) / problem.scale / math.sqrt(share)
        sizes = NormGuess(norm / rhs_norm(problem.system), share, "the planned solution")
    else:
        lengths = errors.lengths(problem.n_x, problem.n_t)
        sizes = norms_of_powers(problem.system, lengths / problem.scale, "the planned solution")
        extrapolated.append("success_probability")
    last = sizes.solution_probability * float(lengths[-1] ** 2 / (lengths @ lengths))
    return Survey(smallest, sizes, last, tuple(extrapolated))
