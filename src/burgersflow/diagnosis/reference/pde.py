"""The PDE that a problem approximates, without its grid, time scheme and Carleman linearization."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.domain import Domain
from burgersflow.equations.equation import Equation, ForcingFormula, PdeTerm
from burgersflow.equations.initial import Array, Fourier, Initial, Sine, Typed, Values
from burgersflow.equations.polynomial import Sum, about_a_state
from burgersflow.equations.problem import Problem
from burgersflow.inputs.formulas import Formula
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals


def _interpolated(values: Reals, points: Reals, domain: Domain) -> Reals:
    return Values(values=tuple(values)).at(points, domain)


def highest_mode(initial: Initial) -> int | None:
    """The index of the highest Fourier mode along any period, or None if there is no highest."""
    if isinstance(initial, Sine):
        return initial.waves
    if isinstance(initial, Fourier):
        return max(len(initial.cos), len(initial.sin))
    if isinstance(initial, Values):
        return len(initial.values) // 2
    return max(initial.shape) // 2 if isinstance(initial, Array) else None


def _linearized(equation: Equation) -> Equation:
    """An equation without its nonlinear terms about the pivot, for the fields as typed."""
    back = tuple(-value for value in equation.pivot)

    def linear(rows: Sequence[Sum], *, on_grid: bool) -> tuple[Sum, ...]:
        kept = ({part: w for part, w in row.items() if len(part.fields) <= 1} for row in rows)
        return tuple(
            about_a_state(row, back, on_grid=on_grid) if any(back) else row for row in kept
        )

    return replace(
        equation,
        continuous=linear(equation.continuous, on_grid=False),
        differences=linear(equation.differences, on_grid=True),
        pivot=(0.0,) * len(back),
    )


@dataclass(frozen=True)
class Pde:
    """dU/dt = the terms + the forcings, on some axes and from each field's initial condition.

    The unknowns are the fields as they were typed, with no pivot; for lattice Boltzmann they are
    the populations. Points are given as an array for each axis, and stand for the grid of those.
    """

    terms: tuple[PdeTerm, ...]
    forcings: tuple[ForcingFormula, ...]
    axes: tuple[Axis, ...]
    initials: tuple[Initial, ...]
    equation: Equation = field(compare=False)

    @classmethod
    def of(cls, problem: Problem, *, linearized: bool = False) -> Self:
        """Extract the PDE from a problem; if `linearized`, without its nonlinear terms."""
        pivot = problem.pivot if linearized else 0.0
        equation = problem.model_copy(update={"pivot": pivot, "stencil_order": 2}).parsed_equation
        equation = _linearized(equation) if linearized else equation
        initials = tuple(problem.initial_by_field.values())
        return cls(equation.pde_terms, equation.forcings, problem.axes, initials, equation)

    @cached_property
    def domains(self) -> tuple[Domain, ...]:
        """The interval along each axis."""
        return tuple(map(Domain.of, self.axes))

    @property
    def domain(self) -> Domain:
        """The interval along x."""
        return self.domains[0]

    @property
    def periodic(self) -> bool:
        """Whether every axis wraps around."""
        return all(domain.periodic for domain in self.domains)

    @property
    def initial(self) -> Initial:
        """The initial condition of the first field."""
        return self.initials[0]

    @property
    def is_simple(self) -> bool:
        """Whether it is at most quadratic in one field of x, with constant coefficients.

        It must also be periodic or have two Dirichlet walls. `linear`, `quadratic` and `order`
        describe such a PDE.
        """
        axis = self.axes[0]
        return self.equation.terms is not None and axis.size > 1 and "neumann" not in axis.boundary

    @property
    def linear(self) -> dict[int, float]:
        """The coefficient of each derivative that stands alone, by its order."""
        terms = sorted((self.equation.terms or {}).items())
        return {orders[0]: value for orders, value in terms if len(orders) == 1}

    @property
    def quadratic(self) -> dict[tuple[int, ...], float]:
        """The coefficient of each product of two derivatives, by their orders."""
        terms = sorted((self.equation.terms or {}).items())
        return {orders: value for orders, value in terms if len(orders) == 2}

    @property
    def order(self) -> int:
        """The order of the highest derivative."""
        return max(map(max, self.equation.terms or {}), default=0)

    @cached_property
    def coefficients(self) -> list[Formula]:
        """The functions of space that multiply its terms."""
        return list(dict.fromkeys(term.coefficient for term in self.terms if term.coefficient))

    @cached_property
    def varies(self) -> tuple[bool, ...]:
        """For each axis, whether the solution can vary along it. One of a single point does not."""
        formulas = [*self.coefficients, *(forcing.f for forcing in self.forcings)]
        names = {"x"} if self.is_simple else set()
        for initial in self.initials:
            if isinstance(initial, Typed):
                formulas.append(initial.parsed)
            else:
                names.update("xyz" if isinstance(initial, Array) else "x")
        names = names.union(*(formula.variables for formula in formulas))
        return tuple(
            axis.size > 1 and (axis.name in names or "dirichlet" in axis.boundary)
            for axis in self.axes
        )

    @property
    def initial_modes(self) -> int | None:
        """The index of u0's highest Fourier mode, or None if u0 is not a finite Fourier series."""
        return highest_mode(self.initial) if self.domain.periodic else None

    def _coordinates(self, points: Sequence[Reals]) -> list[Reals]:
        """The points, of which those along an axis of a single grid point all stand for that."""
        pairs = zip(self.axes, points, strict=True)
        return [
            along if axis.size > 1 else np.full(len(along), axis.start) for axis, along in pairs
        ]

    def sample(self, formula: Formula, *points: Reals) -> Reals:
        """Evaluate a function of space as values[x, y, z], all of which must be finite."""
        points = tuple(self._coordinates(points))
        values: Reals = np.zeros([len(along) for along in points])
        values += formula.at(dict(zip("xyz", np.ix_(*points), strict=False)))
        if not np.isfinite(values).all():
            first = zip("xyz", points, np.argwhere(~np.isfinite(values))[0], strict=False)
            where = ", ".join(f"{name} = {along[k]:g}" for name, along, k in first)
            raise formula.fault(f"is not a finite number at {where}")
        return values

    def _initial_field(self, initial: Initial, points: Sequence[Reals]) -> Reals:
        if isinstance(initial, Typed):
            return self.sample(initial.parsed, *points)
        if isinstance(initial, Array):
            values = np.reshape(initial.values, initial.shape)
            for place, (along, domain) in enumerate(zip(points, self.domains, strict=True)):
                values = np.apply_along_axis(_interpolated, place, values, along, domain)
            return values
        along_x = initial.at(self._coordinates(points)[0], self.domain)
        return np.asarray(np.multiply.outer(along_x, np.ones([len(each) for each in points[1:]])))

    def start(self, *points: Reals) -> Reals:
        """Evaluate the fields at t = 0, as U[field, x, y, z]. A single field has no axis."""
        fields = np.array([self._initial_field(initial, points) for initial in self.initials])
        return fields[0] if len(fields) == 1 else fields

    def initial_unknowns(self, *points: Reals) -> Reals:
        """Evaluate the unknowns at t = 0, as values[unknown, x, y, z]."""
        return self.equation.unknowns_of(self.start(*points).reshape(-1, *map(len, points)))

    def decode(self, unknowns: Reals) -> Reals:
        """Turn values[time, unknown, x, y, z] into the user's fields, shaped as a solution is."""
        to_fields = self.equation.field_map
        fields = np.moveaxis(unknowns, 1, -1) @ to_fields.matrix.T + to_fields.offset
        return fields[..., 0] if len(to_fields.names) == 1 else np.moveaxis(fields, -1, 1)

    def require_well_posed(self) -> None:
        """Raise `Unresolved` if the terms alone show that the PDE has no stable solution."""
        if not self.is_simple:
            return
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
