"""Find the cheapest candidate whose error is within the tolerance.

Candidates are ranked by a rough cost that takes no solving, and are tried in that order until it is
far above that of the best one. So the result is the cheapest of those tried, not a proven least.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from burgersflow.decomposition.compact import compact_terms
from burgersflow.decomposition.factors import forcing_factors
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations import cautions
from burgersflow.equations.initial import Values
from burgersflow.equations.problem import Problem
from burgersflow.equations.regridding import regridded
from burgersflow.estimation.discretisation import ROUGHLY, Discretisation, Shares
from burgersflow.estimation.limits import (
    GRID_SIZES,
    LEVEL_COUNTS,
    MAX_ALPHA,
    OutOfReach,
    require_plannable,
)
from burgersflow.estimation.price import Price, price_of
from burgersflow.estimation.settings import EstimateSettings
from burgersflow.estimation.survey import survey
from burgersflow.model.scheme import THETAS

_MAY_CANCEL = 1.5
"""One error may be this many tolerances, since another can cancel a part of it."""
_NEGLIGIBLE = 0.15
"""Once an error is this share of the tolerance, refining further gains less than it costs."""
_FINE_GRID = 64
"""If the truncation fails on a grid this fine that sees the data, it fails on all finer ones."""
_MOST_USED = 0.995  # of the tolerance, so that something is left for the solver
_FARTHEST_RANK = 2.0
_MOST_PRICED, _MOST_RESCALED = 8, 2
_SCALE_STEP = 2 ** (1 / 3)


_EASIER_FLOW = "Raise nu, or lower the amplitude or the final time"


def _rough_cost(problem: Problem) -> float:
    """The subnormalisation, times n_t for 1 / sigma_min, times a measure of a query's gates."""
    terms = compact_terms(problem.system)
    weight = math.fsum(abs(term.coefficient) for term in terms)
    return weight * (problem.n_t - 1 / 2) * math.sqrt(len(terms)) * problem.num_qubits


def _refuse_if_diverging(errors: dict[int, float]) -> None:
    """Raise `OutOfReach` if the errors, by alpha, are least well before the last order."""
    best, last = min(errors, key=errors.__getitem__), max(errors)
    if best < last - 1:
        raise OutOfReach(
            f"the Carleman truncation diverges: its least error is {errors[best]:.2g}, at "
            f"alpha = {best}, and at alpha = {last} it is {errors[last]:.2g}. {_EASIER_FLOW}"
        )


class Search:
    """The search for one PDE and one tolerance."""

    def __init__(self, problem: Problem, settings: EstimateSettings) -> None:
        self._problem, self._settings, self._tolerance = problem, settings, settings.tolerance
        self._fixed = {*settings.fixed, *(["n_x"] if isinstance(problem.initial, Values) else [])}
        require_plannable(problem, self._fixed)
        self._alphas = self._choices("alpha", range(1, MAX_ALPHA + 1))
        self.errors = Discretisation(problem, settings.tolerance, max(self._alphas))

    def _choices(self, key: str, usual: Sequence[Any]) -> Sequence[Any]:
        return [getattr(self._problem, key)] if key in self._fixed else usual

    def _out_of_reach(self, cause: str, keys: Sequence[str], otherwise: str) -> OutOfReach:
        """A refusal. Its remedy is to free those of `keys` that are fixed, or `otherwise`."""
        remedies = ["Raise the tolerance"]
        if "n_x" in keys and isinstance(self._problem.initial, Values):
            remedies.append("give `initial` as a formula or with more values, since they fix n_x")
        if fixed := [key for key in keys if key in self._settings.fixed]:
            remedies.append(f"take {' and '.join(fixed)} out of `fixed`")
        if len(remedies) == 1:
            remedies.append(otherwise)
        return OutOfReach(
            f"the tolerance {self._tolerance:g} is out of reach: {cause}. {', or '.join(remedies)}"
        )

    def _why_no_data(self, n_x: int) -> str | None:
        """Why the initial condition and the forcing give nothing to solve on a grid, if so."""
        try:
            on_the_grid = self.errors.on_grid(n_x, 2)
            if on_the_grid.is_forced | on_the_grid.initial_velocity().any():
                return None
        except ValueError as error:
            return str(error)
        return "the initial condition and the forcing vanish at every grid point"

    def _why_unresolved(self, n_x: int) -> str | None:
        """Why a grid does not resolve the flow between its points, if so."""
        resolution = self.errors.resolution
        if resolution.fewest_points(self._tolerance, n_x):
            return None
        error = resolution.between_the_points(n_x)
        return f"n_x = {n_x} misses the flow between its points, where the error is {error:.2g}"

    def _grid_sizes(self) -> list[int]:
        """The n_x that are fine enough, and not needlessly so."""
        sizes = self._choices("n_x", GRID_SIZES)
        with_data = [n_x for n_x in sizes if not self._why_no_data(n_x)]
        if not with_data:
            raise OutOfReach(
                f"at n_x = {sizes[-1]}, {self._why_no_data(sizes[-1])}. Give an initial condition "
                "and a forcing that are finite on the grid, not both zero there, and in units "
                "that make them neither tiny nor huge"
            )
        found: list[int] = []
        for n_x in with_data:
            is_telling = not found and n_x >= max(
                _FINE_GRID, self.errors.resolution.probe_counts()[0]
            )
            try:
                error = self.errors.space(n_x)
            except Unresolved as failure:  # a coarse grid may blow up where the PDE does not
                self.errors.lengths(n_x, 2)  # it raises if the PDE itself is the cause
                if is_telling:
                    self._refuse_if_the_orders_leave_the_pde(n_x)
                cause = f"at n_x = {n_x}, {failure}"
                continue
            if error >= _MAY_CANCEL * self._tolerance:
                cause = f"the grid's own error is {error:.2g} at n_x = {n_x}"
                if is_telling and "n_x" not in self._fixed:
                    self._orders(n_x)  # it raises if the truncation fails: then no grid will do
            elif unresolved := self._why_unresolved(n_x):
                cause = unresolved
            else:
                found.append(n_x)
                if error < _NEGLIGIBLE * self._tolerance:
                    break
        if not found:
            raise self._out_of_reach(cause, ["n_x"], "make the flow smoother, as by raising nu")
        return found

    def _refuse_if_the_orders_leave_the_pde(self, n_x: int) -> None:
        """Look for divergence on a grid whose nonlinear ODE blows up, as it does past a shock."""
        errors = {}
        with suppress(Unresolved):
            for alpha in range(1, MAX_ALPHA + 1):
                errors[alpha] = self.errors.before_the_steps(n_x, alpha)
        if (
            errors
            and min(errors.values()) > ROUGHLY
            and errors[max(errors)] > max(1, 2 * errors[1])
        ):
            _refuse_if_diverging(errors)

    def _orders(self, n_x: int) -> list[int]:
        """The alpha that are high enough on a grid, and not needlessly so."""
        found, errors, unknown = [], {}, None
        try:
            for alpha in self._alphas:
                errors[alpha] = self.errors.truncation(n_x, alpha)
                if errors[alpha] < _MAY_CANCEL * self._tolerance:
                    found.append(alpha)
                if errors[alpha] < _NEGLIGIBLE * self._tolerance:
                    break
        except Unresolved as cause:
            unknown = cause
        if found:
            return found
        if not errors:
            remedy = "Lower alpha" if "alpha" in self._fixed else _EASIER_FLOW
            raise OutOfReach(
                f"the Carleman truncation's error cannot be measured: {unknown}. {remedy}"
            )
        _refuse_if_diverging(errors)
        best, last = min(errors, key=errors.__getitem__), max(errors)
        still = f"the Carleman truncation's error is still {errors[best]:.2g} at alpha = {best}"
        if unknown:
            still += f", and cannot be measured past alpha = {last} ({unknown})"
        raise self._out_of_reach(still, ["alpha"], _EASIER_FLOW.lower())

    def _level_counts(self) -> list[int]:
        """The n_t that resolve the flow between their levels."""
        counts, resolution = self._choices("n_t", LEVEL_COUNTS), self.errors.resolution
        if fewest := resolution.fewest_levels(self._tolerance, counts[-1]):
            return [n_t for n_t in counts if n_t >= fewest]
        raise self._out_of_reach(
            f"n_t = {counts[-1]} misses the flow between its levels, where the error is "
            f"{resolution.between_the_levels(counts[-1]):.2g}",
            ["n_t"],
            "lower the final time",
        )

    def _candidate(self, n_x: int, alpha: int, scheme: str, n_t: int) -> Problem:
        """The problem with these choices.

        Raises:
            OutOfReach: If its circuits cannot be built, or its steps are unstable.
        """
        scale = self._choices("scale", ["auto" if alpha > 1 else 1])[0]
        try:
            changes = {"alpha": alpha, "scheme": scheme, "scale": scale}
            candidate = regridded(self._problem, n_x, n_t, changes)
            candidate.initial_velocity()
            forcing_factors(candidate.system)
        except ValueError as error:
            fixed = " and ".join(key for key in ("n_t", "scale") if key in self._fixed)
            remedy = f"Take {fixed} out of `fixed`" if fixed else "Rescale the units"
            raise OutOfReach(f"{error}. {remedy}") from None
        if cautions.of_the_time_step(candidate.system):
            raise OutOfReach(
                f"forward Euler is unstable at n_x = {n_x}, alpha = {alpha} and n_t = {n_t}. "
                "Take scheme out of `fixed`"
            )
        return candidate

    def _ranked(self) -> list[tuple[float, Problem]]:
        """All candidates with their rough costs, the cheapest first."""
        orders, candidates, failures = [], [], []
        for n_x in self._grid_sizes():
            try:
                orders += [(n_x, alpha) for alpha in self._orders(n_x)]
            except OutOfReach as cause:
                failures.append(cause)
        if not orders:
            raise failures[-1]
        schemes = self._choices("scheme", list(THETAS))
        for (n_x, alpha), scheme, n_t in product(orders, schemes, self._level_counts()):
            try:
                candidates.append(self._candidate(n_x, alpha, scheme, n_t))
            except OutOfReach as cause:
                failures.append(cause)
        if not candidates:
            raise failures[-1]
        return sorted(((_rough_cost(each), each) for each in candidates), key=lambda pair: pair[0])

    def _too_inaccurate(self, candidates: list[Problem]) -> OutOfReach:
        """The refusal if each candidate's errors add up to too much, with those of the finest."""
        finest = max(
            candidates, key=lambda p: (p.n_x, p.alpha, p.n_t, -abs(THETAS[p.scheme] - 0.5))
        )
        n_x, n_t, alpha = finest.n_x, finest.n_t, finest.alpha
        return self._out_of_reach(
            "the errors of the grid, the truncation and the time steps together exceed it. They "
            f"are {self.errors.space(n_x, n_t):.2g}, {self.errors.truncation(n_x, alpha, n_t):.2g} "
            f"and {self.errors.time(finest, roughly=False):.2g} at n_x = {n_x}, alpha = {alpha} "
            f"and n_t = {n_t}",
            ["n_x", "n_t", "alpha", "scheme"],
            "lower the final time",
        )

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
                f"there is no reference solution to measure against: {cause}. The flow must be "
                "finite and smooth enough to solve classically: smooth the initial condition and "
                "the forcing, raise nu, or lower the final time"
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
            raise self._too_inaccurate([candidate for _, candidate in ranked])
        return min(map(self._rescaled, sorted(priced, key=_t_count)[:_MOST_RESCALED]), key=_t_count)


def _t_count(price: Price) -> int:
    return price.t_count
