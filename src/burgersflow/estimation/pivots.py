"""The pivots that the search tries.

All but "no pivot" move with the fields. So an equation that is written for u - c gets the same
linear systems as the one for u.
"""

import math

import numpy as np
from scipy.optimize import least_squares

from burgersflow.equations.constants import FrozenDict
from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import Pivot
from burgersflow.values.arrays import Reals

_DISTINCT = 0.1
"""Pivots that are closer than this share of the flow's spread give about the same price."""
_DIGITS_OF_A_MEAN, _DIGITS_OF_AN_EQUILIBRIUM = 2, 12
_ROUNDING = 1e-10


def _equilibrium_near(problem: Problem, state: Reals) -> Reals | None:
    """A constant state at which the fields' means stand still, if one is found from `state` on.

    About such a state, the equation gains no constant forcing.
    """
    equation, ode = problem.parsed_equation, problem.system.ode
    space, tensors = ode.space, [ode.tensor(degree) for degree in ode.degrees]
    steady = [each.profile for each in ode.forcings if each.sinusoid == (0, 0)]

    def mean_rates(fields: Reals) -> Reals:
        v = space.flatten(
            np.multiply.outer(equation.unknowns_of(fields), np.ones(space.grid_shape))
        )
        rates = sum([*(tensor.apply(v) for tensor in tensors), *steady], start=np.zeros_like(v))
        return np.asarray(space.unflatten(rates).reshape(len(space.fields), -1).mean(axis=1))

    rounding = _ROUNDING * sum(
        abs(term.weight) * np.abs(state).max() ** term.degree for term in ode.terms
    )
    if np.abs(mean_rates(state)).max() <= rounding:
        return None  # as for a conservation law, where every constant state is one
    found = least_squares(mean_rates, state, xtol=1e-15, ftol=1e-15, gtol=1e-15)
    return found.x if np.abs(found.fun).max() <= rounding else None


def pivots_for(problem: Problem, history: Reals) -> list[Pivot]:
    """No pivot, an equilibrium, the fields' means at t = 0 and those over the whole history.

    Args:
        problem: The PDE on any grid that sees the flow, with no pivot and the scale 1.
        history: Its solution on that grid.
    """
    by_field = history.reshape(len(history), len(problem.fields), -1)
    at_the_start, overall = by_field[0].mean(axis=1), by_field.mean(axis=(0, 2))
    spread = float(np.linalg.norm(by_field.std(axis=(0, 2))))
    if spread <= _ROUNDING * np.abs(overall).max():  # the flow is a constant
        return [0.0]
    states = [
        (_equilibrium_near(problem, overall), _DIGITS_OF_AN_EQUILIBRIUM),
        (at_the_start, _DIGITS_OF_A_MEAN),
        (overall, _DIGITS_OF_A_MEAN),
    ]
    pivots: list[Pivot] = [0.0]
    taken = [problem.parsed_equation.field_map.offset]
    for state, digits in states:
        if state is not None and all(math.dist(state, each) > _DISTINCT * spread for each in taken):
            taken.append(state)
            values = (np.round(state, digits - math.floor(math.log10(spread))) + 0.0).tolist()
            by_name = FrozenDict(dict(zip(problem.fields, values, strict=True)))
            pivots.append(by_name if len(values) > 1 else values[0])
    return pivots
