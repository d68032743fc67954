"""The price of one number: an observable within a tolerance of the PDE's, at some confidence.

The discretisation starts as the cheapest for the history. Whichever of the grid, the truncation and
the time steps does most to the number's error is then refined, while that may lower the price. Of
the tolerance that is left, a little goes to the solver and the rest to amplitude estimation.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.stats import binom

from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.diagnosis import odes
from burgersflow.diagnosis.indicators import step_through
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import (
    SIZE_KEYS,
    Candidate,
    describe,
    resized,
    starts_from_values,
)
from burgersflow.estimation.discretisation import can_step
from burgersflow.estimation.limits import (
    LEVEL_COUNTS,
    MAX_ALPHA,
    MOST_POINTS_AN_AXIS,
    OutOfReach,
    most_points,
)
from burgersflow.estimation.price import Price
from burgersflow.estimation.quantity import Quantity
from burgersflow.estimation.search import Search
from burgersflow.estimation.settings import EstimateSettings
from burgersflow.model.space import Axis
from burgersflow.readout.observables import planned_measurement
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.readout.statistics import Measurement, preparations
from burgersflow.solvers.priors import guess_norm
from burgersflow.solvers.qsvt.circuit import QsvtCircuit
from burgersflow.solvers.qsvt.design import Goal, design_for
from burgersflow.values.arrays import Reals

_SOLVER_SHARE, _ROTATION_SHARE = 0.08, 0.02
"""Of what the discretisation leaves. Their price grows as log(1/e), and the read-out's as 1/e."""
_ONE_ESTIMATE_FAILS = 1 - 8 / math.pi**2  # Theorem 12 of Brassard et al.
_CHANNELS_FAIL = 0.005
"""Under the cost model "measurement", what the rotations of an estimate add to that probability."""
_MOST_USED, _NEGLIGIBLE = 0.99, 0.03  # of the tolerance
_SOARS = 1.5
"""Refining ends at this many times the least price so far."""
_ALL_BUT_ROUNDING = 0.999
_PARTS = {"space": "the grid", "truncation": "the Carleman truncation", "time": "the time steps"}


def repeats_for(confidence: float, estimates: int, each_fails: float) -> tuple[int, float]:
    """The fewest repeats whose medians are all right with some confidence, and what they reach.

    A median is within a bound unless more than half the repeats are not.
    """
    reached = ((n, 1 - estimates * float(binom.sf(n // 2, n, each_fails))) for n in count(1, 2))
    return next(pair for pair in reached if pair[1] >= confidence)


def _moved_by(measurement: Measurement, distance: float) -> float:
    """The most that the values move, in the 2-norm, if the state moves by a small distance.

    Each probability is the squared norm of a part of the state. So the square roots of those of one
    circuit move by at most that distance together.
    """
    reference, probabilities, scores, _ = measurement
    steepest = np.linalg.norm(scores * np.sqrt(probabilities), axis=1).max()
    of_outcomes = distance * (2 * steepest + distance * np.abs(scores).max())
    of_reference = distance * (2 * math.sqrt(reference) + distance)
    measured = math.hypot(*measurement.measured_parts)
    return float(of_outcomes + measured * of_reference) / (reference - of_reference)


def _distance_for(measurement: Measurement, error: float) -> float:
    """How far the state may move, if the values are to move by at most an error."""
    farthest = _ALL_BUT_ROUNDING * (math.sqrt(2) - 1) * math.sqrt(measurement.reference)
    share = brentq(lambda s: _moved_by(measurement, s * farthest) - error, 0, 1, xtol=1e-300)
    return float(share * farthest)


@dataclass(frozen=True, eq=False)
class NumberPrice(Price):
    """The price of a number.

    Its *run* is the whole read-out, which always ends with an answer, and its `rounds` are the
    Grover iterations of amplitude estimation.
    """

    quantity: Quantity
    errors: dict[str, float]
    """Where the number's error goes, by the keys of the summary."""
    preparations: int
    """Those of one estimate of each probability."""
    repeats: int
    confidence: float
    precision: float

    @property
    def attempts_per_run(self) -> int:
        return self.repeats * self.preparations

    @property
    def rotation_precision(self) -> float:
        return self.precision

    @property
    def logical_qubits(self) -> int:
        """With the register that counts the Grover iterations."""
        return super().logical_qubits + self.preparations.bit_length()

    @property
    def summary(self) -> dict[str, Any]:
        """The keys that only a number has."""
        values = self.quantity.exact.tolist()
        return {
            "observable": self.quantity.settings.observable,
            "observable_value": values[0] if len(values) == 1 else values,
            "confidence": self.confidence,
            "readout_repeats": self.repeats,
            "readout_preparations_by_amplitude_estimation": self.attempts_per_run,
            "readout_t_by_amplitude_estimation": self.t_count,
        }


class _NumberSearch:
    """Refines a solve of the history until it gives one number most cheaply."""

    def __init__(
        self, search: Search, start: Problem, quantity: Quantity, settings: EstimateSettings
    ) -> None:
        self._search, self._start, self._quantity = search, start, quantity
        self._settings, self._readout = settings, quantity.settings
        self._fixed = {*settings.fixed, *(SIZE_KEYS if starts_from_values(start) else ())}
        self._problem, self._last = cache(self._with_its_scale), cache(self._last_level)

    def _with_its_scale(self, candidate: Candidate) -> Problem:
        """The scale keeps its ratio to the 2-norm of the fields."""
        start = self._start
        scale: float | str = start.scale
        if "scale" not in self._fixed and candidate.alpha > 1:
            growth = math.sqrt(math.prod(candidate.grid) / math.prod(start.space.grid_shape))
            scale = float(f"{start.scale * growth:.3g}") if start.alpha > 1 else "auto"
        return candidate.applied_to(start, scale)

    def _steppable(self, candidate: Candidate) -> Candidate:
        """The candidate with as many of its orders as can be stepped through in about a second."""
        for alpha in range(candidate.alpha, 0, -1):
            if can_step(self._problem(lower := candidate._replace(alpha=alpha)).system):
                return lower
        raise Unresolved("its linear system is too large to be solved")

    def _last_level(self, candidate: Candidate, part: str) -> Reals:
        """The last fields, with the errors up to that of this part."""
        system = self._problem(candidate).system
        if part == "space":
            return np.asarray(odes.semi_discrete(system)[-1])
        if part == "truncation":
            return np.asarray(odes.truncated(system, candidate.alpha)[-1])
        if (lower := self._steppable(candidate)) == candidate:
            return np.asarray(step_through(system).velocity[-1])
        # The higher orders are taken to enlarge the steps' error as they do in the history.
        shares = self._search.errors.shares
        growth = max(shares(candidate).time / shares(lower).time, 1)
        by_the_steps = self._last(lower, "time") - self._last(lower, "truncation")
        return np.asarray(self._last(candidate, "truncation") + growth * by_the_steps)

    def _measurement(self, candidate: Candidate, part: str, gain: float = 1) -> Measurement:
        system = self._problem(candidate).system
        return planned_measurement(system, self._last(candidate, part), gain, self._readout)

    def _error(self, candidate: Candidate, part: str) -> float:
        """What one part adds to the number's error; infinite if that cannot be found."""
        parts = list(_PARTS)[: list(_PARTS).index(part) + 1]
        with suppress(Unresolved, ArithmeticError, ValueError), np.errstate(all="ignore"):
            if not any(self._readout.feasibility_errors(self._problem(candidate).system)):
                values = [self._measurement(candidate, each).values for each in parts]
                before, after = [self._quantity.exact, *values][-2:]
                error = self._quantity.relative(after - before)
                return error if math.isfinite(error) else math.inf
        return math.inf

    def _total(self, candidate: Candidate) -> float:
        """The number's error in the linear system. An extrapolated part cancels nothing."""
        quantity, is_measured = self._quantity, self._steppable(candidate) == candidate
        value = self._measurement(candidate, "time" if is_measured else "truncation").values
        unmeasured = 0 if is_measured else self._error(candidate, "time")
        return quantity.relative(value - quantity.exact) + unmeasured + quantity.own_error

    def _refinements(self, candidate: Candidate, part: str) -> Iterator[Candidate]:
        """The candidates that are one step finer in some part, within the limits."""
        free = set(Candidate._fields).union(SIZE_KEYS) - self._fixed
        if part == "space":
            if "stencil_order" in free and candidate.stencil_order == 2:
                yield candidate._replace(stencil_order=4)
            for axis, size in enumerate(candidate.grid):
                has_room = math.prod(candidate.grid) < most_points(self._start)
                if SIZE_KEYS[axis] in free and has_room and 1 < size < MOST_POINTS_AN_AXIS:
                    yield candidate._replace(grid=resized(candidate.grid, axis, 2 * size))
        if part == "truncation" and "alpha" in free and candidate.alpha < MAX_ALPHA:
            yield candidate._replace(alpha=candidate.alpha + 1)
        if part == "time":
            if "scheme" in free and candidate.scheme != "crank-nicolson":
                yield candidate._replace(scheme="crank-nicolson")
            if "n_t" in free and candidate.n_t < LEVEL_COUNTS[-1]:
                yield candidate._replace(n_t=2 * candidate.n_t)

    def _refined(self, candidate: Candidate, errors: dict[str, float]) -> Candidate | None:
        """The best refinement of the largest error that has one; None if refining cannot help."""
        tolerance = self._settings.tolerance
        for part in sorted(errors, key=errors.__getitem__, reverse=True):
            if errors[part] < _NEGLIGIBLE * tolerance:
                break
            found = {each: self._error(each, part) for each in self._refinements(candidate, part)}
            # Only a grid can be too coarse to give a number at all, so that a finer one may.
            options = [each for each in found if found[each] < math.inf] or [
                each for each in found if errors[part] == math.inf and each.grid != candidate.grid
            ]
            if options:
                return min(options, key=lambda each: (found[each], max(each.grid)))
            if errors[part] > tolerance:
                break
        return None

    def _price(self, candidate: Candidate, errors: dict[str, float], total: float) -> NumberPrice:
        """Share out what the discretisation leaves of the tolerance, and count the read-out."""
        problem, settings, quantity = self._problem(candidate), self._settings, self._quantity
        shares, found = self._search.examine(problem)
        system, size = problem.system, math.hypot(*quantity.exact)
        left = _ALL_BUT_ROUNDING * (settings.tolerance - total)
        gain = 1 / (found.sizes.norm * rhs_norm(system))
        normalised = self._measurement(candidate, "time", gain)

        # With these sizes, a design's errors are those of the whole normalised state.
        whole: dict[str, Any] = {"solution_probability": 1.0, "magnification": 1.0}
        sizes, allowed = found.sizes._replace(**whole), _SOLVER_SHARE * left * size
        goal = Goal(settings.method, _distance_for(normalised, allowed), in_units=False, clean=True)
        for guess in (
            guess_norm(system)._replace(**whole),
            sizes._replace(source="an earlier attempt"),
        ):
            design = design_for(system, DEFAULT_METHOD, goal, found.sigma_min, guess)
            if sum(design.errors(sizes)) <= goal.tolerance:
                break
        is_unitary = settings.cost_model == "unitary"
        by_rotations = is_unitary * _ROTATION_SHARE / _SOLVER_SHARE * goal.tolerance
        distances = np.cumsum([0, *design.errors(sizes), by_rotations])
        by_solver = np.diff([_moved_by(normalised, each) / size for each in distances])

        success = design.success_probability(sizes)
        measurement = self._measurement(candidate, "time", gain * math.sqrt(success))
        by_readout = left - by_solver.sum()
        error = by_readout * size / math.hypot(*measurement.values)
        needed = preparations(measurement, error).by_amplitude_estimation
        if needed is None:
            raise OutOfReach(f"the {self._readout.observable} is 0, so it has no relative error")
        repeats, confidence = repeats_for(
            settings.confidence,
            estimates=1 + int(np.count_nonzero(measurement.scores)),
            each_fails=_ONE_ESTIMATE_FAILS + (not is_unitary) * _CHANNELS_FAIL,
        )
        attempt = QsvtCircuit(design)
        # A unitary's error is the same in each attempt, whereas those of channels add up.
        of_an_attempt = by_rotations * math.sqrt(success) if is_unitary else _CHANNELS_FAIL / needed
        solver = dict(zip(("polynomial", "loading", "rotation"), by_solver.tolist(), strict=True))
        parts = {"discretisation": total, **errors, **solver, "readout": float(by_readout)}
        return NumberPrice(
            shares=shares,
            survey=found,
            attempt=attempt,
            rounds=repeats * needed // 2,
            run_probability=1.0,
            rotation_error=solver["rotation"],
            cost_model_name=settings.cost_model,
            quantity=quantity,
            errors={f"{name}_error": part for name, part in parts.items()},
            preparations=needed,
            repeats=repeats,
            confidence=confidence,
            precision=of_an_attempt / attempt.cost.rotations,
        )

    def cheapest(self) -> NumberPrice:
        """Refine until the price soars. As for the history, each error must be small alone."""
        tolerance, best = self._settings.tolerance, None
        candidate: Candidate | None = Candidate.of(self._start)
        while candidate:
            last, errors = candidate, {part: self._error(candidate, part) for part in _PARTS}
            is_within = max(errors.values()) <= tolerance
            if is_within and (total := self._total(candidate)) < _MOST_USED * tolerance:
                price = self._price(candidate, errors, total)
                best = min(best or price, price, key=lambda each: each.t_count)
                if price.t_count > _SOARS * best.t_count:
                    break
            candidate = self._refined(candidate, errors)
        if best:
            return best
        causes = list(self._readout.feasibility_errors(self._problem(last).system)) or [
            f"its error from {_PARTS[part]} is {f'{e:.2g}' if e < math.inf else 'unknown'}"
            for part, e in errors.items()
            if e > _NEGLIGIBLE * tolerance
        ]
        remedy = "take keys out of `fixed`" if self._settings.fixed else "lower the final time"
        raise OutOfReach(
            f"the tolerance {tolerance:g} is out of reach for the {self._readout.observable}: at "
            f"{describe(last.grid)}, n_t = {last.n_t} and alpha = {last.alpha}, "
            f"{', and '.join(causes)}. Raise the tolerance, or {remedy}"
        )


def _require_readable(problem: Problem, readout: ReadoutSettings) -> None:
    """Refuse what could not be read even on the finest grid, such as a field that is not there."""
    finest = tuple(size if size == 1 else MOST_POINTS_AN_AXIS for size in problem.space.grid_shape)
    space = replace(problem.space, axes=tuple(map(Axis.with_size, problem.axes, finest)))
    system = replace(problem.system, ode=problem.system.ode.on_grid(space))
    if causes := list(readout.feasibility_errors(system)):
        raise OutOfReach("; ".join(causes))


def price_of_a_number(
    problem: Problem, search: Search, settings: EstimateSettings, readout: ReadoutSettings
) -> NumberPrice:
    """The cheapest way that was found to read an observable within the tolerance of the PDE's.

    Raises:
        OutOfReach: With the cause, if there is none.
    """
    _require_readable(problem, readout)
    start = search.cheapest().problem
    try:
        quantity = Quantity(problem, readout, settings.tolerance)
    except Unresolved as cause:
        raise OutOfReach(
            f"the PDE's {readout.observable} has no relative error that can be measured: {cause}. "
            "Choose another observable, or lower the final time"
        ) from None
    return _NumberSearch(search, start, quantity, settings).cheapest()
