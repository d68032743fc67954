"""Integrate a system of ODEs accurately, or say why that cannot be done with bounded work."""

from collections import defaultdict
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.integrate import DOP853, Radau
from scipy.sparse import csc_array

from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.ode import PolynomialODE
from burgersflow.model.spectrum import eigenvalues
from burgersflow.values.arrays import Integers, Reals

MOST_WORK = 3e8
"""Evaluations of the slope times their cost, in units of one grid point's differences."""
_CALL = 1000  # the cost of a call itself
TOLERANCE = 1e-11  # of each step, relative to the size of u
_STIFF = 3000
"""The fastest rate times the final time, above which an implicit method is quicker."""
_TOO_STIFF = 1e15
"""The same, above which the matrix of an implicit step is singular to rounding."""
_CALLS_PER_STIFFNESS = 2  # a step of DOP853 takes 12 calls, and is stable up to rate x step = 6
_FEWEST_STEPS, _MOST_LEVELS_IN_A_STEP = 64, 4
"""Limits on the step, so that it does not leap over a short pulse of the forcing."""
_MOST_INTERPOLATED = 2**20  # values at a time


class WorkPerCall(NamedTuple):
    """What an evaluation of the slope costs, with the integrator's own work on it."""

    explicit: float
    implicit: float | None
    """None if the Jacobian is too dear to factorise."""


class InitialValueProblem(Protocol):
    """dy/dt = slope(t, y) from y = start, for unknowns of about the size 1."""

    start: Reals
    wanted: Integers
    """The entries of y that are kept at each time level."""
    fastest_rate: float
    cost: WorkPerCall

    def slope(self, t: float, y: Reals) -> Reals: ...

    def jacobian(self, t: float, y: Reals) -> csc_array: ...


def fastest_rate(ode: PolynomialODE) -> float:
    """The largest |eigenvalue| of F1, plus the damping that the other terms add where v is 1."""
    # Terms can cancel only if they have the same rows, the same fields and the same coefficient.
    dimension = len(ode.space.axes)
    angles = np.reshape(np.meshgrid(*[np.linspace(0, np.pi, 9)] * dimension), (dimension, -1))
    dampings: dict[object, dict[object, Any]] = defaultdict(lambda: defaultdict(float))
    for term in ode.terms:
        if term.degree > 1:
            peak = np.abs(term.coefficient.values).max() if term.coefficient else 1.0
            symbol = sum(np.cos(np.dot(factor.offset, angles)) for factor in term.factors)
            kind = term.coefficient, *sorted(factor.field for factor in term.factors)
            dampings[term.field, term.region][kind] += term.weight * peak * symbol
    damping = max((np.max(sum(map(np.abs, row.values()))) for row in dampings.values()), default=0)
    return float(np.abs(eigenvalues(ode)).max() + damping)


def forcing_factors(ode: PolynomialODE, t: float) -> list[float]:
    """g(t) of each product of the forcing."""
    try:
        return [float(forcing.g(np.array(t))) for forcing in ode.forcings]
    except ValueError as error:
        raise Unresolved(f"the ODE needs the forcing at all times, but {error}") from None


def _longest_step(system: CarlemanSystem) -> float:
    if all(forcing.sinusoid for forcing in system.ode.forcings):
        return np.inf
    return min(system.t_final / _FEWEST_STEPS, _MOST_LEVELS_IN_A_STEP * system.dt)


def _integrator(
    system: CarlemanSystem,
    equations: InitialValueProblem,
    work: float,
    end: float,
    tolerance: float,
) -> tuple[Any, float]:
    """SciPy's method that suits the equations, and how many slopes it may evaluate."""
    stiffness, cost = equations.fastest_rate * system.t_final, equations.cost
    arguments = equations.slope, 0.0, equations.start, end
    options: dict[str, Any] = {"rtol": tolerance, "atol": tolerance}
    options["max_step"] = _longest_step(system)
    if _STIFF < stiffness <= _TOO_STIFF and cost.implicit:
        return Radau(*arguments, jac=equations.jacobian, **options), work / (cost.implicit + _CALL)
    most_calls = work / (cost.explicit + _CALL)
    if not _CALLS_PER_STIFFNESS * stiffness <= most_calls:
        raise Unresolved("the ODE is too stiff to solve accurately")
    return DOP853(*arguments, **options), most_calls


def _levels(
    system: CarlemanSystem,
    equations: InitialValueProblem,
    work: float,
    times: Reals,
    tolerance: float,
) -> Reals:
    integrator, most_calls = _integrator(system, equations, work, times[-1], tolerance)
    levels, done = np.empty((len(times), len(equations.wanted))), 1
    levels[0] = equations.start[equations.wanted]
    batch = max(1, _MOST_INTERPOLATED // len(equations.start))
    while done < len(times):
        if integrator.nfev > most_calls:
            raise Unresolved("the ODE needs too many steps to solve accurately")
        integrator.step()
        if integrator.status == "failed" or not np.isfinite(integrator.y).all():
            if max(system.ode.space.grid_shape) == 1:
                raise Unresolved(f"the solution blows up near t = {integrator.t:.3g}")
            raise Unresolved("the discretised equation blows up; refine the grid, or raise nu")
        reached = int(np.searchsorted(times, integrator.t, side="right"))
        if reached > done:
            within_the_step = integrator.dense_output()
            for first in range(done, reached, batch):
                some = slice(first, min(first + batch, reached))
                levels[some] = within_the_step(times[some])[equations.wanted].T
            done = reached
    return levels


def integrate(
    system: CarlemanSystem,
    equations: InitialValueProblem,
    work: float,
    times: Reals | None = None,
    tolerance: float = TOLERANCE,
) -> Reals:
    """y[time level, wanted entry] at the system's time levels, or at other times from 0 up.

    Raises:
        Unresolved: If that takes more than `work`, or the solution blows up.
    """
    try:
        with np.errstate(all="ignore"):
            return _levels(system, equations, work, system.t if times is None else times, tolerance)
    except RuntimeError:  # Radau's matrix is singular to rounding
        raise Unresolved("the ODE is too stiff to solve accurately") from None
