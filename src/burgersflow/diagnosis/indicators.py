"""Numbers that say how hard a problem is, before and after it is solved."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burgersflow.equations.problem import Problem
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.classical import trajectory
from burgersflow.model.ode import PolynomialODE
from burgersflow.model.spectrum import eigenvalues
from burgersflow.values.arrays import Reals

PROBABILITIES = ("velocity_probability", "last_step_probability", "last_velocity_probability")
_POINTS_FOR_THE_NORM = 512
"""F2 repeats itself from point to point, so more points raise its norm by under 1e-4."""
_ADVECTION_AND_DIFFUSION = {(0,), (0, 0), (1,), (0, 1), (2,)}
"""The terms u, u^2, u_x, u u_x and u_xx, by the orders of their derivatives."""


class Stepped(NamedTuple):
    """The linear system's velocity, and where its normalised solution has its weight."""

    velocity: Reals
    """In the user's units, whereas the probabilities are those of the scaled vector."""
    probabilities: dict[str, float]
    """The chance that a measurement lands in the velocity, the last time level, or both."""


def step_through(system: CarlemanSystem) -> Stepped:
    """Solve the linear system by stepping through time, with one level in memory at a time.

    Raises:
        ArithmeticError: If a step has no solution, or the velocity overflows.
    """
    scaled, weights = np.empty((system.n_t, system.slot_size)), np.empty(system.n_t)
    with np.errstate(all="ignore"):
        for level, vector in enumerate(trajectory(system)):
            scaled[level], weights[level] = vector[: system.slot_size], np.vdot(vector, vector)
            if not np.isfinite(scaled[level]).all():
                raise OverflowError(f"it overflows at the time level {level}")
        parts = np.array([np.vdot(scaled, scaled), weights[-1], np.vdot(scaled[-1], scaled[-1])])
        probabilities = dict(zip(PROBABILITIES, (parts / weights.sum()).tolist(), strict=True))
    return Stepped(system.ode.decode(scaled), probabilities)


def linear_velocity(system: CarlemanSystem) -> Reals:
    """The velocity of the same scheme without the quadratic terms.

    That is the system at alpha = 1, which keeps F1, the forcing and the walls, and drops only F2.
    """
    return step_through(replace(system, alpha=1)).velocity


def _norm_of_f2(ode: PolynomialODE) -> float:
    """The largest singular value of F2."""
    axes = (replace(axis, size=min(axis.size, _POINTS_FOR_THE_NORM)) for axis in ode.space.axes)
    matrix = ode.on_grid(replace(ode.space, axes=tuple(axes))).matrix(2)
    if not matrix.nnz:
        return 0.0
    largest = np.abs(matrix.data).max()
    matrix = matrix / largest  # its square could overflow
    return float(largest * np.sqrt(np.linalg.eigvalsh((matrix @ matrix.T).toarray())[-1]))


def forcing_by_level(system: CarlemanSystem) -> Reals:
    """F0[time level, index].

    A g that has no value at a level counts as 0 there, as 1/t at t = 0, which backward Euler never
    asks for.
    """
    by_level = np.zeros((system.n_t, system.slot_size))
    for forcing in system.ode.forcings:
        factors = np.broadcast_to(forcing.unchecked_g(system.t), system.n_t)
        by_level += np.outer(np.where(np.isfinite(factors), factors, 0), forcing.profile)
    return by_level


def liu_ratio(system: CarlemanSystem) -> float | None:
    """R = (|u0| |F2| + |F0| / |u0|) / |Re lambda_1| of Liu et al. (arXiv:2011.03185).

    |F0| is the largest over the time levels. R does not depend on the scale.

    lambda_1 is the eigenvalue of F1 that decays most slowly. The eigenvalue 0 of a wall or of a
    periodic mean would make R infinite, and is dropped; those values stay in |u0|. R is None for a
    start from rest, and if any other mode grows or does not decay.
    """
    size, modes = float(np.linalg.norm(system.ode.initial())), eigenvalues(system.ode)
    decays = -modes[modes != 0].real
    if not (size and len(decays) and decays.min() > 0):
        return None
    forcing = np.linalg.norm(forcing_by_level(system), axis=1).max()
    return float((size * _norm_of_f2(system.ode) + forcing / size) / decays.min())


def cell_reynolds(problem: Problem) -> float | None:
    """The top speed at t = 0, times dx over the diffusivity. Central differences oscillate above 2.

    It is None unless something is carried and diffuses, and no other term has a derivative.
    """
    terms = problem.model_copy(update={"pivot": 0.0}).parsed_equation.terms or {}
    speeds = terms.get((1,), 0.0) + terms.get((0, 1), 0.0) * problem.initial_velocity()
    diffusivity = terms.get((2,), 0.0)
    if diffusivity > 0 and speeds.any() and terms.keys() <= _ADVECTION_AND_DIFFUSION:
        return float(np.abs(speeds).max()) * problem.dx / diffusivity
    return None
