"""The error of any candidate against one PDE.

Where the linear system is small enough, it is solved. Otherwise its error is bounded in two parts.
That of the Carleman ODE is still exact, since that ODE has far fewer unknowns. That of the time
steps is measured on the low orders, and taken from its leading term for the others.
"""

import math
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from burgersflow.diagnosis import odes, reference
from burgersflow.diagnosis.indicators import step_through
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import (
    Candidate,
    Grid,
    describe,
    resized,
    starts_from_values,
)
from burgersflow.estimation.limits import FEWEST_POINTS, LEVEL_COUNTS, MAX_ALPHA
from burgersflow.estimation.resolution import Resolution
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.scheme import THETAS
from burgersflow.values.arrays import Reals

ROUGHLY = 0.05
"""A grid or time levels that resolve the flow to this error can stand in for finer ones."""
_FEWEST_LEVELS, _MOST_VALUES = 32, 2**20
_FEWEST_POINTS_OF_A_STAND_IN = 16
_REFERENCE_SHARE = 0.003
_ODE_WORK = odes.MOST_WORK / 3
_ORDERS_SOLVED_TOGETHER = (4, 6, MAX_ALPHA)
"""Without a forcing, one integration gives all orders up to one of these."""
_STEPPED_ENTRIES, _STEPPED_LEVELS = 2**22, 256
"""About a second of stepping."""
_FORCED_SLOWDOWN = 8
_PASSES_FOR_A_GLANCE = 16
_MARGIN = 0.5
"""The share that is added to an error that is extrapolated, since that may be too low."""
_KEPT_HISTORIES = 32


def can_step(system: CarlemanSystem, passes: int = 1) -> bool:
    """Whether that many passes through the time levels take about a second."""
    iterates = system.ode.forcings and system.alpha > 1 and system.scheme != "forward-euler"
    passes *= _FORCED_SLOWDOWN if iterates else 1
    fits = passes * system.unpadded_size <= _STEPPED_ENTRIES
    return fits and passes * system.n_t <= 16 * _STEPPED_LEVELS


class Shares(NamedTuple):
    """Relative errors against the PDE. The first three need not add up to `total`."""

    space: float
    truncation: float
    time: float
    total: float
    """With the reference solution's own error."""
    extrapolated: tuple[str, ...]
    """The summary's keys of those that were not measured."""


class _StepError(NamedTuple):
    """What the time steps add to the solution of the Carleman ODE."""

    relative: float
    at_the_last_level: Reals


class Discretisation:
    """The errors of one PDE's candidates. It keeps the solutions that it has found.

    The methods raise `Unresolved` if a solution that they need cannot be had.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._wanted = problem, _REFERENCE_SHARE * tolerance
        self.resolution = Resolution(problem, tolerance)
        keep = lru_cache(maxsize=_KEPT_HISTORIES)
        self.problem, self.pde = cache(self._unscaled_problem), keep(self._pde)
        self._nonlinear, self._truncated = keep(self._solve_nonlinear), keep(self._solve_truncated)
        self._step_error = keep(self._find_step_error)

    def _unscaled_problem(self, candidate: Candidate) -> Problem:
        return candidate.applied_to(self._problem)

    def _pde(self, grid: Grid, n_t: int) -> tuple[Reals, float]:
        """The PDE's solution on a grid, and its own relative error."""
        return reference.on_grid(self.problem(Candidate(grid, n_t)), self._wanted)

    def _levels(self, grid: Grid) -> int:
        """The number of times at which the ODEs are solved: enough to follow flow and forcing.

        Their errors are interpolated between these times.
        """
        values = len(self._problem.fields) * math.prod(grid)
        most = min(max(_MOST_VALUES // values, _FEWEST_LEVELS), LEVEL_COUNTS[-1])
        for_the_flow = self.resolution.fewest_levels(ROUGHLY, most) or most
        return max(_FEWEST_LEVELS, for_the_flow, min(self.resolution.time_probes, most))

    def exact(self, grid: Grid) -> Reals:
        """The PDE's solution at the times of the ODEs."""
        return self.pde(grid, self._levels(grid))[0]

    def _solve_nonlinear(self, grid: Grid, stencil_order: int) -> Reals:
        problem = self.problem(Candidate(grid, self._levels(grid), stencil_order))
        return odes.semi_discrete(problem.system, odes.MOST_WORK)

    def _nonlinear_ode(self, candidate: Candidate) -> Reals:
        return self._nonlinear(candidate.grid, candidate.stencil_order)

    def _solve_truncated(self, candidate: Candidate) -> Reals | Unresolved:
        alpha = candidate.alpha
        together = next((most for most in _ORDERS_SOLVED_TOGETHER if alpha <= most), alpha)
        system = self.problem(candidate._replace(alpha=together - odes.LOOK_AHEAD)).system
        try:
            return odes.truncated(system, alpha, _ODE_WORK)
        except (Unresolved, ValueError) as cause:  # the second if the powers of v overflow
            return Unresolved(cause)  # failing is slow, so it is kept too

    def _carleman_ode(self, candidate: Candidate, n_t: int | None = None) -> Reals:
        """The Carleman ODE's fields at `n_t` levels, or else at the times of the ODEs."""
        n_t = n_t or self._levels(candidate.grid)
        found = self._truncated(candidate._replace(n_t=n_t, scheme="crank-nicolson"))
        if isinstance(found, Unresolved):
            raise Unresolved(
                f"at {describe(candidate.grid)} and alpha = {candidate.alpha}, {found}"
            )
        return found

    def _coarser(self, grid: Grid) -> Grid | None:
        """A grid with one axis halved that can stand in for this one, since it sees the flow."""
        if math.prod(grid) <= _FEWEST_POINTS_OF_A_STAND_IN or starts_from_values(self._problem):
            return None
        halved = [resized(grid, k, n // 2) for k, n in enumerate(grid) if n > FEWEST_POINTS]
        best = min(halved, key=self.resolution.between_the_points, default=None)
        return best if best and self.resolution.between_the_points(best) < ROUGHLY else None

    def _stand_in(self, candidate: Candidate) -> Candidate:
        """The candidate itself; or on a coarser grid, if its Carleman ODE cannot be solved."""
        try:
            self._carleman_ode(candidate)
        except Unresolved:
            if coarser := self._coarser(candidate.grid):
                return self._stand_in(candidate._replace(grid=coarser))
            raise
        return candidate

    def _relative(self, difference: Reals, candidate: Candidate) -> float:
        """The size of a difference over that of the solution, at the candidate's levels."""
        size = np.linalg.norm(lengths_at(self.exact(candidate.grid), candidate.n_t))
        return float(np.linalg.norm(lengths_at(difference, candidate.n_t)) / size)

    def space(self, candidate: Candidate) -> float:
        """The nonlinear ODE from the PDE."""
        exact = self.exact(candidate.grid)
        return self._relative(self._nonlinear_ode(candidate) - exact, candidate)

    def truncation(self, candidate: Candidate) -> float:
        """The Carleman ODE from the nonlinear one.

        If that takes a coarser grid, each order adds to the error as much as the lower ones show
        the finer grid to add.
        """
        solved = self._stand_in(candidate)
        error = self._relative(self._carleman_ode(solved) - self._nonlinear_ode(solved), solved)
        if solved == candidate:
            return error
        for alpha in reversed(range(1, candidate.alpha)):
            if self._stand_in(lower := candidate._replace(alpha=alpha)) == lower:
                fine, coarse = self.truncation(lower), self.truncation(solved._replace(alpha=alpha))
                error *= (fine / coarse if fine > coarse > 0 else 1) ** (candidate.alpha / alpha)
                break
        return (1 + _MARGIN) * error

    def before_the_steps(self, candidate: Candidate) -> float:
        """The Carleman ODE from the PDE."""
        if self._stand_in(candidate) != candidate:
            return self.space(candidate) + self.truncation(candidate)
        return self._relative(self._carleman_ode(candidate) - self.exact(candidate.grid), candidate)

    def _steppable(self, candidate: Candidate, passes: int) -> Candidate:
        """The most of a candidate that can be stepped so often: fewer levels, and lower orders."""
        part = self._stand_in(candidate)
        if not can_step(self.problem(part).system, passes):
            part = part._replace(n_t=min(part.n_t, max(_STEPPED_LEVELS, self._levels(part.grid))))
        while part.alpha > 1 and not can_step(self.problem(part).system, passes):
            part = part._replace(alpha=part.alpha - 1)
        return part

    def _find_step_error(self, candidate: Candidate, stepped: Candidate) -> _StepError:
        """Measure it on `stepped`, add that of the higher orders, and scale it to the true step."""
        system, whole = self.problem(stepped).system, stepped._replace(alpha=candidate.alpha)
        error = step_through(system).velocity - self._carleman_ode(stepped, stepped.n_t)
        margin = 0.0
        if whole != stepped:
            higher = _leading_step_error(
                system, self._carleman_ode(whole) - self._carleman_ode(stepped)
            )
            error, margin = error + higher, _MARGIN * float(np.linalg.norm(higher))
        order = 2 if THETAS[system.scheme] == 1 / 2 else 1
        shrinking = ((stepped.n_t - 1) / (candidate.n_t - 1)) ** order
        size = np.linalg.norm(lengths_at(self.exact(stepped.grid), stepped.n_t))
        relative = float((np.linalg.norm(error) + margin) / size)
        return _StepError(shrinking * relative, shrinking * error[-1])

    def time_at_a_glance(self, candidate: Candidate) -> float:
        """About the time steps' error, from less stepping than `shares` does."""
        return self._step_error(
            candidate, self._steppable(candidate, _PASSES_FOR_A_GLANCE)
        ).relative

    def shares(self, candidate: Candidate) -> Shares:
        """All the errors of a candidate."""
        system, stepped = self.problem(candidate).system, self._steppable(candidate, 1)
        time = self._step_error(candidate, stepped).relative
        if can_step(system):
            exact, own_error = self.pde(candidate.grid, candidate.n_t)
            total = distance(step_through(system).velocity, exact, exact) + own_error
        else:
            own_error = self.pde(candidate.grid, self._levels(candidate.grid))[1]
            total = self.before_the_steps(candidate) + time + own_error
        unmeasured = {
            "truncation_error": stepped.grid != candidate.grid,
            "time_error": stepped != candidate,
        }
        extrapolated = tuple(key for key, is_so in unmeasured.items() if is_so)
        return Shares(self.space(candidate), self.truncation(candidate), time, total, extrapolated)

    def field_errors(self, problem: Problem) -> dict[str, float | None]:
        """Each field's error, relative to its own size; None if the PDE keeps that field at 0.

        Where it is not measured, each field may hold all of the time steps' error.
        """
        candidate, by_steps = Candidate.of(problem), 0.0
        if can_step(problem.system):
            found = step_through(problem.system).velocity
            exact = self.pde(candidate.grid, candidate.n_t)[0]
        else:
            solved = self._stand_in(candidate)
            found, exact = self._carleman_ode(solved), self.exact(solved.grid)
            by_steps = self.shares(candidate).time * float(np.linalg.norm(exact))
        shape, nothing = (len(exact), len(problem.fields), -1), self._wanted * np.linalg.norm(exact)
        errors, sizes = (
            np.linalg.norm(u.reshape(shape), axis=(0, 2)) for u in (found - exact, exact)
        )
        by_field = zip(problem.fields, (errors + by_steps).tolist(), sizes.tolist(), strict=True)
        return {name: error / size if size > nothing else None for name, error, size in by_field}

    def _mean_square(self, level: Reals) -> np.float64:
        """The mean of the fields' squares, by the trapezoid rule as in `read_out`."""
        squares = level**2
        for axis in reversed(self._problem.axes):
            total = squares.sum(axis=-1) if axis.boundary.periodic else np.trapezoid(squares)
            squares = np.asarray(total) / axis.boundary.cells(squares.shape[-1])
        return np.float64(squares.mean())

    def energy_error(self, problem: Problem) -> float | None:
        """The relative error of the linear system's energy at the last level, against the PDE's.

        It is None if the PDE's energy is too small to be known.
        """
        candidate = Candidate.of(problem)
        with suppress(Unresolved), np.errstate(all="ignore"):  # a flow may have died by then
            if can_step(problem.system):
                energy = self._mean_square(step_through(problem.system).velocity[-1])
            else:
                solved = self._stand_in(candidate)
                by_steps = self._step_error(candidate, self._steppable(candidate, 1))
                energy = self._mean_square(
                    self._carleman_ode(solved)[-1] + by_steps.at_the_last_level
                )
                energy *= self._mean_square(self._nonlinear_ode(candidate)[-1])
                energy /= self._mean_square(self._nonlinear_ode(solved)[-1])
            error = abs(energy / self.resolution.last_mean_square(candidate.grid) - 1)
            return float(error) if np.isfinite(error) else None
        return None


def _leading_step_error(system: CarlemanSystem, history: Reals) -> Reals:
    """What a system's steps add to a solution of a linear ODE, to the third order in dt.

    A step of the theta method multiplies by exp(z + c2 z^2 + c3 z^3 + ...), for z = dt A. So by the
    time t it has added t (c2 dt y'' + c3 dt^2 y''').
    """
    spline = make_interp_spline(np.linspace(0, system.t_final, len(history)), history, k=5)
    theta, t, dt = THETAS[system.scheme], system.t, system.dt
    rate = (theta - 1 / 2) * dt * spline(t, 2) + (theta**2 - theta + 1 / 3) * dt**2 * spline(t, 3)
    return np.asarray((t * rate.T).T)


def lengths_at(history: Reals, n_t: int) -> Reals:
    """The 2-norms of a history over its fields and grid, interpolated to `n_t` levels."""
    lengths = np.linalg.norm(history.reshape(len(history), -1), axis=1)
    return np.asarray(np.interp(np.linspace(0, 1, n_t), np.linspace(0, 1, len(lengths)), lengths))
