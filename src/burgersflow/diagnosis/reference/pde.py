"""The PDE that a problem approximates, without its grid, time scheme and Carleman linearization."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.domain import Domain
from burgersflow.equations.equation import ForcingFormula
from burgersflow.equations.initial import Fourier, Initial, Sine, Values
from burgersflow.equations.problem import Problem
from burgersflow.values.arrays import Amplitudes, Reals

Term = tuple[tuple[int, ...], float]
"""The orders of one or two derivatives of u, and the coefficient of their product."""


@dataclass(frozen=True)
class Pde:
    """du/dt = the terms + the forcings, on a domain and from an initial condition."""

    terms: tuple[Term, ...]
    forcings: tuple[ForcingFormula, ...]
    domain: Domain
    initial: Initial

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Extract the PDE from a problem."""
        equation = problem.model_copy(update={"pivot": 0.0}).parsed_equation
        if (
            equation.terms is None
            or "neumann" in problem.boundary
            or isinstance(problem.initial, dict)
        ):
            raise Unresolved("there is no reference solution for such a PDE")
        terms = tuple(sorted(equation.terms.items()))
        return cls(terms, equation.forcings, problem.domain, problem.initial)

    @property
    def linear(self) -> dict[int, float]:
        """The coefficient of each derivative that stands alone, by its order."""
        return {orders[0]: value for orders, value in self.terms if len(orders) == 1}

    @property
    def quadratic(self) -> dict[tuple[int, ...], float]:
        """The coefficient of each product of two derivatives, by their orders."""
        return {orders: value for orders, value in self.terms if len(orders) == 2}

    @property
    def order(self) -> int:
        """The order of the highest derivative."""
        return max((max(orders) for orders, _ in self.terms), default=0)

    @property
    def initial_modes(self) -> int | None:
        """The index of u0's highest Fourier mode, or None if u0 is not a finite Fourier series."""
        if not self.domain.periodic:
            return None
        if isinstance(self.initial, Sine):
            return self.initial.waves
        if isinstance(self.initial, Fourier):
            return max(len(self.initial.cos), len(self.initial.sin))
        if isinstance(self.initial, Values):
            return len(self.initial.values) // 2
        return None

    def linear_part(self) -> Self:
        """Return the same PDE without its quadratic terms."""
        return replace(self, terms=tuple(term for term in self.terms if len(term[0]) == 1))

    def start(self, x: Reals) -> Reals:
        """Evaluate the initial condition u0 at the points x of the domain."""
        return self.initial.at(x, self.domain)

    def linear_symbol(self, wavenumbers: Reals) -> Amplitudes:
        """Return the Fourier symbol of the linear terms: their eigenvalue for each exp(i k x)."""
        symbol = np.zeros(len(wavenumbers), complex)
        for order, coefficient in self.linear.items():
            symbol += coefficient * 1j**order * wavenumbers**order
        return symbol

    def require_well_posed(self) -> None:
        """Raise `Unresolved` if the terms alone show that the PDE has no stable solution."""
        if not self.domain.periodic and self.order == 1:
            raise Unresolved(
                "the PDE is ill-posed, since an equation of first order cannot keep its values at "
                "both walls; add a viscosity"
            )
        # Odd derivatives only shift phases, so the highest even one decides if short waves grow.
        even = max((order for order in self.linear if order % 2 == 0), default=0)
        may_be_outweighed = any(max(orders) >= even for orders in self.quadratic)
        if even and not may_be_outweighed and self.linear[even] * (-1) ** (even // 2) > 0:
            raise Unresolved(
                f"the PDE is ill-posed, since its term {self.linear[even]:g}*u_{'x' * even} makes "
                "ever shorter waves grow ever faster, as in the backward heat equation"
            )
