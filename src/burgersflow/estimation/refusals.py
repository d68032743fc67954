"""Why there is no price: each cause, with its remedy."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import (
    SIZE_KEYS,
    Candidate,
    Grid,
    Pivot,
    describe,
    starts_from_values,
)
from burgersflow.estimation.discretisation import Shares
from burgersflow.estimation.limits import OutOfReach
from burgersflow.estimation.settings import EstimateSettings

_EASIER_FLOW = "Raise nu, or lower the amplitude or the final time"
_Series = tuple[Grid, int, Pivot]
"""Candidates that differ only in alpha: their grid, stencil order and pivot."""


def _series_of(candidate: Candidate) -> _Series:
    return candidate.grid, candidate.stencil_order, candidate.pivot


class Refusals:
    """Notes why each candidate of a search failed, and words the refusal if all do."""

    def __init__(self, problem: Problem, settings: EstimateSettings) -> None:
        self._problem, self._settings = problem, settings
        self._of_the_grid = ""
        self._by_order: dict[_Series, dict[int, float]] = defaultdict(dict)
        self._unmeasured: dict[_Series, Exception] = {}
        self._totals: dict[Candidate, Shares] = {}
        self._unstable: Candidate | None = None
        self._faulty: Exception | None = None

    @property
    def knows_a_total(self) -> bool:
        """Whether some candidate has failed with all its errors measured."""
        return bool(self._totals)

    def _fixed_among(self, keys: Sequence[str]) -> str:
        return " and ".join(key for key in keys if key in self._settings.fixed)

    def _out_of_reach(self, cause: str, keys: Sequence[str], otherwise: str) -> OutOfReach:
        """A refusal. Its remedy is to free those of `keys` that are fixed, or `otherwise`."""
        remedies = ["Raise the tolerance"]
        if "n_x" in keys and starts_from_values(self._problem):
            remedies.append("give `initial` as a formula or with more values, which fix n_x")
        if fixed := self._fixed_among(keys):
            remedies.append(f"take {fixed} out of `fixed`")
        if len(remedies) == 1:
            remedies.append(otherwise)
        tolerance = self._settings.tolerance
        return OutOfReach(
            f"the tolerance {tolerance:g} is out of reach: {cause}. {', or '.join(remedies)}"
        )

    def of_the_reference(self, cause: Exception) -> OutOfReach:
        """The PDE cannot be solved classically."""
        return OutOfReach(
            f"there is no reference solution to measure against: {cause}. The flow must be "
            "finite and smooth enough to solve classically: smooth the initial condition and "
            "the forcing, raise nu, or lower the final time"
        )

    def of_the_data(self, grid: Grid, cause: str) -> OutOfReach:
        """No grid gives a right-hand side."""
        return OutOfReach(
            f"at {describe(grid)}, {cause}. Give an initial condition and a forcing that are "
            "finite on the grid, not both zero there, and in units that make them neither tiny nor "
            "huge"
        )

    def of_the_grid(self, cause: str) -> OutOfReach:
        """No grid is fine enough."""
        keys = [*SIZE_KEYS, "stencil_order"]
        return self._out_of_reach(cause, keys, "make the flow smoother, as by raising nu")

    def of_the_levels(self, n_t: int, error: float) -> OutOfReach:
        """The most time levels do not resolve the flow."""
        cause = f"n_t = {n_t} misses the flow between its levels, where the error is {error:.2g}"
        return self._out_of_reach(cause, ["n_t"], "lower the final time")

    def of_divergence(self, errors: Mapping[int, float]) -> OutOfReach:
        """The truncation's errors, by alpha, are least well before the last order."""
        best, last = min(errors, key=errors.__getitem__), max(errors)
        pivot = ", or take pivot out of `fixed`" if self._fixed_among(["pivot"]) else ""
        return OutOfReach(
            f"the Carleman truncation diverges: its least error is {errors[best]:.2g}, at "
            f"alpha = {best}, and at alpha = {last} it is {errors[last]:.2g}. {_EASIER_FLOW}{pivot}"
        )

    def note_the_grid(self, cause: str) -> None:
        """A grid's own error is too large."""
        self._of_the_grid = cause

    def note_the_order(self, candidate: Candidate, error: float) -> None:
        """A truncation's error is too large."""
        self._by_order[_series_of(candidate)][candidate.alpha] = error

    def note_an_unmeasured_order(self, candidate: Candidate, cause: Exception) -> None:
        """A Carleman ODE cannot be solved."""
        self._unmeasured[_series_of(candidate)] = cause

    def note_unstable_steps(self, candidate: Candidate) -> None:
        """Forward Euler amplifies a mode that should decay."""
        self._unstable = candidate

    def note_the_total(self, candidate: Candidate, shares: Shares) -> None:
        """The time steps' error is too large, or all errors together are."""
        self._totals[candidate] = shares

    def note_a_faulty_problem(self, cause: Exception) -> None:
        """A candidate's circuits cannot be built."""
        self._faulty = cause

    def _of_the_truncation(self) -> OutOfReach:
        if not self._by_order:
            remedy = "Lower alpha" if self._fixed_among(["alpha"]) else _EASIER_FLOW
            cause = next(iter(self._unmeasured.values()))
            return OutOfReach(
                f"the Carleman truncation's error cannot be measured: {cause}. {remedy}"
            )
        series = min(self._by_order, key=lambda each: min(self._by_order[each].values()))
        errors = self._by_order[series]
        best, last = min(errors, key=errors.__getitem__), max(errors)
        if best < last - 1:
            return self.of_divergence(errors)
        still = f"the Carleman truncation's error is still {errors[best]:.2g} at alpha = {best}"
        if unknown := self._unmeasured.get(series):
            still += f", and cannot be measured past alpha = {last} ({unknown})"
        return self._out_of_reach(still, ["alpha", "pivot"], _EASIER_FLOW.lower())

    def _of_the_total(self) -> OutOfReach:
        nearest, shares = min(
            self._totals.items(), key=lambda item: max(item[1].total, item[1].time)
        )
        cause = "the errors of the grid, the truncation and the time steps together exceed it"
        if shares.total < self._settings.tolerance <= shares.time:
            cause = "the time steps' error alone exceeds it, though the others cancel a part"
        return self._out_of_reach(
            f"{cause}. At {describe(nearest.grid)}, alpha = {nearest.alpha} and n_t = "
            f"{nearest.n_t}, the grid's is {shares.space:.2g}, the truncation's "
            f"{shares.truncation:.2g} and the steps' {shares.time:.2g}",
            [*SIZE_KEYS, "n_t", "alpha", "scheme", "stencil_order", "pivot"],
            "lower the final time",
        )

    def of_the_nearest_miss(self) -> OutOfReach:
        """The refusal for the candidates that got the furthest."""
        if self._totals:
            return self._of_the_total()
        if last := self._unstable:
            return OutOfReach(
                f"forward Euler is unstable at {describe(last.grid)}, alpha = {last.alpha} and "
                f"n_t = {last.n_t}. Take scheme out of `fixed`"
            )
        if self._faulty and (fixed := self._fixed_among(["n_t", "scale", "pivot"])):
            return OutOfReach(f"{self._faulty}. Take {fixed} out of `fixed`")
        if self._by_order or self._unmeasured:
            return self._of_the_truncation()
        if self._of_the_grid:
            return self.of_the_grid(self._of_the_grid)
        return OutOfReach(f"{self._faulty or 'no time step can be solved'}. Rescale the units")
