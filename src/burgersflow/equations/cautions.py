"""Warnings of settings that are valid, but probably not what was meant."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from burgersflow.equations.equation import Equation
from burgersflow.equations.grid import AXIS_KEYS
from burgersflow.equations.initial import Gaussian, Initial
from burgersflow.equations.named import named_equation
from burgersflow.equations.periodicity import formula_misfit, initial_misfit
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.space import Axis
from burgersflow.model.spectrum import eigenvalues

_MOST_MODES = 1024
_ROUNDING = 1e-12


def _periodic(axes: Sequence[Axis]) -> list[Axis]:
    return [axis for axis in axes if axis.boundary.periodic and axis.size > 1]


def _period_caution(what: str, misfit: str, axis: Axis) -> str:
    keys, end = AXIS_KEYS[axis.name], axis.start + axis.length
    return (
        f"{what} does not fit the period {axis.length:g}: {misfit} where {axis.name} = {end:g} "
        f"joins {axis.name} = {axis.start:g}; set `{keys.length}` and `{keys.start}`, or "
        f"`{keys.boundary}: dirichlet`"
    )


def of_the_initial_conditions(
    by_field: Mapping[str, Initial], axes: Sequence[Axis]
) -> Iterator[str]:
    """A caution for each Gaussian that lies off the domain, and each start that fits no period."""
    start, end = axes[0].start, axes[0].start + axes[0].length
    for field, initial in by_field.items():
        if isinstance(initial, Gaussian) and axes[0].size == 1:
            yield (
                f"at n_x = 1 the Gaussian gives only its value at x = {start:g}; set `initial` to "
                "a number"
            )
            continue
        if isinstance(initial, Gaussian) and not start <= initial.mu <= end:
            yield (
                f"the Gaussian's peak at mu = {initial.mu:g} lies outside the domain from "
                f"{start:g} to {end:g}, so the grid holds only its tail; set `mu` in `initial`"
            )
            continue
        what = "the initial condition" + (f" of {field}" if len(by_field) > 1 else "")
        for axis in _periodic(axes):
            if misfit := initial_misfit(initial, axes, axis):
                yield _period_caution(what, misfit, axis)


def of_the_equation(equation: Equation, axes: Sequence[Axis]) -> Iterator[str]:
    """A caution, if the forcing or a coefficient has a jump or a kink at the ends of a period."""
    functions = {
        "the forcing": [forcing.f for forcing in equation.forcings],
        "a coefficient": list(filter(None, (term.coefficient for term in equation.pde_terms))),
    }
    for what, formulas in functions.items():
        for axis in _periodic(axes):
            misfits = (formula_misfit(formula, axes, axis) for formula in formulas)
            if misfit := next(filter(None, misfits), None):
                yield _period_caution(what, misfit, axis)


def of_the_ends(equation: Equation, axes: Sequence[Axis]) -> Iterator[str]:
    """A caution for each axis with ends along which a field of a system moves without diffusion.

    All fields share the boundary condition, but a first-order equation takes one only at inflow.
    """
    for place, axis in enumerate(axes):
        if axis.boundary.periodic or len(equation.unknowns) == 1:
            continue
        orders = {
            (t.unknown, f.field, f.offset[place]) for t in equation.pde_terms for f in t.factors
        }
        rows = {row for row, _, order in orders if order == 1 and (row, row, 2) not in orders}
        if rows:
            names = ", ".join(equation.unknowns[row] for row in sorted(rows))
            what = "the populations, which are not bounced back," if equation.lattice else names
            yield (
                f"the ends of {axis.name} constrain {what} more than an equation without diffusion "
                "allows, so the solution may jump there or oscillate, on any grid; prefer "
                f"`{AXIS_KEYS[axis.name].boundary}: periodic`"
            )


def of_the_constants(equation: object, constants: Mapping[str, float]) -> Iterator[str]:
    """A caution, if a named equation falls back on a default while it ignores a given constant."""
    defaults = named.constants if (named := named_equation(equation)) else {}
    ignored = ", ".join(name for name in constants if name not in defaults)
    for name, value in defaults.items():
        if ignored and name not in constants:
            yield (
                f"{equation} does not use {ignored}, and takes {name} = {value:g} by default; set "
                f"`{name}` in `constants`"
            )


@np.errstate(all="ignore")
def of_the_time_step(system: CarlemanSystem) -> list[str]:
    """A caution, if a step of forward Euler amplifies a mode that the equation does not."""
    if system.scheme != "forward-euler":
        return []
    # The eigenvalues of order j are sums of j of F1's, so the highest order decides.
    steps = system.alpha * system.dt * eigenvalues(system.ode, _MOST_MODES)
    decaying = steps[steps.real <= _ROUNDING * np.abs(steps)]
    unstable = decaying[np.abs(1 + decaying) > 1 + _ROUNDING]
    if not len(unstable):
        return []
    fraction = float((-2 * unstable.real / np.abs(unstable) / np.abs(unstable)).min())
    damped = (unstable.real < -_ROUNDING * np.abs(unstable)).all()
    remedy = f"lower dt below {fraction * system.dt:.3g}, or use" if damped else "use"
    return [
        f"forward Euler is unstable here: at alpha = {system.alpha} a step multiplies a mode by "
        f"{np.abs(1 + unstable).max():.6g}; {remedy} `scheme: crank-nicolson`"
    ]
