"""Settings of a problem that are valid, but probably not what was meant."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from burgersflow.equations.equation import NAMED
from burgersflow.equations.initial import Gaussian
from burgersflow.equations.periodicity import formula_misfit, initial_misfit
from burgersflow.equations.rescaling import automatic_scale
from burgersflow.values.arrays import Amplitudes

if TYPE_CHECKING:
    from burgersflow.model.problem import Problem

_MOST_MODES = 1024
_ROUNDING = 1e-12
_FAR = 10
"""A scale is far from the automatic one if either is more than this many times the other."""
_MOST_GROWTH = 100
"""Or if that ratio, taken once for each Carleman order above the first, comes to more than this."""


def _eigenvalues(problem: "Problem") -> Amplitudes:
    """The eigenvalues of dt F1 that can move, or on a fine grid an even sample of them."""
    stencil = problem.stencils(problem.dt).linear
    count = min(problem.n_x, _MOST_MODES)
    if problem.domain.periodic:
        angles = 2 * np.pi * np.arange(count) / count
        waves = np.exp(1j * np.outer(angles, list(stencil)))
        return np.asarray(waves @ np.array(list(stencil.values())), complex)
    # Between the walls, F1 is a tridiagonal matrix with constant diagonals.
    angles = np.pi * np.arange(1, count - 1) / (count - 1)
    coupling = np.sqrt(complex(stencil.get(1, 0.0))) * np.sqrt(complex(stencil.get(-1, 0.0)))
    return np.asarray(stencil.get(0, 0.0) + 2 * coupling * np.cos(angles), complex)


def _instability(problem: "Problem") -> Iterator[str]:
    """A caution, if a step of forward Euler amplifies a mode that the equation does not."""
    # The eigenvalues of order j are sums of j of F1's, so the highest order decides.
    steps = problem.alpha * _eigenvalues(problem)
    size = np.abs(steps)
    growth = np.abs(1 + steps[steps.real <= _ROUNDING * size]).max(initial=0)
    if growth <= 1 + _ROUNDING:
        return
    unstable = steps[(steps.real <= _ROUNDING * size) & (np.abs(1 + steps) > 1 + _ROUNDING)]
    fraction = float((-2 * unstable.real / np.abs(unstable) / np.abs(unstable)).min())
    damped = (unstable.real < -_ROUNDING * np.abs(unstable)).all()
    remedy = f"lower dt below {fraction * problem.dt:.3g}, or use" if damped else "use"
    yield (
        f"forward Euler is unstable here: at alpha = {problem.alpha} a step multiplies a mode by "
        f"{growth:.6g}; {remedy} `scheme: crank-nicolson`"
    )


def _instabilities(problem: "Problem") -> list[str]:
    with np.errstate(all="ignore"):
        return list(_instability(problem)) if problem.scheme == "forward-euler" else []


def is_unstable(problem: "Problem") -> bool:
    """Whether the scheme is forward Euler, with a step that is too long."""
    return bool(_instabilities(problem))


def _misnamed_constants(problem: "Problem") -> Iterator[str]:
    """A caution, if a named equation falls back on a default while it ignores a given constant."""
    defaults = NAMED[problem.equation].constants if problem.equation in NAMED else {}
    ignored = ", ".join(name for name in problem.constants if name not in defaults)
    for name, value in defaults.items():
        if ignored and name not in problem.constants:
            yield (
                f"{problem.equation} does not use {ignored}, and takes {name} = {value:g} by "
                f"default; set `{name}` in `constants`"
            )


def scale_cautions(problem: "Problem") -> list[str]:
    """A sentence, if `scale` is far from what `auto` gives, and that harms a solver.

    It is not among `cautions_of`, since a problem that is only counted or priced takes no harm.
    """
    if problem.alpha == 1:  # the scale then only multiplies the right-hand side
        return []
    equation, domain = problem.parsed_equation, problem.domain
    initial = partial(problem.initial.at, domain=domain)
    try:
        auto = automatic_scale(initial, equation.forcings, domain, problem.n_x, problem.t_final)
    except ValueError:  # the data is zero or not finite, which is refused elsewhere
        return []
    ratio = auto / problem.scale
    if ratio > min(_FAR, _MOST_GROWTH ** (1 / (problem.alpha - 1))):
        harm = (
            "the higher Carleman orders outweigh the velocity, which can be wrong even at a "
            "fidelity near 1"
        )
    elif ratio < 1 / _FAR and problem.stencils().quadratic:
        harm = "the quadratic term is magnified, and the condition number with it"
    else:
        return []
    return [
        f"scale = {problem.scale:g} is far from the {auto:g} that suits the size of u: {harm}; set "
        "`scale: auto`"
    ]


def _period_caution(what: str, misfit: str, problem: "Problem") -> str:
    domain = problem.domain
    return (
        f"{what} does not fit the period {domain.length:g}: {misfit} where x = {domain.x_max:g} "
        f"joins x = {domain.x_min:g}; set `length` and `x_min`, or `boundary: dirichlet`"
    )


def _forcing_misfit(problem: "Problem") -> Iterator[str]:
    """A caution, if some product of the forcing has a jump or a kink at the ends of the period."""
    forcings = problem.parsed_equation.forcings if problem.domain.periodic else ()
    for forcing in forcings:
        if misfit := formula_misfit(forcing.f, problem.domain):
            yield _period_caution("the forcing", misfit, problem)
            return


def cautions_of(problem: "Problem") -> Iterator[str]:
    """A sentence on each such setting."""
    initial, domain = problem.initial, problem.domain
    if isinstance(initial, Gaussian) and not domain.x_min <= initial.mu <= domain.x_max:
        yield (
            f"the Gaussian's peak at mu = {initial.mu:g} lies outside the domain from "
            f"{domain.x_min:g} to {domain.x_max:g}, so the grid holds only its tail; set `mu` in "
            "`initial`"
        )
    elif domain.periodic and (misfit := initial_misfit(initial, domain)):
        yield _period_caution("the initial condition", misfit, problem)
    yield from _forcing_misfit(problem)
    yield from _misnamed_constants(problem)
    yield from _instabilities(problem)
