"""The solutions of the nonlinear ODE and of its Carleman truncations, in the user's units.

None depends on the scale, so each is integrated for v over its own size.
"""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from burgersflow.diagnosis.odes.expansion import by_degree, whole_equation
from burgersflow.diagnosis.odes.integration import MOST_WORK, TOLERANCE, integrate
from burgersflow.diagnosis.odes.monomials import MonomialEquations
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.values.arrays import Reals

LOOK_AHEAD = 2
"""Orders past alpha that are examined for divergence."""
QUICK_WORK = MOST_WORK / 10
"""About a second, for a solution that only serves a warning."""
_NOISE = 1e-8
"""A truncation error below this may be the integrator's own, so it shows no divergence."""
_LARGE_MEAN = 0.1
"""The share of the unknowns' mean square from which it is worth taking their means away."""
_MOST_OVERESTIMATE = 100  # of the size of u, which loosens the tolerance by as much


def _likely_size(system: CarlemanSystem) -> float:
    """The peak of v(0), plus the most that each forcing adds up to if nothing damps it."""
    size = float(np.abs(system.ode.initial()).max())
    for weights, forcing in zip(system.step_weights(), system.ode.forcings, strict=True):
        size += np.abs(forcing.profile).max() * np.abs(weights.cumsum()).max()
    return float(size) or 1.0


def nonlinear_at(
    system: CarlemanSystem, times: Reals, work: float, tolerance: float = TOLERANCE
) -> Reals:
    """v[time, index] of the ODE itself, at ascending times from 0 to the system's last."""

    def in_units_of(size: float) -> Reals:
        equations = whole_equation(system.ode.rescaled(size))
        return size * integrate(system, equations, work, times, tolerance)

    size = _likely_size(system)
    levels = in_units_of(size)
    peak = float(np.abs(levels).max())
    return in_units_of(peak) if 0 < peak < size / _MOST_OVERESTIMATE else levels


@lru_cache(maxsize=2)
def _nonlinear(system: CarlemanSystem, work: float) -> Reals:
    return nonlinear_at(system, system.t, work)


def semi_discrete(system: CarlemanSystem, work: float = MOST_WORK) -> Reals:
    """The fields of a system's nonlinear ODE at its time levels.

    Raises:
        Unresolved: With the cause, if they cannot be had accurately within that work.
    """
    return system.ode.decode(_nonlinear(system, work))


@lru_cache(maxsize=2)
def _partial_sums(system: CarlemanSystem, work: float) -> Reals:
    """v[time level, order - 1, index] of an unforced system, for orders up to past alpha."""
    size, degrees = _likely_size(system), system.alpha + LOOK_AHEAD
    terms = integrate(system, by_degree(system.ode.rescaled(size), degrees), work)
    sums: Reals = terms.reshape(system.n_t, degrees, -1).cumsum(axis=1)
    return size * sums


@lru_cache(maxsize=4)
def _forced_truncation(system: CarlemanSystem, order: int, work: float) -> Reals:
    """v[time level, index] of a forced system's Carleman ODE."""
    size = float(np.abs(_nonlinear(system, work)).max()) or 1.0
    ode = system.ode.rescaled(size)
    if order == 1:  # F1 v + F0(t), which an implicit method solves on any grid
        return size * integrate(system, by_degree(ode, 1), work)
    return size * integrate(system, MonomialEquations(ode, order, work), work)


def truncated(system: CarlemanSystem, order: int, work: float = MOST_WORK) -> Reals:
    """The fields of the Carleman ODE, truncated at an order up to alpha + `LOOK_AHEAD`."""
    ode = system.ode
    if not ode.nonlinear_degrees:  # nothing is cut off
        return semi_discrete(system, work)
    if ode.forcings:
        return ode.decode(_forced_truncation(system, order, work))
    return ode.decode(_partial_sums(system, work)[:, order - 1])


def _truncation_error(system: CarlemanSystem, order: int, work: float) -> float:
    exact = semi_discrete(system, work)
    if system.ode.forcings and order > system.alpha:  # a system of its own, and the largest
        work = min(work, QUICK_WORK)
    return distance(exact, truncated(system, order, work), exact)


def _remedy(system: CarlemanSystem, work: float) -> str:
    """What may make the truncation converge. A pivot may, if the unknowns have a large mean."""
    space = system.ode.space
    unknowns = np.moveaxis(space.unflatten(_nonlinear(system, work)), 1, 0)
    unknowns = unknowns.reshape(len(unknowns), -1)
    has_derivatives = any(any(f.offset) for term in system.ode.terms for f in term.factors)
    usual = f"{'raise nu, or ' * has_derivatives}lower the amplitude or the final time."
    if np.sum(unknowns.mean(axis=1) ** 2) < _LARGE_MEAN * np.sum(np.mean(unknowns**2, axis=1)):
        return usual.capitalize()
    return (
        "Set `pivot` to a constant state near the solution; `pivot: auto` takes the mean at t = 0. "
        f"Otherwise {usual}"
    )


def divergence_warning(system: CarlemanSystem, work: float = QUICK_WORK) -> str | None:
    """A warning, if more orders make the truncation worse. What takes more work is not checked."""
    alpha = system.alpha
    if not system.ode.nonlinear_degrees:
        return None
    # Look past alpha first, and then back from it.
    for low, high in ((alpha, alpha + LOOK_AHEAD), (1, alpha)):
        try:
            before = _truncation_error(system, low, work)
        except Unresolved:
            return None
        with suppress(Unresolved):
            after = _truncation_error(system, high, work)
            if after > max(before, _NOISE):
                return (
                    f"The Carleman truncation diverges: its error grows from {before:.2g} at "
                    f"alpha = {low} to {after:.2g} at alpha = {high}. {_remedy(system, work)}"
                )
    return None
