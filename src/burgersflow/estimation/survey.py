"""A candidate's smallest singular value and the sizes of its solution, at any size."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.equations.problem import Problem
from burgersflow.estimation.discretisation import ROUGHLY, Discretisation, can_step, lengths_at
from burgersflow.estimation.singular_value import extrapolated_sigma_min
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.classical import trajectory
from burgersflow.model.conditioning import sigma_min
from burgersflow.solvers.interface import NormGuess
from burgersflow.solvers.priors import norms_of_powers
from burgersflow.values.arrays import Reals

_LANCZOS_PASSES = 8
"""It takes about 25, which is some seconds."""
_FEWEST_LEVELS = 8
_SAFETY = 1.15
"""Covers the most by which an extrapolated singular value was found to be too large."""
_DIGITS = 9  # so that it is exactly 1 without a pivot
_SOURCE = "the planned solution"


class Survey(NamedTuple):
    """What the price of a candidate rests on."""

    sigma_min: float
    """A lower bound on the singular values of L."""
    sizes: NormGuess
    field_lengths: Reals
    """The 2-norm of the fields, as they were typed, at each time level."""
    extrapolated: tuple[str, ...]


def _measured(system: CarlemanSystem) -> tuple[Reals, NormGuess]:
    """v[time level, index], and the sizes of the whole solution."""
    levels = ((y[: system.slot_size].copy(), y @ y) for y in trajectory(system))
    first_order, squares = map(np.array, zip(*levels, strict=True))
    norm = math.sqrt(squares.sum())
    share = float(np.linalg.norm(first_order) / norm) ** 2
    return first_order, NormGuess(norm / rhs_norm(system), share, _SOURCE)


def _from_the_pde(problem: Problem, errors: Discretisation) -> tuple[Reals, NormGuess]:
    """The same at the times of the ODEs, as if each order were a power of the PDE's solution."""
    space, equation = problem.space, problem.parsed_equation
    exact = errors.exact(space.grid_shape).reshape(-1, len(problem.fields), *space.grid_shape)
    v = np.array([space.flatten(equation.unknowns_of(level)) for level in exact]) / problem.scale
    return v, norms_of_powers(problem.system, lengths_at(v, problem.n_t), _SOURCE)


def survey(problem: Problem, errors: Discretisation) -> Survey:
    """Measure what can be measured in some seconds, and extrapolate the rest."""
    system, extrapolated = problem.system, []
    if can_step(system, _LANCZOS_PASSES):
        smallest = sigma_min(system)
    else:
        # Above order 1 the matrix holds the forcing, so a stand-in's levels must follow the flow.
        levels = errors.resolution.fewest_levels(ROUGHLY, problem.n_t) or problem.n_t
        smallest = extrapolated_sigma_min(system, max(levels, _FEWEST_LEVELS)) / _SAFETY
        extrapolated.append("kappa")
    if can_step(system):
        v, sizes = _measured(system)
    else:
        v, sizes = _from_the_pde(problem, errors)
        extrapolated.append("success_probability")
    # A pivot that is far from the fields magnifies the solver's error in them.
    fields = system.ode.decode(v)
    unknowns = problem.scale * np.linalg.norm(system.ode.fields.matrix, 2) * np.linalg.norm(v)
    magnification = max(round(float(unknowns / np.linalg.norm(fields)), _DIGITS), 1.0)
    sizes = sizes._replace(magnification=magnification)
    return Survey(smallest, sizes, lengths_at(fields, problem.n_t), tuple(extrapolated))
