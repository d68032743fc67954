"""The method of lines: an equation on a grid becomes a `PolynomialODE`.

This is the one place where the right-hand side is written out from the finite differences.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from burgersflow.equations.domain import Domain
from burgersflow.equations.equation import Equation
from burgersflow.equations.initial import without_rounding
from burgersflow.inputs.formulas import Formula
from burgersflow.model.ode import MAX_SAMPLED_POINTS, Forcing, Neighbour, PolynomialODE, StencilTerm
from burgersflow.model.space import Space
from burgersflow.values.arrays import Reals

_FAMILIES = {1: "linear", 2: "quadratic"}
_BURGERS_FAMILIES = {(2,): "diffusion", (0, 1): "advection"}
"""The name of all terms of a degree, if the equation has only u_xx, or only u u_x, among them."""


def _family(equation: Equation, degree: int) -> str:
    alike = [orders for orders in equation.terms if len(orders) == degree]
    if len(alike) == 1 and alike[0] in _BURGERS_FAMILIES:
        return _BURGERS_FAMILIES[alike[0]]
    return _FAMILIES[degree]


def _stencil_terms(equation: Equation, space: Space, scale: float) -> Iterator[StencilTerm]:
    """The terms of F1 and F2 for u / scale. A wall keeps its value, so none acts in its row."""
    for offsets, by_power in equation.differences.items():
        weight = 0.0
        for power, part in by_power.items():
            for _ in range(power):  # dx ** power could underflow where the weight does not
                part /= space.axes[0].step
            weight += part
        if weight:
            factors, degree = tuple(Neighbour(0, (p,)) for p in offsets), len(offsets)
            weight *= scale ** (degree - 1)
            yield StencilTerm(weight, 0, factors, space.evolving, _family(equation, degree))


def _at_times(g: Formula, t: Reals) -> Reals:
    values: Reals = g.at({"t": t})
    return values


def _sample_forcings(equation: Equation, space: Space, scale: float) -> tuple[Forcing, ...]:
    """The products of the forcing that do not vanish on the grid, over the scale."""
    if equation.forcings and space.size > MAX_SAMPLED_POINTS:
        raise ValueError(
            f"a forcing is sampled at every point, so n_x may be at most {MAX_SAMPLED_POINTS:,}"
        )
    (axis,), found = space.axes, []
    inside = slice(axis.evolving.start, axis.evolving.stop)
    for f, g, sinusoid in equation.forcings:
        profile = np.zeros(axis.size)
        profile[inside] = without_rounding(f, axis.points[inside], Domain.of(axis))
        if profile.any():
            found.append(Forcing(profile / scale, partial(_at_times, g), sinusoid, g.place))
    return tuple(found)


def semi_discretise(
    equation: Equation,
    scale: float,
    initial: Callable[[], Reals],
    suitable_scale: Callable[[], float],
    space: Space,
) -> PolynomialODE:
    """The ODE for u / scale on a grid. `initial` samples that unknown at t = 0."""
    return PolynomialODE(
        space=space,
        terms=tuple(_stencil_terms(equation, space, scale)),
        scale=scale,
        growth_rate=equation.terms.get((0,), 0.0),
        initial=initial,
        sample_forcings=partial(_sample_forcings, equation, space, scale),
        suitable_scale=suitable_scale,
        on_grid=partial(semi_discretise, equation, scale, initial, suitable_scale),
    )
