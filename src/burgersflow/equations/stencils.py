"""The method of lines: an equation on a grid becomes a `PolynomialODE`.

This is the one place where the right-hand side is written out from the finite differences, and
where the boundary conditions enter it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import permutations, product

import numpy as np

from burgersflow.equations.equation import Equation
from burgersflow.equations.initial import formula_on_grid
from burgersflow.equations.polynomial import Product, Sum, collected, nearest_first
from burgersflow.inputs.formulas import Formula
from burgersflow.model.ode import (
    MAX_SAMPLED_POINTS,
    Coefficient,
    Forcing,
    Neighbour,
    PolynomialODE,
    StencilTerm,
)
from burgersflow.model.space import Axis, Region, Space
from burgersflow.values.arrays import Reals

_FAMILIES = {1: "linear", 2: "quadratic", 3: "cubic"}


def _families(equation: Equation) -> dict[int, str]:
    """The name of the terms of each degree: "diffusion" or "advection", if all of them are that."""
    orders = defaultdict(set)
    for term in equation.pde_terms:
        orders[len(term.factors)].add(tuple(sorted(sum(f.offset) for f in term.factors)))
    special = {1: ({(2,)}, "diffusion"), 2: ({(0, 1)}, "advection")}
    return _FAMILIES | {k: name for k, (only, name) in special.items() if orders[k] == only}


def _pieces(axis: Axis, offsets: Sequence[int]) -> list[tuple[range, list[int]]]:
    """The stretches of an axis in which a product acts, each with its factors' offsets there.

    A Dirichlet wall keeps its value, so nothing acts in its row. At a Neumann end, the point beyond
    it mirrors the one before it.
    """
    if axis.boundary.periodic or not any(offsets):
        return [(axis.evolving, list(offsets))]
    pieces = [(range(1, axis.size - 1), list(offsets))]
    if axis.boundary.low == "neumann":
        pieces.append((range(1), [abs(p) for p in offsets]))
    if axis.boundary.high == "neumann":
        pieces.append((range(axis.size - 1, axis.size), [-abs(p) for p in offsets]))
    return pieces


def _by_region(differences: Sum, space: Space) -> dict[Region, Sum]:
    """The differences of one unknown in each region of the grid, with the boundaries built in."""
    parts = defaultdict(list)
    for part, weight in differences.items():
        if weight and part.fields:
            along = zip(*(factor.offset for factor in part.fields), strict=True)
            for pieces in product(*map(_pieces, space.axes, along)):
                region, offsets = zip(*pieces, strict=True)
                moved = zip(part.fields, zip(*offsets, strict=True), strict=True)
                fields = tuple(Neighbour(factor.field, offset) for factor, offset in moved)
                parts[region].append((part._replace(fields=fields), weight))
    return {region: collected(each) for region, each in parts.items()}


def _over_the_steps(differences: Sum, space: Space) -> Sum:
    """The differences, with each weight divided by its powers of the grid steps."""
    weights: Sum = defaultdict(float)
    for part, weight in differences.items():
        for axis, power in zip(space.axes, part.step_powers, strict=False):
            for _ in range(power):  # step ** power could underflow where the weight does not
                weight /= axis.step
        weights[part._replace(step_powers=())] += weight
    return weights


def _require_few_points(what: str, axes: Sequence[Axis], fields: int = 1) -> None:
    if fields * math.prod(axis.size for axis in axes) > MAX_SAMPLED_POINTS:
        sizes = " * ".join(f"n_{axis.name}" for axis in axes)
        raise ValueError(
            f"{what} is sampled at every point, so {sizes} may be at most "
            f"{MAX_SAMPLED_POINTS // fields:,}"
        )


def _off_the_walls(formula: Formula, axes: Sequence[Axis]) -> Reals:
    """A function's values on a grid, and 0 on its Dirichlet walls, where it need not be finite."""
    values = np.zeros([axis.size for axis in axes])
    inside = [slice(axis.evolving.start, axis.evolving.stop) for axis in axes]
    values[*inside] = formula_on_grid(formula, axes, inside)
    return values


def _sample_coefficient(formula: Formula, space: Space) -> Reals:
    varying = [axis for axis in space.axes if axis.name in formula.variables]
    _require_few_points("a coefficient", varying)
    shape = [axis.size if axis in varying else 1 for axis in space.axes]
    return _off_the_walls(formula, varying).reshape(shape)


def _coefficient(formula: Formula, space: Space) -> Coefficient:
    axes = tuple(k for k, axis in enumerate(space.axes) if axis.name in formula.variables)
    return Coefficient(formula, axes, partial(_sample_coefficient, formula, space))


def _in_order(part: Product) -> list[object]:
    return [nearest_first(factor) for factor in part.fields]


def _stencil_terms(equation: Equation, space: Space, scale: float) -> Iterator[StencilTerm]:
    """The terms of F1, F2 and F3, for the unknowns over the scale."""
    families = _families(equation)
    formulas = {term.coefficient for term in equation.pde_terms if term.coefficient}
    coefficients = {formula: _coefficient(formula, space) for formula in formulas}
    for row, differences in enumerate(equation.differences):
        for region, products in _by_region(differences, space).items():
            weights = _over_the_steps(products, space)
            for part in sorted(filter(weights.get, weights), key=_in_order):
                degree, varying = len(part.fields), part.coefficient
                weight = weights[part] * math.prod([scale] * (degree - 1))  # ** could raise
                coefficient = coefficients[varying] if varying else None
                # Shared among the orders of its factors, a collision keeps its low rank.
                orders = set(permutations(part.fields)) if equation.lattice else {part.fields}
                for factors in sorted(orders):
                    share = weight / len(orders)
                    yield StencilTerm(share, row, factors, region, families[degree], coefficient)


def _at_times(g: Formula, t: Reals) -> Reals:
    values: Reals = g.at({"t": t})
    return values


def _sample_forcings(equation: Equation, space: Space, scale: float) -> tuple[Forcing, ...]:
    """For each function of t, the forcing of all unknowns over the scale, unless it vanishes."""
    if equation.forcings:
        _require_few_points("a forcing", space.axes, len(space.fields))
    found = []
    for g, first in {each.g: each for each in equation.forcings}.items():
        profile = np.zeros((len(space.fields), *space.grid_shape))
        for forcing in equation.forcings:
            if forcing.g == g:
                profile[forcing.unknown] = _off_the_walls(forcing.f, space.axes)
        if profile.any():
            flat = space.flatten(profile / scale)
            found.append(Forcing(flat, partial(_at_times, g), first.sinusoid, g.place))
    return tuple(found)


def _growth_rate(equation: Equation) -> float | None:
    """The weight of a scalar equation's field itself, beside which its derivatives add up to 0."""
    linear = (term for term in equation.pde_terms if len(term.factors) == 1)
    rate = sum(term.weight for term in linear if not any(term.factors[0].offset))
    return float(rate) if equation.is_scalar else None


def semi_discretise(
    equation: Equation,
    scale: float,
    initial: Callable[[Space], Reals],
    suitable_scale: Callable[[], float],
    space: Space,
) -> PolynomialODE:
    """The ODE for the unknowns over the scale. `initial` samples those at t = 0 on any grid."""
    return PolynomialODE(
        space=space,
        terms=tuple(_stencil_terms(equation, space, scale)),
        scale=scale,
        fields=equation.field_map,
        growth_rate=_growth_rate(equation),
        initial=partial(initial, space),
        sample_forcings=partial(_sample_forcings, equation, space, scale),
        suitable_scale=suitable_scale,
        on_grid=partial(semi_discretise, equation, scale, initial, suitable_scale),
    )
