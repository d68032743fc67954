"""How many grid points and time levels it takes to resolve a PDE's solution.

A grid can be right at its own points and yet miss the flow: sin 4x vanishes at each of four points,
and the response to sin(2 pi t) at t = 0 and t = 1. So the solution's values on a grid are
interpolated, and compared with its values at *probes*. The probes are no refinement of any grid,
and are dense enough to see each feature of the initial condition, the forcing and the coefficients.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import resample

from burgersflow.diagnosis import reference
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.domain import Domain
from burgersflow.equations.initial import Array, Initial, Typed
from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import Grid, resized
from burgersflow.inputs.formulas import Formula
from burgersflow.values.arrays import Reals

_COUNTS = [2**bits for bits in range(1, 13)]
"""The numbers of grid points along an axis, or of time levels, that are examined."""
_SOLVED_TOGETHER = 32
"""All counts up to this one share a reference solution."""
_FEWEST_PROBES, _MOST_PROBES = 32, 2**12
_FEWEST_TIMES = 8
_DATA_SAMPLES = {1: (2**16, 1), 2: (2**13, 2**7), 3: (2**11, 2**5)}
"""By the number of variables: the samples along the one that is examined, and along each other."""
_MOST_VALUES = 2**21  # of one reference solution
_LEAST_VARIATION = 1e-3
_PROBES_FOR_THE_ENERGY = 1024
_REFERENCE_SHARE = 0.003  # of the tolerance
_GOLDEN_RATIO = (1 + 5**0.5) / 2

_Function = Callable[[Mapping[str, Reals]], Reals]
"""Takes its variables by name, as arrays that broadcast against one another."""


def _irregular(count: int) -> Reals:
    """One place in each of `count` equal parts of (0, 1). No oscillation is in step with them."""
    parts = np.arange(count)
    return (parts + (parts + 1) * _GOLDEN_RATIO % 1) / count


def _regular(domain: Domain, count: int) -> Reals:
    """An odd number of equally spaced places, which on a period an FFT can sum waves at."""
    return (np.arange(count + 1) + (0 if domain.periodic else 1 / 2)) / (count + 1)


def _total_variation(lines: Reals) -> float:
    return float(np.abs(np.diff(lines)).sum())


def _probes_to_see(
    along_lines: Callable[[Reals], Reals],
    samples: int,
    probes: Callable[[int], Reals],
    tolerance: float,
) -> int:
    """The number of probes that miss no wave and no pulse of a function on some parallel lines.

    Whatever is missed is also missing from the total variation of the values at the probes.
    """
    count, dense = _FEWEST_PROBES, along_lines(_irregular(samples))
    variation = _total_variation(dense)
    may_miss = max(tolerance, _LEAST_VARIATION) * (variation + np.abs(dense).max(axis=-1).sum())
    while count < _MOST_PROBES:
        seen = np.concatenate([dense[..., :1], along_lines(probes(count)), dense[..., -1:]], -1)
        if _total_variation(seen) >= variation - may_miss:
            break
        count *= 2
    return count


def _finite_values(formula: Formula, variables: Mapping[str, Reals]) -> Reals:
    values: Reals = formula.at(variables)
    if not np.isfinite(values).all():
        raise Unresolved(str(formula.fault("is not a finite number everywhere")))
    return values


def _along_x(initial: Initial, domain: Domain, variables: Mapping[str, Reals]) -> Reals:
    return initial.at(variables["x"].ravel(), domain)


def _solved_with(count: int) -> list[int]:
    """The counts that share a reference solution with this one."""
    together = [each for each in _COUNTS if each <= _SOLVED_TOGETHER]
    return together if count in together else [count]


def _thinned(counts: Grid, most: int) -> Grid:
    """The counts of probes, with the largest halved until they make at most so many points."""
    while math.prod(counts) > max(most, 1):
        counts = resized(counts, counts.index(max(counts)), max(counts) // 2)
    return counts


class Resolution:
    """The errors of interpolating one PDE's solution, relative to its 2-norm over all fields.

    Places are shares of an axis' length or of the final time, from 0 to 1. The methods raise
    `Unresolved` if there is no reference solution.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._pde, self._tolerance = problem, Pde.of(problem), tolerance
        self._domains = {axis.name: Domain.of(axis) for axis in problem.axes}
        self._has_space = problem.n_x > 1 or len(problem.axes) > 1
        self._most_values = _MOST_VALUES // len(problem.fields)
        self._in_space, self._in_time = cache(self._errors_in_space), cache(self._errors_in_time)

    def _data_varying_with(self, name: str) -> Iterator[tuple[_Function, list[str]]]:
        """Each function in the problem that depends on a variable, and its other variables."""
        equation = self._problem.parsed_equation
        formulas = {part for forcing in equation.forcings for part in (forcing.f, forcing.g)}
        formulas |= {term.coefficient for term in equation.pde_terms if term.coefficient}
        for initial in self._problem.initial_by_field.values():
            if isinstance(initial, Typed):
                formulas.add(initial.parsed)
            elif name == "x" and not isinstance(initial, Array):  # which holds no finer feature
                yield partial(_along_x, initial, self._domains["x"]), []
        for formula in formulas:
            if name in formula.variables:
                yield partial(_finite_values, formula), sorted(set(formula.variables) - {name})

    def _coordinates(self, name: str, places: Reals) -> Reals:
        if name == "t":
            return self._problem.t_final * places
        return self._domains[name].x_min + self._domains[name].length * places

    def _on_lines(self, function: _Function, name: str, others: list[str], places: Reals) -> Reals:
        """A function's values at some places along one variable, which is their last axis."""
        names, lines = [*others, name], _irregular(_DATA_SAMPLES[1 + len(others)][1])
        coordinates = map(self._coordinates, names, [*[lines] * len(others), places])
        return function(dict(zip(names, np.ix_(*coordinates), strict=True)))

    def _probes_for(self, name: str) -> int:
        probes = _irregular if name == "t" else partial(_regular, self._domains[name])
        counts = [_FEWEST_PROBES]
        for function, others in self._data_varying_with(name):
            along_lines = partial(self._on_lines, function, name, others)
            samples = _DATA_SAMPLES[1 + len(others)][0]
            counts.append(_probes_to_see(along_lines, samples, probes, self._tolerance))
        return max(counts)

    @cached_property
    def space_probes(self) -> Grid:
        """The number of probes along each axis that see the data. Plain ODEs have one point."""
        return tuple(map(self._probes_for, self._domains)) if self._has_space else (0,)

    @cached_property
    def time_probes(self) -> int:
        """The number of probes in t that see each g(t) of the forcing."""
        return self._probes_for("t")

    def _probes(self, counts: Grid) -> list[Reals]:
        return list(map(_regular, self._domains.values(), counts))

    def _solution(self, in_space: Sequence[Reals], in_time: Reals, typical: float = 0.0) -> Reals:
        """u[time, ..., x, y, z] at these places; `typical` is its size elsewhere, if known."""
        points, t = (
            list(map(self._coordinates, self._domains, in_space)),
            self._coordinates("t", in_time),
        )
        return reference.at_points(
            self._pde, points, t, _REFERENCE_SHARE * self._tolerance, typical
        )

    def _errors_in_space(self, axis: int, finest: int) -> dict[int, float]:
        """By its size, the error of interpolating along one axis, at probes along the others.

        The interpolant is trigonometric on a period, and otherwise a cubic spline.
        """
        domain, count = [*self._domains.values()][axis], max(self.space_probes[axis], 2 * finest)
        across = resized(self.space_probes, axis, 1)
        counts = resized(
            _thinned(across, self._most_values // (_FEWEST_TIMES * count)), axis, count
        )
        times = min(self.time_probes, max(self._most_values // math.prod(counts), _FEWEST_TIMES))
        places, at_times = self._probes(counts), np.append(0, _irregular(times))
        probes, exact = places[axis], self._solution(places, at_times)

        grids = {
            n: np.linspace(0, 1, n, endpoint=not domain.periodic) for n in _solved_with(finest)
        }
        places[axis] = nodes = np.unique(np.concatenate(list(grids.values())))
        at_nodes = self._solution(places, at_times, float(np.sqrt(np.mean(exact**2))))
        errors, along = {}, axis - len(places)
        for size, grid in grids.items():
            values = at_nodes.take(np.searchsorted(nodes, grid), axis=along)
            if domain.periodic:
                interpolated = resample(values, len(probes), axis=along)
            else:
                interpolated = CubicSpline(grid, values, axis=along)(probes)
            errors[size] = distance(interpolated, exact, exact)
        return errors

    def _errors_in_time(self, finest: int) -> dict[int, float]:
        """By n_t, the error of the cubic spline through the levels."""
        probes = _irregular(max(self.time_probes, 2 * finest))
        levels = {n_t: np.linspace(0, 1, n_t) for n_t in _solved_with(finest)}
        places = np.unique(np.concatenate([probes, *levels.values()]))
        counts = _thinned(self.space_probes, self._most_values // len(places))
        u = self._solution(self._probes(counts), places)
        exact, errors = u[np.searchsorted(places, probes)], {}
        for n_t, at_levels in levels.items():
            spline = CubicSpline(at_levels, u[np.searchsorted(places, at_levels)])
            # A flow that has died by the first probe is unresolved, and no division by zero.
            errors[n_t] = distance(spline(probes), exact, exact) if exact.any() else np.inf
        return errors

    def along_each_axis(self, grid: Grid) -> list[float]:
        """The error of interpolating along each; for a very fine one, from the finest examined."""
        sizes = enumerate(min(size, _COUNTS[-1]) for size in grid)
        return [self._in_space(k, max(n, _SOLVED_TOGETHER))[n] if n > 1 else 0.0 for k, n in sizes]

    def between_the_points(self, grid: Grid) -> float:
        """The error of interpolating from a grid, as the sum of those along its axes."""
        return math.fsum(self.along_each_axis(grid))

    def between_the_levels(self, n_t: int) -> float:
        """The error of interpolating from so many time levels."""
        n_t = min(n_t, _COUNTS[-1])
        return self._in_time(max(n_t, _SOLVED_TOGETHER))[n_t]

    def fewest_levels(self, bound: float, most: int) -> int | None:
        """The least n_t whose error is below a bound; None if that is more than `most`."""
        return next((n for n in _COUNTS if n <= most and self.between_the_levels(n) < bound), None)

    def last_mean_square(self, grid: Grid) -> float:
        """The mean of the fields' squares at the final time, on more points than a grid has."""
        sizes = zip(self.space_probes, grid, strict=True)
        counts = (
            seen and max(seen, _PROBES_FOR_THE_ENERGY, min(2 * n, _MOST_PROBES))
            for seen, n in sizes
        )
        places = self._probes(_thinned(tuple(counts), self._most_values // _FEWEST_TIMES))
        return float(np.mean(self._solution(places, np.ones(1)) ** 2))
