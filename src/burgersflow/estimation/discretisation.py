"""The error of any grid, order and scheme against one PDE.

Where the linear system is small enough, it is solved. Otherwise its error is bounded in two parts.
That of the Carleman ODE is still exact, since that ODE takes only alpha · n_x unknowns. That of the
time steps is taken from smaller systems.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from burgersflow.diagnosis import odes, reference
from burgersflow.diagnosis.indicators import step_through
from burgersflow.diagnosis.refinement import expected_order
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.initial import Values
from burgersflow.equations.problem import Problem
from burgersflow.equations.regridding import regridded
from burgersflow.estimation.limits import LEVEL_COUNTS, MAX_ALPHA
from burgersflow.estimation.resolution import Resolution
from burgersflow.values.arrays import Reals

_FEWEST_LEVELS, _MOST_VELOCITIES = 32, 2**20
ROUGHLY = 0.05
"""A grid or time levels that resolve the flow to this error can stand in for finer ones."""
_REFERENCE_SHARE = 0.003
_ODE_WORK = odes.MOST_WORK / 3
_STEPPED_ENTRIES, _STEPPED_LEVELS = 2**22, 256
"""About a second of stepping."""
_FORCED_SLOWDOWN = 8
_PROXIES = ((128, 2), (16, 4))
"""n_x and alpha of the systems that stand in for a large one: one fine, and one of high order."""


def can_step(problem: Problem, passes: int = 1) -> bool:
    """Whether that many passes through the time levels take about a second."""
    iterates = problem.is_forced and problem.alpha > 1 and problem.scheme != "forward-euler"
    passes *= _FORCED_SLOWDOWN if iterates else 1
    fits = passes * problem.system.unpadded_size <= _STEPPED_ENTRIES
    return fits and passes * problem.n_t <= 16 * _STEPPED_LEVELS


class Shares(NamedTuple):
    """Relative errors against the PDE. The first three need not add up to `total`."""

    space: float
    truncation: float
    time: float
    total: float
    """With the reference solution's own error."""
    measured: bool
    """Whether `total` is that of the linear system itself."""


class _StepErrors(NamedTuple):
    """What the time steps do to the solution of the Carleman ODE."""

    history: float
    """The relative error in the 2-norm."""
    energy: float
    """The relative change of the last level's energy, with its sign."""


class Discretisation:
    """The errors of one PDE's candidates. It keeps each solution that it has found.

    `most_alpha` is the highest order that will be asked for.
    """

    def __init__(self, problem: Problem, tolerance: float, most_alpha: int = MAX_ALPHA) -> None:
        self._problem, self._wanted = problem, _REFERENCE_SHARE * tolerance
        self._most_alpha = most_alpha
        self.resolution = Resolution(problem, tolerance)
        self.on_grid = cache(self._on_grid)
        self.pde = cache(self._pde)
        self._nonlinear, self._truncated = (
            cache(self._solve_nonlinear),
            cache(self._solve_truncated),
        )
        self._step_errors = cache(self._measure_step_errors)

    def _on_grid(self, n_x: int, n_t: int, alpha: int = 1, scheme: str = "") -> Problem:
        changes = {"alpha": alpha, "scheme": scheme or "crank-nicolson", "scale": 1}
        return regridded(self._problem, n_x, n_t, changes)

    def _pde(self, n_x: int, n_t: int) -> tuple[Reals, float]:
        """The PDE's solution on a grid, and its own relative error."""
        return reference.on_grid(self.on_grid(n_x, n_t), self._wanted)

    def _levels(self, n_x: int) -> int:
        """The number of times at which the ODEs are solved: enough to follow flow and forcing.

        Their errors are interpolated between these times.
        """
        most = min(max(_MOST_VELOCITIES // n_x, _FEWEST_LEVELS), LEVEL_COUNTS[-1])
        for_the_flow = self.resolution.fewest_levels(ROUGHLY, most) or most
        for_the_forcing = min(self.resolution.probe_counts()[1], most)
        return max(_FEWEST_LEVELS, for_the_flow, for_the_forcing)

    def _exact(self, n_x: int) -> Reals:
        """The PDE's solution at the times of the ODEs."""
        return self.pde(n_x, self._levels(n_x))[0]

    def _coarsest_stand_in(self, n_x: int) -> int:
        """The fewest points that can stand in for a grid, since they still see the flow."""
        if isinstance(self._problem.initial, Values):  # these fit only their own grid
            return n_x
        return self.resolution.fewest_points(ROUGHLY, n_x) or n_x

    def _for_the_odes(self, n_x: int) -> Problem:
        """At this alpha, one solve gives all orders of an unforced problem."""
        alpha = max(self._most_alpha, MAX_ALPHA) - odes.LOOK_AHEAD
        return self.on_grid(n_x, self._levels(n_x), alpha)

    def _solve_nonlinear(self, n_x: int) -> Reals:
        return odes.semi_discrete(self._for_the_odes(n_x).system, odes.MOST_WORK)

    def _solve_truncated(self, n_x: int, alpha: int) -> Reals | Unresolved:
        """The Carleman ODE's velocity, or else the reason why it cannot be had."""
        try:
            return odes.truncated(self._for_the_odes(n_x).system, alpha, _ODE_WORK)
        except Unresolved as cause:
            return cause

    def _truncated_and_nonlinear(self, n_x: int, alpha: int) -> tuple[Reals, Reals]:
        """The velocities of both ODEs; on a coarser grid, if they cannot be had on this.

        Raises:
            Unresolved: If they cannot be had on any grid that sees the flow.
        """
        truncated = self._truncated(n_x, alpha)
        if not isinstance(truncated, Unresolved):
            return truncated, self._nonlinear(n_x)
        if n_x <= max(_PROXIES[-1][0], self._coarsest_stand_in(n_x)):
            raise Unresolved(f"at n_x = {n_x} and alpha = {alpha}, {truncated}")
        return self._truncated_and_nonlinear(n_x // 2, alpha)

    def lengths(self, n_x: int, n_t: int) -> Reals:
        """The 2-norm of the PDE's solution at each time level."""
        return _at_levels(self._exact(n_x), n_t)

    def _relative(self, difference: Reals, n_t: int | None) -> float:
        """The size of a difference at `n_t` levels, or at its own, over that of the solution."""
        n_t = n_t or len(difference)
        size = np.linalg.norm(self.lengths(difference.shape[1], n_t))
        return float(np.linalg.norm(_at_levels(difference, n_t)) / size)

    def space(self, n_x: int, n_t: int | None = None) -> float:
        """The nonlinear ODE from the PDE."""
        return self._relative(self._nonlinear(n_x) - self._exact(n_x), n_t)

    def truncation(self, n_x: int, alpha: int, n_t: int | None = None) -> float:
        """The Carleman ODE from the nonlinear one; on a coarser grid, if it cannot be had on this.

        Raises:
            Unresolved: If it cannot be had on any.
        """
        truncated, nonlinear = self._truncated_and_nonlinear(n_x, alpha)
        return self._relative(truncated - nonlinear, n_t)

    def before_the_steps(self, n_x: int, alpha: int, n_t: int | None = None) -> float:
        """The Carleman ODE from the PDE."""
        truncated = self._truncated(n_x, alpha)
        if isinstance(truncated, Unresolved):
            return self.space(n_x, n_t) + self.truncation(n_x, alpha, n_t)
        return self._relative(truncated - self._exact(n_x), n_t)

    def _measure_step_errors(self, n_x: int, n_t: int, alpha: int, scheme: str) -> _StepErrors:
        problem = self.on_grid(n_x, n_t, alpha, scheme)
        try:
            exact = odes.truncated(problem.system, alpha, odes.MOST_WORK)
            stepped = step_through(problem.system).velocity
        except (ArithmeticError, ValueError):
            return _StepErrors(np.inf, np.inf)
        return _StepErrors(distance(stepped, exact, exact), self._energy_ratio(stepped, exact) - 1)

    def _extrapolated_step_errors(self, problem: Problem) -> Iterator[_StepErrors]:
        """The time steps' errors, from each of the systems that stand in for this one."""
        n_t = min(problem.n_t, max(_STEPPED_LEVELS, self._levels(problem.n_x)))
        shrinking = ((n_t - 1) / (problem.n_t - 1)) ** (expected_order("time", problem) or 1)
        for most_points, most_alpha in _PROXIES:
            n_x = max(min(problem.n_x, most_points), self._coarsest_stand_in(problem.n_x))
            alpha = min(problem.alpha, most_alpha)
            while alpha > 1 and not can_step(self.on_grid(n_x, n_t, alpha, problem.scheme)):
                alpha -= 1
            found = self._step_errors(n_x, n_t, alpha, problem.scheme)
            yield _StepErrors(shrinking * found.history, shrinking * found.energy)

    def time(self, problem: Problem, *, roughly: bool) -> float:
        """The time steps' error on the systems that stand in for this one; `roughly`, on one."""
        errors = (each.history for each in self._extrapolated_step_errors(problem))
        return float(next(errors) if roughly else max(errors))

    def shares(self, problem: Problem) -> Shares:
        """All the errors of a candidate."""
        n_x, n_t, alpha = problem.n_x, problem.n_t, problem.alpha
        if measured := can_step(problem):
            exact, own_error = self.pde(n_x, n_t)
            total = distance(step_through(problem.system).velocity, exact, exact) + own_error
            time = self._step_errors(n_x, n_t, alpha, problem.scheme).history
        else:
            time, own_error = self.time(problem, roughly=False), self.pde(n_x, self._levels(n_x))[1]
            total = self.before_the_steps(n_x, alpha, n_t) + time + own_error
        return Shares(self.space(n_x, n_t), self.truncation(n_x, alpha, n_t), time, total, measured)

    def _last_energy(self, history: Reals) -> np.float64:
        """The integral of u^2 / 2 at the last level, by the trapezoid rule as in `read_out`."""
        squares = history[-1] ** 2
        if self._problem.domain.periodic:
            squares = np.append(squares, squares[0])
        return np.float64(np.trapezoid(squares, dx=self._problem.length / (len(squares) - 1)) / 2)

    def _energy_ratio(self, history: Reals, other: Reals) -> float:
        with np.errstate(all="ignore"):  # a flow may have died by the last level
            return float(self._last_energy(history) / self._last_energy(other))

    def energy_error(self, problem: Problem) -> float | None:
        """The relative error of the linear system's energy at the last level, against the PDE's.

        It is None if the PDE's energy is too small to be known.
        """
        if can_step(problem):
            energy = self._last_energy(step_through(problem.system).velocity)
        else:
            energy = self._last_energy(self._nonlinear(problem.n_x))
            energy *= self._energy_ratio(*self._truncated_and_nonlinear(problem.n_x, problem.alpha))
            energy *= 1 + max((e.energy for e in self._extrapolated_step_errors(problem)), key=abs)
        with suppress(Unresolved), np.errstate(all="ignore"):
            error = abs(energy / self.resolution.last_energy(problem.n_x) - 1)
            return float(error) if np.isfinite(error) else None
        return None


def _at_levels(history: Reals, n_t: int) -> Reals:
    """The 2-norms of a history over the grid, interpolated to `n_t` levels."""
    known = np.linspace(0, 1, len(history))
    return np.asarray(np.interp(np.linspace(0, 1, n_t), known, np.linalg.norm(history, axis=1)))
