"""All the choices of a QSVT solve, made from a tolerance and a guess of the solution's size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from burgersflow.decomposition.methods import decompose
from burgersflow.decomposition.terms import ForcingTerm, Term
from burgersflow.model.carleman import as_carleman
from burgersflow.model.linear import LinearSystem
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.state_preparation import RhsLoader, cheapest_forcing, cheapest_rhs
from burgersflow.solvers.interface import NormGuess
from burgersflow.solvers.qsvt.polynomials import Polynomial
from burgersflow.solvers.qsvt.settings import MethodName

_LOADING_SHARE = 0.05
"""Of the tolerance, what U_b and the forcing's profiles may each lose by leaving out waves."""
_MARGIN = 1.1
"""The polynomial is this much better than the guess asks for, in case the guess is off."""
_USUAL_COSTS = CostModel(t_per_rotation=70)
"""For the choice between two loaders, which is made before the rotations' precision is known."""


class Goal(NamedTuple):
    """What is asked of a solve."""

    method: MethodName
    tolerance: float
    in_units: bool
    """Whether the tolerance is for the velocity in physical units, or only for its direction."""
    clean: bool
    factored: bool = False
    """Whether to spend still more qubits to save T gates: the factored encoding, and sparse U_b."""
    costs: CostModel = _USUAL_COSTS


class Errors(NamedTuple):
    """Bounds on the relative error of the velocity, by their cause."""

    polynomial: float
    loading: float


def _gains(goal: Goal, ratio: float, sizes: NormGuess) -> Errors:
    """By how much the velocity's error may exceed 1/D, and the relative error of loading.

    `ratio` is the solution's norm over its guess. docs/qsvt.md derives these.
    """
    direction = 1 / math.sqrt(sizes.solution_probability)
    polynomial = loading = direction + goal.in_units
    if goal.method == "reflection":
        secant = math.hypot(1, ratio)
        polynomial = secant * (direction + goal.in_units * (secant + ratio))
    return Errors(sizes.magnification * polynomial, sizes.magnification * loading)


@dataclass(frozen=True, eq=False)
class Design:
    """A QSVT solve, short of its phases and gates.

    Attributes:
        system: What it solves.
        goal: What was asked.
        guess: The sizes that it was made for.
        terms: The matrix as it is loaded; a smooth forcing may have lost some waves.
        subnormalisation: Σ|c| of those terms.
        matrix_error: How far those terms may move the solution, relative to its norm.
        loader: U_b.
        polynomial: What the circuit applies.
    """

    system: LinearSystem
    goal: Goal
    guess: NormGuess
    terms: Sequence[Term]
    subnormalisation: float
    matrix_error: float
    loader: RhsLoader
    polynomial: Polynomial

    @property
    def kappa(self) -> float:
        """The subnormalisation over the smallest singular value."""
        return 1 / self.polynomial.gap

    @property
    def extension(self) -> float:
        """The diagonal entry 1/t by which reflection extends A, where t guesses |A^-1 b|."""
        return min(max(1 / (self.subnormalisation * self.guess.norm), self.polynomial.gap), 1)

    def _ratio(self, sizes: NormGuess) -> float:
        return self.subnormalisation * sizes.norm * self.extension

    def success_probability(self, sizes: NormGuess) -> float:
        """That of one attempt, if the solution has these sizes; to within about 1/D."""
        if self.goal.method == "inversion":
            return (self.polynomial.scale * self.subnormalisation * sizes.norm) ** 2
        ratio, contrast = self._ratio(sizes), self.polynomial.contrast
        return (self.polynomial.scale * contrast / (contrast + 1) * 2 / (ratio + 1 / ratio)) ** 2

    def errors(self, sizes: NormGuess) -> Errors:
        """The bounds on the velocity's error, if the solution has these sizes."""
        gains = _gains(self.goal, self._ratio(sizes), sizes)
        from_rhs = self.loader.error * self.kappa / (self.subnormalisation * sizes.norm)
        loading = gains.loading * (from_rhs + self.matrix_error)
        return Errors(gains.polynomial / self.polynomial.contrast, loading)


def _with_smooth_forcings(
    system: LinearSystem, terms: Sequence[Term], error: float, costs: CostModel
) -> tuple[list[Term], float]:
    """The terms with each forcing on its cheaper loader, and how far, up to `error`, L moved."""
    weight = sum(abs(term.coefficient) for term in terms if isinstance(term, ForcingTerm))
    loaded, moved = list(terms), 0.0
    for place, term in enumerate(terms):
        if isinstance(term, ForcingTerm):
            grid = as_carleman(system, "a forcing").ode.space.grid_shape
            loaded[place], distance = cheapest_forcing(term, grid, error / weight, costs)
            moved += distance
    return loaded, moved


def design_for(
    system: LinearSystem, decomposition: str, goal: Goal, sigma_min: float, guess: NormGuess
) -> Design:
    """The cheapest design that meets the goal, if the solution has the guessed sizes.

    `sigma_min` is a lower bound on the singular values of L.
    """
    gains = _gains(goal, 1.0, guess)
    allowed = _LOADING_SHARE * goal.tolerance / gains.loading
    exact_terms = decompose(system, decomposition)
    terms, moved = _with_smooth_forcings(system, exact_terms, allowed * sigma_min, goal.costs)
    sigma_min -= moved
    work: WorkKind = "clean" if goal.clean else "dirty"
    for_the_rhs = allowed * min(sigma_min * guess.norm, 1)
    loader = cheapest_rhs(system, for_the_rhs, goal.costs, work, sparse=goal.factored)
    loading = gains.loading * (loader.error / min(sigma_min * guess.norm, 1) + moved / sigma_min)

    subnormalisation = math.fsum(abs(term.coefficient) for term in terms)
    contrast = _MARGIN * gains.polynomial / (goal.tolerance - loading)
    polynomial = Polynomial.reaching(goal.method, sigma_min / subnormalisation, contrast)
    return Design(
        system, goal, guess, terms, subnormalisation, moved / sigma_min, loader, polynomial
    )
