"""Work out what a solver is told about a system in advance. None of it is the system's solution.

Quantum linear solvers assume a known bound on the condition number, and a guess of the solution's
norm. Here the first comes from the matrix alone. The second comes from the linear terms on a
coarser grid, or from the data.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.model.carleman import CarlemanSystem, as_carleman
from burgersflow.model.classical import trajectory
from burgersflow.model.conditioning import conditioning, sigma_min
from burgersflow.model.linear import LinearSystem
from burgersflow.solvers.interface import NormGuess, Priors
from burgersflow.values.arrays import Reals

_ROUGHLY = 1e-3
"""The relative error that a guess is taken to have, where one must be named."""


def norms_of_powers(system: CarlemanSystem, lengths: Reals, source: str) -> NormGuess:
    """The norms of Y, if at each level it held the powers of a vector v of these 2-norms."""
    weights = np.power.outer(lengths, 2 * np.arange(1, system.alpha + 1)).sum(0)
    norm = float(np.sqrt(weights.sum())) / rhs_norm(system)
    return NormGuess(norm, float(weights[0] / weights.sum()), source)


def _on_a_coarser_grid(system: CarlemanSystem) -> NormGuess | None:
    """A guess from the linear terms alone, on half the points along each axis."""
    if not system.ode.can_be_coarsened:
        return None
    with suppress(ArithmeticError, ValueError):
        coarse = replace(system.coarsened(system.n_t), alpha=1)
        levels = np.array([level.copy() for level in trajectory(coarse)])
        lengths = np.sqrt(system.slot_size / coarse.slot_size) * np.linalg.norm(levels, axis=1)
        if np.isfinite(lengths).all() and lengths.any():
            guess = norms_of_powers(system, lengths, "a coarser grid")
            return guess._replace(magnification=coarse.error_magnification(levels, _ROUGHLY))
    return None


def _if_nothing_decays(system: CarlemanSystem) -> Reals:
    """The norm of v at t = 0, plus what each forcing has added up to by each level."""
    lengths = np.full(system.n_t, np.linalg.norm(system.ode.initial()))
    for weights, forcing in zip(system.step_weights(), system.ode.forcings, strict=True):
        lengths += np.linalg.norm(forcing.profile) * np.abs(weights.cumsum())
    return lengths


def guess_norm(system: CarlemanSystem) -> NormGuess:
    """A guess from a coarser grid or, where there is none, from the data."""
    guess = _on_a_coarser_grid(system)
    return guess or norms_of_powers(system, _if_nothing_decays(system), "the data")


def priors_of(system: LinearSystem) -> Priors:
    """What a solver may ask about a system. Nothing is computed until it does."""
    system = as_carleman(system, "a solver")
    return Priors(
        partial(sigma_min, system), partial(conditioning, system), partial(guess_norm, system)
    )
