"""Find the cheapest candidate whose error is within the tolerance.

The search starts from the coarsest candidate for each stencil order, pivot and scheme. It always
examines next the one whose rough cost is least, and refines whatever is still inaccurate in it: the
grid, the Carleman order or the time levels. It ends when the rough cost is far above that of the
best one. So the result is the cheapest of those tried, not a proven least.

There is one rule for errors that cancel. The errors of the grid, the truncation and the time steps
must each be within the tolerance alone, and so must the error that they make together.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from burgersflow.decomposition.factors import forcing_factors
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations import cautions
from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import (
    SIZE_KEYS,
    Candidate,
    Grid,
    Pivot,
    describe,
    resized,
    starts_from_values,
)
from burgersflow.estimation.discretisation import ROUGHLY, Discretisation, Shares
from burgersflow.estimation.limits import (
    FEWEST_POINTS,
    LEVEL_COUNTS,
    MAX_ALPHA,
    MOST_POINTS_AN_AXIS,
    most_points,
    require_plannable,
)
from burgersflow.estimation.pivots import pivots_for
from burgersflow.estimation.price import Price, price_of
from burgersflow.estimation.refusals import Refusals
from burgersflow.estimation.settings import EstimateSettings
from burgersflow.estimation.survey import Survey, survey
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.scheme import THETAS

_NEGLIGIBLE = 0.15
"""Once an error is this share of the tolerance, refining further gains less than it costs."""
_GLANCE_MARGIN = 2
"""The factor by which the time steps' error may differ from what it seems to be at a glance."""
_FINE_GRID = 64
"""If the truncation fails on a grid this fine that sees the data, it fails on all finer ones."""
_LAST_ORDERS, _GROWTH = 2, 1.2
"""A truncation diverges if so many orders at the end raise its error by this factor."""
_MOST_USED = 0.995  # of the tolerance, so that something is left for the solver
_FARTHEST_RANK = 2.0
_MOST_PRICED, _MOST_RESCALED = 8, 2
_LARGE_SYSTEM, _SHARE_IF_LARGE = 2**17, 2
"""Pricing a system of more unknowns takes seconds, so it counts as this many."""
_SCALE_STEP, _LEAST_GAIN = 2 ** (1 / 3), 0.02


def _rough_cost(system: CarlemanSystem) -> float:
    """The subnormalisation, times n_t for 1 / sigma_min, times a measure of a query's gates."""
    ode, alpha = system.ode, system.alpha
    uses = [(max(alpha - term.degree + 1, 0), abs(term.weight)) for term in ode.terms]
    uses += [(alpha * (alpha > 1), float(np.linalg.norm(each.profile))) for each in ode.forcings]
    weight = 2 + system.dt * math.fsum(slots * size for slots, size in uses) / len(ode.space.fields)
    terms = 2 + sum(slots for slots, _ in uses)
    return weight * (system.n_t - 1 / 2) * math.sqrt(terms) * system.num_qubits


class Search:
    """The search for one PDE and one tolerance."""

    def __init__(self, problem: Problem, settings: EstimateSettings) -> None:
        self._problem, self._settings, self._tolerance = problem, settings, settings.tolerance
        self._fixed: set[str] = set(settings.fixed)
        if starts_from_values(problem):
            self._fixed.update(SIZE_KEYS)
        if problem.n_x == 1:
            self._fixed.add("n_x")
        require_plannable(problem, self._fixed)
        self.errors = Discretisation(problem, settings.tolerance)
        self._refusals = Refusals(problem, settings)
        self._scaled = cache(self._with_its_scale)
        self._refuse_if_diverging = cache(self._look_for_divergence)

    def _choices(self, key: str, usual: Sequence[Any]) -> Sequence[Any]:
        return [getattr(self._problem, key)] if key in self._fixed else usual

    def _refinable_axes(self, grid: Grid) -> list[int]:
        if 2 * math.prod(grid) > most_points(self._problem):
            return []
        sizes = enumerate(zip(SIZE_KEYS, grid, strict=False))
        return [k for k, (key, n) in sizes if key not in self._fixed and n < MOST_POINTS_AN_AXIS]

    def _finer(self, grid: Grid, errors_by_axis: Sequence[float]) -> Grid | None:
        """The grid with twice the points along its worst axis; None if no axis may have more."""
        axis = max(self._refinable_axes(grid), key=errors_by_axis.__getitem__, default=None)
        return None if axis is None else resized(grid, axis, 2 * grid[axis])

    def _why_no_data(self, grid: Grid) -> str | None:
        """Why the initial condition and the forcing give nothing to solve on a grid, if so."""
        try:
            on_the_grid = self.errors.problem(Candidate(grid, 2))
            if on_the_grid.is_forced | on_the_grid.initial_velocity().any():
                return None
        except ValueError as error:
            return str(error)
        return "the initial condition and the forcing vanish at every grid point"

    def _first_grid(self) -> Grid:
        """The coarsest grid that holds the data and resolves the flow between its points."""
        keys, resolution = SIZE_KEYS[: len(self._problem.axes)], self.errors.resolution
        grid = with_data = tuple(self._choices(key, [FEWEST_POINTS])[0] for key in keys)
        while cause := self._why_no_data(with_data):
            if not (finer := self._finer(with_data, [-size for size in with_data])):
                raise self._refusals.of_the_data(with_data, cause)
            with_data = finer
        while (error := resolution.between_the_points(grid)) >= self._tolerance:
            if not (finer := self._finer(grid, resolution.along_each_axis(grid))):
                cause = f"{describe(grid)} misses the flow between its points"
                raise self._refusals.of_the_grid(f"{cause}, where the error is {error:.2g}")
            if self._is_telling(grid) and not self._why_no_data(grid):
                self._refuse_if_diverging(grid)
            grid = finer
        return grid

    def _is_telling(self, grid: Grid) -> bool:
        """Whether it is the first grid that is so fine that the truncation fares alike on all."""
        return max(grid) == max(_FINE_GRID, *self.errors.resolution.space_probes)

    def _look_for_divergence(self, grid: Grid) -> None:
        """Look for divergence against the PDE itself, since past a shock the ODE may blow up."""
        by_pivot: dict[Pivot, dict[int, float]] = defaultdict(dict)
        for pivot in self._pivots(grid):
            with suppress(Unresolved, ValueError):
                for alpha in range(1, MAX_ALPHA + 1):
                    candidate = Candidate(grid, _FINE_GRID, pivot=pivot, alpha=alpha)
                    by_pivot[pivot][alpha] = self.errors.before_the_steps(candidate)
        errors = min(by_pivot.values(), key=lambda found: min(found.values()), default={})
        values = list(errors.values())
        if len(values) > _LAST_ORDERS and min(values) > max(ROUGHLY, self._tolerance):
            is_growing = values[-1] > _GROWTH * values[-1 - _LAST_ORDERS]  # the grid's error is not
            if is_growing and values[-1] > 2 * values[0]:
                raise self._refusals.of_divergence(errors)

    def _pivots(self, grid: Grid) -> Sequence[Pivot]:
        if "pivot" in self._fixed:
            return [self._problem.pivot]
        found = pivots_for(self.errors.problem(Candidate(grid, 2)), self.errors.exact(grid))
        return list(dict.fromkeys([*found, self._problem.pivot]))

    def _first_level_count(self) -> int:
        """The least n_t that resolves the flow between its levels."""
        counts, resolution = self._choices("n_t", LEVEL_COUNTS), self.errors.resolution
        if fewest := resolution.fewest_levels(self._tolerance, counts[-1]):
            return int(max(fewest, counts[0]))
        raise self._refusals.of_the_levels(counts[-1], resolution.between_the_levels(counts[-1]))

    def _first_candidates(self) -> Iterator[Candidate]:
        grid, n_t, problem = self._first_grid(), self._first_level_count(), self._problem
        differentiates = any(
            any(f.offset) for t in problem.parsed_equation.pde_terms for f in t.factors
        )
        orders = [2, 4] if problem.space.periodic and differentiates else [2]
        for order, pivot, alpha, scheme in product(
            self._choices("stencil_order", orders),
            self._pivots(grid),
            self._choices("alpha", [1]),
            self._choices("scheme", list(THETAS)),
        ):
            yield Candidate(grid, n_t, order, pivot, alpha, scheme)

    def _with_its_scale(self, candidate: Candidate) -> Problem:
        """The candidate's problem; a ValueError if its circuits cannot be built."""
        scale = self._choices("scale", ["auto" if candidate.alpha > 1 else 1])[0]
        problem = candidate.applied_to(self._problem, scale)
        problem.initial_velocity()
        forcing_factors(problem.system)
        return problem

    def _examine_the_grid(self, candidate: Candidate, refined: list[Candidate]) -> bool:
        """Whether the grid's error is within the tolerance. Unless negligible, it is refined."""
        grid, exact = candidate.grid, self.errors.exact(candidate.grid)
        try:
            error = self.errors.space(candidate)
            cause = f"the grid's own error is {error:.2g} at {describe(grid)}"
        except Unresolved as failure:  # a coarse grid may blow up where the PDE does not
            error, cause = math.inf, f"at {describe(grid)}, {failure}"
        # The stencils' error goes as these differences of the solution.
        differences = (np.diff(exact, min(3, n - 1), k - len(grid)) for k, n in enumerate(grid))
        finer = self._finer(grid, [float(np.mean(each**2)) for each in differences])
        if finer and error >= _NEGLIGIBLE * self._tolerance:
            refined.append(candidate._replace(grid=finer))
        if error >= self._tolerance:
            self._refusals.note_the_grid(cause)
            if self._is_telling(grid):
                self._refuse_if_diverging(grid)
        return error < self._tolerance

    def _examine_the_order(self, candidate: Candidate, refined: list[Candidate]) -> bool:
        """The same for the Carleman truncation."""
        try:
            error = self.errors.truncation(candidate)
        except Unresolved as cause:
            self._refusals.note_an_unmeasured_order(candidate, cause)
            refined.clear()
            return False
        if error >= self._tolerance:
            self._refusals.note_the_order(candidate, error)
            refined.clear()  # a finer grid would not mend this
        if error >= _NEGLIGIBLE * self._tolerance and candidate.alpha < max(
            self._choices("alpha", [MAX_ALPHA])
        ):
            refined.append(candidate._replace(alpha=candidate.alpha + 1))
        return error < self._tolerance

    def _is_worth_measuring(self, candidate: Candidate, by_the_steps: float) -> bool:
        """Whether a candidate may be accurate, if its time steps make about this error."""
        if by_the_steps >= _GLANCE_MARGIN * self._tolerance:
            return False
        least = self.errors.before_the_steps(candidate) - _GLANCE_MARGIN * by_the_steps
        # A refusal gives the errors of the finest steps, so those are measured at least once.
        is_finest = by_the_steps < _NEGLIGIBLE * self._tolerance
        return least < self._tolerance or (is_finest and not self._refusals.knows_a_total)

    def _examine_the_steps(self, candidate: Candidate, refined: list[Candidate]) -> Shares | None:
        """The same for the time steps. It gives all the errors, unless they are too large."""
        shares, error = None, math.inf
        is_last = candidate.n_t >= max(self._choices("n_t", LEVEL_COUNTS))
        if cautions.of_the_time_step(self._scaled(candidate).system):
            self._refusals.note_unstable_steps(candidate)
        else:
            with suppress(ArithmeticError, ValueError):  # a step may be singular, or overflow
                error = self.errors.time_at_a_glance(candidate)
                if is_last or self._is_worth_measuring(candidate, error):
                    shares = self.errors.shares(candidate)
                    error = shares.time
        if not error < self._tolerance:
            refined.clear()  # neither a finer grid nor a higher order would mend this
        if not (is_last or error < _NEGLIGIBLE * self._tolerance):
            refined.append(candidate._replace(n_t=2 * candidate.n_t))
        if shares and not (error < self._tolerance and shares.total < _MOST_USED * self._tolerance):
            self._refusals.note_the_total(candidate, shares)
            return None
        return shares

    def examine(self, problem: Problem) -> tuple[Shares, Survey]:
        """The errors and the sizes of any discretisation of the PDE, even an inaccurate one."""
        return self.errors.shares(Candidate.of(problem)), survey(problem, self.errors)

    def _price(self, problem: Problem, shares: Shares) -> Price:
        return price_of(problem, shares, survey(problem, self.errors), self._settings)

    def _rescaled(self, best: Price) -> Price:
        """Move the scale down, or else up, for as long as that lowers the price."""
        if "scale" in self._fixed or best.problem.alpha == 1:
            return best
        start = best
        for step in (1 / _SCALE_STEP, _SCALE_STEP):
            while True:
                scale = float(f"{best.problem.scale * step:.3g}")
                trial = self._price(best.problem.model_copy(update={"scale": scale}), best.shares)
                gain, best = 1 - trial.t_count / best.t_count, min(best, trial, key=_t_count)
                if gain < _LEAST_GAIN:
                    break
            if best is not start:
                break
        return best

    def _priced(self) -> list[Price]:
        """The prices of the most promising candidates that are accurate, the cheapest first."""
        priced: list[Price] = []
        frontier, farthest, effort = _Frontier(), math.inf, 0
        refined = list(self._first_candidates())
        while effort < _MOST_PRICED:
            for candidate in refined:
                try:
                    frontier.add(candidate, _rough_cost(self._scaled(candidate).system))
                except ValueError as error:
                    self._refusals.note_a_faulty_problem(error)
            if not (cheapest := frontier.pop_below(farthest)):
                break
            refined = []
            if (
                self._examine_the_grid(cheapest, refined)
                and self._examine_the_order(cheapest, refined)
                and (shares := self._examine_the_steps(cheapest, refined))
            ):
                problem = self._scaled(cheapest)
                priced = sorted([*priced, self._price(problem, shares)], key=_t_count)
                farthest = _FARTHEST_RANK * _rough_cost(priced[0].problem.system)
                effort += _effort(problem)
        return priced

    def cheapest(self) -> Price:
        """The cheapest candidate that was found.

        Raises:
            OutOfReach: With the cause, if there is none.
        """
        try:
            priced = self._priced()
        except Unresolved as cause:
            raise self._refusals.of_the_reference(cause) from None
        if not priced:
            raise self._refusals.of_the_nearest_miss()
        most = _MOST_RESCALED // _effort(priced[0].problem)
        return min(map(self._rescaled, priced[:most]), key=_t_count)


class _Frontier:
    """The candidates that wait to be examined. Each is taken in only once."""

    def __init__(self) -> None:
        self._waiting: dict[Candidate, float] = {}
        self._seen: set[Candidate] = set()

    def add(self, candidate: Candidate, rough_cost: float) -> None:
        if candidate not in self._seen:
            self._seen.add(candidate)
            self._waiting[candidate] = rough_cost

    def pop_below(self, limit: float) -> Candidate | None:
        """Take out the one whose rough cost is least, if that is below a limit."""
        cheapest = min(self._waiting, key=self._waiting.__getitem__, default=None)
        return cheapest if cheapest and self._waiting.pop(cheapest) < limit else None


def _effort(problem: Problem) -> int:
    return _SHARE_IF_LARGE if problem.system.unpadded_size > _LARGE_SYSTEM else 1


def _t_count(price: Price) -> int:
    return price.t_count
