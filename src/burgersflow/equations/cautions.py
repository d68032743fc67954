"""Warnings of settings that are valid, but probably not what was meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from burgersflow.equations.domain import Domain
from burgersflow.equations.equation import NAMED, Equation
from burgersflow.equations.initial import Gaussian, Initial
from burgersflow.equations.periodicity import formula_misfit, initial_misfit
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.spectrum import eigenvalues

_MOST_MODES = 1024
_ROUNDING = 1e-12


def _period_caution(what: str, misfit: str, domain: Domain) -> str:
    return (
        f"{what} does not fit the period {domain.length:g}: {misfit} where x = {domain.x_max:g} "
        f"joins x = {domain.x_min:g}; set `length` and `x_min`, or `boundary: dirichlet`"
    )


def of_the_initial_condition(initial: Initial, domain: Domain) -> Iterator[str]:
    """A caution, if a Gaussian lies off the domain, or the start does not fit the period."""
    if isinstance(initial, Gaussian) and not domain.x_min <= initial.mu <= domain.x_max:
        yield (
            f"the Gaussian's peak at mu = {initial.mu:g} lies outside the domain from "
            f"{domain.x_min:g} to {domain.x_max:g}, so the grid holds only its tail; set `mu` in "
            "`initial`"
        )
    elif domain.periodic and (misfit := initial_misfit(initial, domain)):
        yield _period_caution("the initial condition", misfit, domain)


def of_the_forcing(equation: Equation, domain: Domain) -> Iterator[str]:
    """A caution, if some product of the forcing has a jump or a kink at the ends of the period."""
    for forcing in equation.forcings if domain.periodic else ():
        if misfit := formula_misfit(forcing.f, domain):
            yield _period_caution("the forcing", misfit, domain)
            return


def of_the_constants(equation: str, constants: Mapping[str, float]) -> Iterator[str]:
    """A caution, if a named equation falls back on a default while it ignores a given constant."""
    defaults = NAMED[equation].constants if equation in NAMED else {}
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
