"""What a solver must know of the solution's size, and a guess of it that needs no solution."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.equations.stencils import f0
from burgersflow.model.carleman import step_weights
from burgersflow.model.problem import Problem
from burgersflow.model.regridding import coarser
from burgersflow.model.stepping import Stepper
from burgersflow.values.arrays import Reals


class Sizes(NamedTuple):
    """Two numbers about the solution Y of L Y = B, and where they came from."""

    norm: float
    """|Y| / |B|."""
    velocity_probability: float
    """The share of |Y|^2 that lies in the velocity."""
    source: str


def sizes_of_powers(problem: Problem, lengths: Reals, source: str) -> Sizes:
    """The sizes, if order j at each level were the j-th power of a velocity of these 2-norms."""
    weights = np.power.outer(lengths / problem.scale, 2 * np.arange(1, problem.alpha + 1)).sum(0)
    norm = float(np.sqrt(weights.sum())) / rhs_norm(problem)
    return Sizes(norm, float(weights[0] / weights.sum()), source)


def _on_a_coarser_grid(problem: Problem) -> Reals | None:
    """The velocity's 2-norm at each level, from the linear terms alone on half the grid points."""
    if problem.n_x < (4 if problem.domain.periodic else 8):
        return None
    with suppress(ArithmeticError, ValueError):
        coarse = coarser(problem, problem.n_t).model_copy(update={"alpha": 1})
        lengths = np.array([np.linalg.norm(level) for level in Stepper(coarse).trajectory()])
        if np.isfinite(lengths).all() and lengths.any():
            return np.asarray(np.sqrt(2) * problem.scale * lengths)
    return None


def _if_nothing_decays(problem: Problem) -> Reals:
    """The norm of u0, plus what each forcing has added up to by each level."""
    lengths = np.full(problem.n_t, np.linalg.norm(problem.initial_velocity()))
    for weights, product in zip(step_weights(problem), f0(problem), strict=True):
        lengths += problem.scale * np.linalg.norm(product.profile) * np.abs(weights.cumsum())
    return lengths


def guess_sizes(problem: Problem) -> Sizes:
    """A guess from a coarser grid, or where there is none from the data."""
    lengths = _on_a_coarser_grid(problem)
    if lengths is None:
        return sizes_of_powers(problem, _if_nothing_decays(problem), "the data")
    return sizes_of_powers(problem, lengths, "a coarser grid")
