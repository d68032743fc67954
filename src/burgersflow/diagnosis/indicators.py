"""Numbers that say how hard a problem is, before and after it is solved."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import eigsh

from burgersflow.diagnosis.odes.expansion import distinct_products
from burgersflow.equations.initial import formula_on_grid
from burgersflow.equations.problem import Problem
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.classical import trajectory
from burgersflow.model.ode import PolynomialODE
from burgersflow.model.spectrum import slowest_decay
from burgersflow.values.arrays import Reals

PROBABILITIES = ("velocity_probability", "last_step_probability", "last_velocity_probability")
_POINTS_FOR_THE_NORM = 512
"""F2 repeats itself from point to point, so more points raise its norm by under 1e-4."""
_MOST_ROWS_FOR_THE_NORM = 2**16


class Stepped(NamedTuple):
    """The linear system's velocity, and where its normalised solution has its weight."""

    velocity: Reals
    """In the user's units, whereas the probabilities are those of the scaled vector."""
    probabilities: dict[str, float]
    """The probability that a measurement lands in the velocity, the last time level, or both."""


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
    """The velocity of the same scheme without the nonlinear terms.

    That is the system at alpha = 1, which keeps F1, the forcing and the walls, and drops F2 and F3.
    """
    return step_through(replace(system, alpha=1)).velocity


def _norm_of_f2(ode: PolynomialODE) -> float | None:
    """The largest singular value of F2; None if the grid is too large for it."""
    if not any(term.coefficient for term in ode.terms_of(2)):
        axes = (replace(axis, size=min(axis.size, _POINTS_FOR_THE_NORM)) for axis in ode.space.axes)
        ode = ode.on_grid(replace(ode.space, axes=tuple(axes)))
    if ode.space.size > _MOST_ROWS_FOR_THE_NORM:
        return None
    _, matrix = distinct_products(ode.tensor(2))  # F2 without its empty columns
    if not (largest := np.abs(matrix.data).max(initial=0)):
        return 0.0
    gram = (matrix / largest) @ (matrix / largest).T  # the square itself could overflow
    if gram.shape[0] <= _POINTS_FOR_THE_NORM:
        return float(largest * np.sqrt(np.linalg.eigvalsh(gram.toarray())[-1]))
    start = np.random.default_rng(0).standard_normal(gram.shape[0])
    return float(largest * np.sqrt(eigsh(gram, 1, which="LA", v0=start, tol=1e-5)[0][0]))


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

    |Re lambda_1| is F1's `slowest_decay`, which leaves out the walls and a conserved mean; those
    values stay in |u0|. R is None for a start from rest, for a cubic equation, if any other mode
    grows or does not decay, and if the problem is too large to tell.
    """
    ode = system.ode
    size = float(np.linalg.norm(ode.initial()))
    if not size or max(ode.degrees, default=0) > 2 or not (decay := slowest_decay(ode)):
        return None
    if (norm := _norm_of_f2(ode)) is None:
        return None
    forcing = np.linalg.norm(forcing_by_level(system), axis=1).max()
    return float((size * norm + forcing / size) / decay)


def cell_reynolds(problem: Problem) -> float | None:
    """The top speed at t = 0, times dx over the diffusivity. Central differences oscillate above 2.

    It is the largest over the fields, the axes and the points. It is None unless a field is
    carried, all that is carried also diffuses, and no other term has a derivative.
    """
    axes, equation = problem.axes, problem.model_copy(update={"pivot": 0.0}).parsed_equation
    start = equation.unknowns_of(problem.initial_velocity().reshape(-1, *problem.space.grid_shape))
    inside = [slice(axis.evolving.start, axis.evolving.stop) for axis in axes]
    if any(term.coefficient for term in equation.pde_terms):  # those need no value on a wall
        start = start[:, *inside]
    speeds: dict[tuple[int, int], Any] = defaultdict(float)
    diffusivities: dict[tuple[int, int], Any] = defaultdict(float)
    for term in equation.pde_terms:
        *others, (unknown, orders) = sorted(term.factors, key=lambda factor: sum(factor.offset))
        if not any(orders):
            continue
        is_carried = sum(orders) == 1 and not any(any(factor.offset) for factor in others)
        diffuses = sum(orders) == max(orders) == 2 and not others
        if unknown != term.unknown or not (is_carried or diffuses):
            return None
        value = term.weight * start[[factor.field for factor in others]].prod(axis=0)
        if term.coefficient:
            value = value * formula_on_grid(term.coefficient, axes, inside)
        (speeds if is_carried else diffusivities)[unknown, int(np.argmax(orders))] += value
    carried = [key for key, speed in speeds.items() if speed.any()]
    if not carried or any(np.min(diffusivities[key]) <= 0 for key in carried):
        return None
    return max(float(np.max(abs(speeds[k]) * axes[k[1]].step / diffusivities[k])) for k in carried)
