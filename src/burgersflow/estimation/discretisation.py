"""The error of any grid, order and scheme against one PDE.

Where the linear system is small enough, it is solved. Otherwise its error is bounded in two parts.
That of the Carleman ODE is still exact, since that ODE takes only alpha · n_x unknowns. That of the
time steps is taken from smaller systems.
"""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import resample

from burgersflow.diagnosis import odes, reference
from burgersflow.diagnosis.indicators import step_through
from burgersflow.diagnosis.refinement import expected_order
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved, unpadded_rows
from burgersflow.equations.initial import Values
from burgersflow.model.problem import Problem
from burgersflow.model.regridding import regridded
from burgersflow.values.arrays import Reals

MAX_ALPHA = 10
_LEVELS = 32
"""The ODEs are solved at this many times, between which their errors are interpolated."""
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
    fits = passes * unpadded_rows(problem) <= _STEPPED_ENTRIES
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


class Discretisation:
    """The errors of one PDE's candidates. It keeps each solution that it has found."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._wanted = problem, _REFERENCE_SHARE * tolerance
        self.on_grid = cache(self._on_grid)
        self.pde = cache(self._pde)
        self._nonlinear, self._truncated = (
            cache(self._solve_nonlinear),
            cache(self._solve_truncated),
        )
        self._time_error = cache(self._measure_time_error)

    def _on_grid(self, n_x: int, n_t: int, alpha: int = 1, scheme: str = "") -> Problem:
        changes = {"alpha": alpha, "scheme": scheme or "crank-nicolson", "scale": 1}
        return regridded(self._problem, n_x, n_t, changes)

    def _pde(self, n_x: int, n_t: int) -> tuple[Reals, float]:
        """The PDE's solution on a grid, and its own relative error."""
        return reference.on_grid(self.on_grid(n_x, n_t), self._wanted)

    def _for_the_odes(self, n_x: int) -> Problem:
        """At this alpha, one solve gives all orders of an unforced problem."""
        return self.on_grid(n_x, _LEVELS, max(MAX_ALPHA - odes.LOOK_AHEAD, self._problem.alpha))

    def _solve_nonlinear(self, n_x: int) -> Reals:
        return odes.semi_discrete(self._for_the_odes(n_x), odes.MOST_WORK)

    def _solve_truncated(self, n_x: int, alpha: int) -> Reals | None:
        """The Carleman ODE's velocity; None if that is too much work."""
        with suppress(ArithmeticError):
            return odes.truncated(self._for_the_odes(n_x), alpha, _ODE_WORK)
        return None

    def lengths(self, n_x: int, n_t: int) -> Reals:
        """The 2-norm of the PDE's solution at each time level."""
        return _at_levels(self.pde(n_x, _LEVELS)[0], n_t)

    def _relative(self, difference: Reals, n_t: int) -> float:
        size = np.linalg.norm(self.lengths(difference.shape[1], n_t))
        return float(np.linalg.norm(_at_levels(difference, n_t)) / size)

    def between_the_points(self, n_x: int) -> float:
        """How far the PDE's solution is from the interpolant of its values on the grid.

        A coarse grid can be right at its own points and yet miss the flow, as one whose points are
        all at the nodes of the nonlinear signal.
        """
        coarse, fine = self.pde(n_x, _LEVELS)[0], self.pde(2 * n_x, _LEVELS)[0]
        if self._problem.domain.periodic:
            return distance(resample(coarse, 2 * n_x, axis=1), fine, fine)
        spline = CubicSpline(np.linspace(0, 1, n_x), coarse, axis=1)
        return distance(spline(np.linspace(0, 1, 2 * n_x)), fine, fine)

    def space(self, n_x: int, n_t: int = _LEVELS) -> float:
        """The nonlinear ODE from the PDE."""
        return self._relative(self._nonlinear(n_x) - self.pde(n_x, _LEVELS)[0], n_t)

    def truncation(self, n_x: int, alpha: int, n_t: int = _LEVELS) -> float:
        """The Carleman ODE from the nonlinear one; on a coarser grid, if it cannot be had on this.

        Raises:
            Unresolved: If it cannot be had on any.
        """
        truncated = self._truncated(n_x, alpha)
        if truncated is not None:
            return self._relative(truncated - self._nonlinear(n_x), n_t)
        if n_x <= _PROXIES[-1][0]:
            raise Unresolved(f"the Carleman ODE at alpha = {alpha} is too much work to solve")
        return self.truncation(n_x // 2, alpha, n_t)

    def before_the_steps(self, n_x: int, alpha: int, n_t: int = _LEVELS) -> float:
        """The Carleman ODE from the PDE."""
        truncated = self._truncated(n_x, alpha)
        if truncated is None:
            return self.space(n_x, n_t) + self.truncation(n_x, alpha, n_t)
        return self._relative(truncated - self.pde(n_x, _LEVELS)[0], n_t)

    def _measure_time_error(self, n_x: int, n_t: int, alpha: int, scheme: str) -> float:
        problem = self.on_grid(n_x, n_t, alpha, scheme)
        try:
            exact = odes.truncated(problem, alpha, odes.MOST_WORK)
            return distance(step_through(problem).velocity, exact, exact)
        except (ArithmeticError, ValueError):
            return np.inf

    def time(self, problem: Problem, *, roughly: bool) -> float:
        """The time steps' error on the systems that stand in for this one; `roughly`, on one."""
        n_t, errors = min(problem.n_t, _STEPPED_LEVELS), []
        for most_points, most_alpha in _PROXIES[: 1 if roughly else None]:
            n_x, alpha = min(problem.n_x, most_points), min(problem.alpha, most_alpha)
            if isinstance(problem.initial, Values):  # these fit only their own grid
                n_x = problem.n_x
            while alpha > 1 and not can_step(self.on_grid(n_x, n_t, alpha, problem.scheme)):
                alpha -= 1
            errors.append(self._time_error(n_x, n_t, alpha, problem.scheme))
        order = expected_order("time", problem) or 1
        return float(max(errors) * ((n_t - 1) / (problem.n_t - 1)) ** order)

    def shares(self, problem: Problem) -> Shares:
        """All the errors of a candidate."""
        n_x, n_t, alpha = problem.n_x, problem.n_t, problem.alpha
        if measured := can_step(problem):
            exact, own_error = self.pde(n_x, n_t)
            total = distance(step_through(problem).velocity, exact, exact) + own_error
            time = self._time_error(n_x, n_t, alpha, problem.scheme)
        else:
            time = self.time(problem, roughly=False)
            total = self.before_the_steps(n_x, alpha, n_t) + time + self.pde(n_x, _LEVELS)[1]
        return Shares(self.space(n_x, n_t), self.truncation(n_x, alpha, n_t), time, total, measured)


def _at_levels(history: Reals, n_t: int) -> Reals:
    """The 2-norms of a history over the grid, interpolated to `n_t` levels."""
    known = np.linspace(0, 1, len(history))
    return np.asarray(np.interp(np.linspace(0, 1, n_t), known, np.linalg.norm(history, axis=1)))
