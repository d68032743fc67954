"""Find the cheapest candidate whose error is within the tolerance.

Candidates are ranked by a rough cost that takes no solving, and are tried in that order until it is
far above that of the best one. So the result is the cheapest of those tried, not a proven least.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from burgersflow.decomposition.compact import compact_terms
from burgersflow.decomposition.factors import forcing_factors
from burgersflow.diagnosis.sizes import Unresolved, why_undiagnosable
from burgersflow.equations.initial import Values
from burgersflow.estimation.discretisation import MAX_ALPHA, Discretisation, Shares
from burgersflow.estimation.price import Price, price_of
from burgersflow.estimation.settings import EstimateSettings
from burgersflow.estimation.survey import survey
from burgersflow.model.cautions import is_unstable
from burgersflow.model.problem import Problem
from burgersflow.model.regridding import regridded
from burgersflow.model.scheme import THETAS

GRID_SIZES = [2**bits for bits in range(2, 12)]
LEVEL_COUNTS = [2**bits for bits in range(1, 13)]
_MAY_CANCEL = 1.5
"""One error may be this many tolerances, since another can cancel a part of it."""
_NEGLIGIBLE = 0.15
"""Once an error is this share of the tolerance, refining further gains less than it costs."""
_FINE_GRID = 128
_MOST_USED = 0.995  # of the tolerance, so that something is left for the solver
_FARTHEST_RANK = 2.0
_MOST_PRICED, _MOST_RESCALED = 8, 2
_SCALE_STEP = 2 ** (1 / 3)


class OutOfReach(ValueError):
    """No candidate meets the tolerance. The message says why."""


def _rough_cost(problem: Problem) -> float:
    """The subnormalisation, times n_t for 1 / sigma_min, times a measure of a query's gates."""
    terms = compact_terms(problem)
    weight = math.fsum(abs(term.coefficient) for term in terms)
    return weight * (problem.n_t - 1 / 2) * math.sqrt(len(terms)) * problem.num_qubits


class Search:
    """The search for one PDE and one tolerance."""

    def __init__(self, problem: Problem, settings: EstimateSettings) -> None:
        self._problem, self._settings, self._tolerance = problem, settings, settings.tolerance
        self._fixed = {*settings.fixed, *(["n_x"] if isinstance(problem.initial, Values) else [])}
        self.errors = Discretisation(problem, settings.tolerance)

    def _choices(self, key: str, usual: Sequence[Any]) -> Sequence[Any]:
        return [getattr(self._problem, key)] if key in self._fixed else usual

    def _grid_sizes(self) -> list[int]:
        """The n_x that are fine enough, and not needlessly so."""
        found: list[int] = []
        last = "the initial condition vanishes on every grid"
        for n_x in self._choices("n_x", GRID_SIZES):
            if why_undiagnosable(self.errors.on_grid(n_x, 2)):
                continue
            if n_x == _FINE_GRID and not found and "n_x" not in self._fixed:
                self._orders(n_x // 2)  # it raises if the truncation fails: then no grid will do
            try:
                error = self.errors.space(n_x)
            except Unresolved as cause:  # a coarse grid may blow up where the PDE does not
                self.errors.pde(n_x, 2)
                last = f"at n_x = {n_x}, {cause}"
                continue
            if error < _MAY_CANCEL * self._tolerance and "n_x" not in self._fixed:
                error = max(error, _MAY_CANCEL * self.errors.between_the_points(n_x))
            last = f"the grid's own error is {error:.2g} at n_x = {n_x}"
            if error < _MAY_CANCEL * self._tolerance:
                found.append(n_x)
            if error < _NEGLIGIBLE * self._tolerance:
                break
        if not found:
            raise OutOfReach(f"the tolerance {self._tolerance:g} is out of reach: {last}")
        return found

    def _orders(self, n_x: int) -> list[int]:
        """The alpha that are high enough on a grid, and not needlessly so."""
        found, errors = [], {}
        with suppress(Unresolved):
            for alpha in self._choices("alpha", range(1, MAX_ALPHA + 1)):
                errors[alpha] = self.errors.truncation(n_x, alpha)
                if errors[alpha] < _MAY_CANCEL * self._tolerance:
                    found.append(alpha)
                if errors[alpha] < _NEGLIGIBLE * self._tolerance:
                    break
        if found:
            return found
        if not errors:
            raise OutOfReach("the Carleman ODE is too much work to solve, so its error is unknown")
        best, last = min(errors, key=errors.__getitem__), max(errors)
        if best < last - 1:
            raise OutOfReach(
                f"the Carleman truncation diverges: its least error is {errors[best]:.2g}, at "
                f"alpha = {best}, and at alpha = {last} it is {errors[last]:.2g}. Raise nu, or "
                "lower the amplitude or the final time"
            )
        raise OutOfReach(
            f"the tolerance {self._tolerance:g} is out of reach: the Carleman truncation's error "
            f"is still {errors[best]:.2g} at alpha = {best}"
        )

    def _candidates(self, n_x: int, alpha: int) -> Iterator[Problem]:
        scale = self._choices("scale", ["auto" if alpha > 1 else 1])[0]
        for scheme in self._choices("scheme", list(THETAS)):
            for n_t in self._choices("n_t", LEVEL_COUNTS):
                changes = {"alpha": alpha, "scheme": scheme, "scale": scale}
                with suppress(ValueError):  # such as a g(t) that has no value at t = 0
                    candidate = regridded(self._problem, n_x, n_t, changes)
                    forcing_factors(candidate)
                    if not is_unstable(candidate):
                        yield candidate

    def _ranked(self) -> list[tuple[float, Problem]]:
        candidates: list[Problem] = []
        failure = None
        for n_x in self._grid_sizes():
            try:
                for alpha in self._orders(n_x):
                    candidates += self._candidates(n_x, alpha)
            except OutOfReach as cause:
                failure = cause
        if not candidates:
            raise failure or OutOfReach("forward Euler is unstable with these time levels")
        return sorted(((_rough_cost(each), each) for each in candidates), key=lambda pair: pair[0])

    def _shares_if_within(self, candidate: Problem) -> Shares | None:
        """The candidate's errors, unless they are too large."""
        before = self.errors.before_the_steps(candidate.n_x, candidate.alpha, candidate.n_t)
        if before > _MAY_CANCEL * self._tolerance:
            return None
        if self.errors.time(candidate, roughly=True) > _MAY_CANCEL * self._tolerance + before:
            return None
        with suppress(ArithmeticError, ValueError):  # a step may be singular, or overflow
            shares = self.errors.shares(candidate)
            if shares.total < _MOST_USED * self._tolerance:
                return shares
        return None

    def _price(self, candidate: Problem, shares: Shares) -> Price:
        return price_of(candidate, shares, survey(candidate, self.errors), self._settings)

    def _rescaled(self, best: Price) -> Price:
        """Move the scale down, or else up, for as long as that lowers the price."""
        if "scale" in self._fixed or best.problem.alpha == 1:
            return best
        start = best
        for step in (1 / _SCALE_STEP, _SCALE_STEP):
            while True:
                scale = float(f"{best.problem.scale * step:.3g}")
                trial = self._price(best.problem.model_copy(update={"scale": scale}), best.shares)
                if trial.t_count >= best.t_count:
                    break
                best = trial
            if best is not start:
                break
        return best

    def cheapest(self) -> Price:
        """The cheapest candidate that was found.

        Raises:
            OutOfReach: With the cause, if there is none.
        """
        try:
            ranked = self._ranked()
        except Unresolved as cause:
            raise OutOfReach(
                f"there is no reference solution to measure against: {cause}"
            ) from None
        priced: list[Price] = []
        farthest = math.inf
        for rank, candidate in ranked:
            if rank > farthest or len(priced) == _MOST_PRICED:
                break
            if shares := self._shares_if_within(candidate):
                priced.append(self._price(candidate, shares))
                farthest = _FARTHEST_RANK * _rough_cost(min(priced, key=_t_count).problem)
        if not priced:
            finest = ranked[-1][1]
            raise OutOfReach(
                f"the tolerance {self._tolerance:g} is out of reach: the errors of the grid, the "
                f"truncation and the time steps together exceed it, up to n_x = {finest.n_x}, "
                f"n_t = {finest.n_t} and alpha = {finest.alpha}"
            )
        return min(map(self._rescaled, sorted(priced, key=_t_count)[:_MOST_RESCALED]), key=_t_count)


def _t_count(price: Price) -> int:
    return price.t_count
