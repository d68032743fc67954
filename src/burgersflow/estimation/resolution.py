"""How many grid points and time levels it takes to resolve a PDE's solution.

A grid can be right at its own points and yet miss the flow: sin 4x vanishes at each of four points,
and the response to sin(2 pi t) at t = 0 and t = 1. So the solution's values on a grid are
interpolated, and compared with its values at *probes*. The probes are no refinement of any grid,
and are dense enough to see each feature of the initial condition and of the forcing.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import resample

from burgersflow.diagnosis import reference
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.problem import Problem
from burgersflow.values.arrays import Reals

_COUNTS = [2**bits for bits in range(1, 13)]
"""The numbers of grid points, or of time levels, that are examined."""
_SOLVED_TOGETHER = 32
"""All counts up to this one share a reference solution."""
_FEWEST_PROBES, _MOST_PROBES, _DATA_SAMPLES = 32, 2**12, 2**16
_MOST_VALUES = 2**20  # of one reference solution
_LEAST_VARIATION = 1e-3
_PROBES_FOR_THE_ENERGY = 1024
_REFERENCE_SHARE = 0.003  # of the tolerance
_GOLDEN_RATIO = (1 + 5**0.5) / 2

_Function = Callable[[Reals], Reals]


def _irregular(count: int) -> Reals:
    """One place in each of `count` equal parts of (0, 1). No oscillation is in step with them."""
    parts = np.arange(count)
    return (parts + (parts + 1) * _GOLDEN_RATIO % 1) / count


def _total_variation(values: Reals) -> float:
    return float(np.abs(np.diff(values)).sum())


def _probes_to_see(
    functions: Sequence[_Function],
    start: float,
    extent: float,
    probes: Callable[[int], Reals],
    tolerance: float,
) -> int:
    """The number of probes that miss no wave and no pulse of some functions on an interval.

    Whatever is missed is also missing from the total variation of the values at the probes.
    """
    count = _FEWEST_PROBES
    for function in functions:
        dense = function(start + extent * _irregular(_DATA_SAMPLES))
        variation = _total_variation(dense)
        may_miss = max(tolerance, _LEAST_VARIATION) * (variation + np.abs(dense).max())
        while count < _MOST_PROBES:
            seen = np.concatenate([dense[:1], function(start + extent * probes(count)), dense[-1:]])
            if _total_variation(seen) >= variation - may_miss:
                break
            count *= 2
    return count


def _solved_with(count: int) -> list[int]:
    """The counts that share a reference solution with this one."""
    together = [each for each in _COUNTS if each <= _SOLVED_TOGETHER]
    return together if count in together else [count]


class Resolution:
    """The errors of interpolating one PDE's solution, relative to its 2-norm in x and t.

    Places are shares of the domain's length or of the final time, from 0 to 1. The methods raise
    `Unresolved` if there is no reference solution.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._pde, self._t_final = Pde.of(problem), problem.t_final
        self._tolerance, self._periodic = tolerance, problem.domain.periodic
        self._in_space, self._in_time = cache(self._errors_in_space), cache(self._errors_in_time)
        self.probe_counts = cache(self._probe_counts)

    def _grid(self, n_x: int) -> Reals:
        return np.linspace(0, 1, n_x, endpoint=not self._periodic)

    def _space_probes(self, count: int) -> Reals:
        """An odd number of equally spaced places, which on a period an FFT can sum waves at."""
        return (np.arange(count + 1) + (0 if self._periodic else 1 / 2)) / (count + 1)

    def _probe_counts(self) -> tuple[int, int]:
        """The number of probes in x that see u0 and each f(x), and in t that see each g(t)."""
        pde, x_min, length = self._pde, self._pde.domain.x_min, self._pde.domain.length
        of_x: list[_Function] = [
            pde.start,
            *(partial(forcing.f.sample, "x") for forcing in pde.forcings),
        ]
        of_t = [partial(forcing.g.sample, "t") for forcing in pde.forcings]
        try:
            return (
                _probes_to_see(of_x, x_min, length, self._space_probes, self._tolerance),
                _probes_to_see(of_t, 0, self._t_final, _irregular, self._tolerance),
            )
        except ValueError as error:  # one of them is not finite somewhere
            raise Unresolved(str(error)) from None

    def _solution(self, in_space: Reals, in_time: Reals, typical: float = 0.0) -> Reals:
        """u[time, point] at these places; `typical` is its size elsewhere, if that is known."""
        x = self._pde.domain.x_min + self._pde.domain.length * in_space
        t = self._t_final * in_time
        return reference.at_points(self._pde, x, t, _REFERENCE_SHARE * self._tolerance, typical)

    def _errors_in_space(self, finest: int) -> dict[int, float]:
        """By n_x, the error of the trigonometric interpolant, or between walls of the spline."""
        points, times = self.probe_counts()
        probes = self._space_probes(max(points, 2 * finest))
        at_times = np.append(0, _irregular(min(times, _MOST_VALUES // len(probes))))
        grids = {n_x: self._grid(n_x) for n_x in _solved_with(finest)}
        nodes = np.unique(np.concatenate(list(grids.values())))
        exact = self._solution(probes, at_times)
        at_nodes = self._solution(nodes, at_times, float(np.sqrt(np.mean(exact**2))))
        errors = {}
        for n_x, grid in grids.items():
            values = at_nodes[:, np.searchsorted(nodes, grid)]
            if self._periodic:
                interpolated = resample(values, len(probes), axis=1)
            else:
                interpolated = CubicSpline(grid, values, axis=1)(probes)
            errors[n_x] = distance(interpolated, exact, exact)
        return errors

    def _errors_in_time(self, finest: int) -> dict[int, float]:
        """By n_t, the error of the cubic spline through the levels."""
        points, times = self.probe_counts()
        probes = _irregular(max(times, 2 * finest))
        levels = {n_t: np.linspace(0, 1, n_t) for n_t in _solved_with(finest)}
        places = np.unique(np.concatenate([probes, *levels.values()]))
        u = self._solution(self._space_probes(min(points, _MOST_VALUES // len(places))), places)
        exact, errors = u[np.searchsorted(places, probes)], {}
        for n_t, at_levels in levels.items():
            spline = CubicSpline(at_levels, u[np.searchsorted(places, at_levels)])
            # A flow that has died by the first probe is unresolved, and no division by zero.
            errors[n_t] = distance(spline(probes), exact, exact) if exact.any() else np.inf
        return errors

    def between_the_points(self, n_x: int) -> float:
        """The error of interpolating from a grid; for a very fine one, from the finest examined."""
        n_x = min(n_x, _COUNTS[-1])
        return self._in_space(max(n_x, _SOLVED_TOGETHER))[n_x]

    def between_the_levels(self, n_t: int) -> float:
        """The same from so many time levels."""
        n_t = min(n_t, _COUNTS[-1])
        return self._in_time(max(n_t, _SOLVED_TOGETHER))[n_t]

    def fewest_points(self, bound: float, most: int) -> int | None:
        """The least n_x whose error is below a bound; None if that is more than `most`."""
        return next((n for n in _COUNTS if n <= most and self.between_the_points(n) < bound), None)

    def fewest_levels(self, bound: float, most: int) -> int | None:
        """The same of n_t."""
        return next((n for n in _COUNTS if n <= most and self.between_the_levels(n) < bound), None)

    def last_energy(self, n_x: int) -> float:
        """The integral of u^2 / 2 at the final time, on more points than a grid's `n_x`."""
        count = max(self.probe_counts()[0], _PROBES_FOR_THE_ENERGY, min(2 * n_x, _MOST_PROBES))
        u = self._solution(self._space_probes(count), np.ones(1))
        return float(self._pde.domain.length * np.mean(u**2) / 2)
