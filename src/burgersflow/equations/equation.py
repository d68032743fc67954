"""The equation dU/dt = a polynomial in the fields U and their derivatives, read from its text."""

import keyword
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from burgersflow.equations.constants import RESERVED_NAMES, Constants
from burgersflow.equations.lattice_boltzmann import LATTICES, Lattice
from burgersflow.equations.named import NAMED, Formulas, formulas_of, named_equation
from burgersflow.equations.polynomial import (
    Expander,
    Product,
    Sum,
    about_a_state,
    as_formula,
    collected,
    total_of,
)
from burgersflow.inputs.formulas import Formula, parse_rate
from burgersflow.inputs.respelling import in_latin
from burgersflow.model.ode import FieldMap, Neighbour, Sinusoid
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals
from burgersflow.values.validation import unknown

MAX_FORCINGS = 16
MAX_FIELDS = 32


class ForcingFormula(NamedTuple):
    """One product f(x, y, z) g(t) of the forcing, in the rate of change of one unknown."""

    f: Formula
    g: Formula
    sinusoid: Sinusoid | None
    """g(t), if it is one."""
    unknown: int = 0


class PdeTerm(NamedTuple):
    """One term in the rate of change of an unknown, with no grid."""

    unknown: int
    weight: float
    factors: tuple[Neighbour, ...]
    """For each factor, its unknown and, in place of an offset, the orders of its derivative."""
    coefficient: Formula | None
    """A function of space that multiplies it."""


@dataclass(frozen=True, eq=False)
class Equation:
    """The rate of change of each unknown, multiplied out: as a PDE, and in finite differences.

    The unknowns are the user's fields less the `pivot`; for lattice Boltzmann, the populations.

    Attributes:
        unknowns: Their names.
        axes: "x", "xy" or "xyz".
        continuous: For each unknown, the PDE. A factor's offset holds its derivative's orders.
        differences: For each unknown, the central differences.
        pivot: The constant that was subtracted from each unknown.
        lattice: The lattice velocities, if this is the lattice Boltzmann equation.
    """

    unknowns: tuple[str, ...]
    axes: str
    continuous: tuple[Sum, ...]
    differences: tuple[Sum, ...]
    pivot: tuple[float, ...]
    lattice: Lattice | None = None

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields that the user gives and gets."""
        return self.lattice.fields if self.lattice else self.unknowns

    @cached_property
    def pde_terms(self) -> tuple[PdeTerm, ...]:
        """The terms of the PDE that hold an unknown. None has the weight 0."""
        return tuple(
            PdeTerm(row, weight, product.fields, product.coefficient)
            for row, products in enumerate(self.continuous)
            for product, weight in products.items()
            if weight and product.fields
        )

    @property
    def is_scalar(self) -> bool:
        """Whether it has a single field, with constant coefficients."""
        return len(self.unknowns) == 1 and not any(term.coefficient for term in self.pde_terms)

    @cached_property
    def terms(self) -> dict[tuple[int, ...], float] | None:
        """By the orders of one or two x-derivatives, the weight of their product.

        This is None unless the equation is scalar, on one axis, and at most quadratic.
        """
        found = {tuple(f.offset[0] for f in term.factors): term.weight for term in self.pde_terms}
        is_simple = self.is_scalar and self.axes == "x" and all(len(key) <= 2 for key in found)
        return found if is_simple else None

    @cached_property
    def forcings(self) -> tuple[ForcingFormula, ...]:
        """The products without an unknown, gathered by their row and their function of t."""
        profiles: dict[tuple[int, tuple[Formula, ...]], list[Formula]] = defaultdict(list)
        for row, products in enumerate(self.continuous):
            for product, weight in products.items():
                if weight and not product.fields:
                    profiles[row, product.of_t].append(as_formula(weight, product.of_x))
        if (count := len({of_t for _, of_t in profiles})) > MAX_FORCINGS:
            raise ValueError(
                f"the forcing has {count} different functions of t; the limit is {MAX_FORCINGS}"
            )
        return tuple(
            ForcingFormula(total_of(parts), as_formula(1, of_t), _sinusoid(of_t), row)
            for (row, of_t), parts in profiles.items()
        )

    def require_fit(self, axes: Sequence[Axis], stencil_order: int) -> None:
        """Refuse a grid on which the differences would reach past a wall, or have no neighbour."""
        products = [each for row in self.differences for each, weight in row.items() if weight]
        for place, axis in enumerate(axes):
            reach = max((abs(f.offset[place]) for p in products for f in p.fields), default=0)
            if reach and axis.size == 1:
                raise ValueError(
                    "it has derivatives in x, so n_x = 1 is too small (the least is 2)"
                )
            if axis.boundary.periodic or reach <= 1:
                continue
            if stencil_order > 2:
                raise ValueError(f"stencil_order 4 is for periodic axes, and {axis.name} has walls")
            raise ValueError(
                f"its differences reach {reach} points, which is past the walls. Those take "
                f"derivatives up to u_{axis.name * 2}, and d_d{axis.name} of expressions without "
                "derivatives"
            )

    def _before_the_pivot(self, fields: Reals) -> Reals:
        return self.lattice.equilibrium(fields) if self.lattice else fields

    def unknowns_of(self, fields: Reals) -> Reals:
        """The unknowns [unknown, ...] that stand for the user's fields [field, ...]."""
        pivot = np.reshape(self.pivot, (-1, *[1] * (fields.ndim - 1)))
        return np.asarray(self._before_the_pivot(fields) - pivot)

    @cached_property
    def field_map(self) -> FieldMap:
        """The way back, from the unknowns to the user's fields."""
        if self.lattice is None:
            return FieldMap(self.fields, np.eye(len(self.fields)), np.array(self.pivot))
        moments = self.lattice.moments
        return FieldMap(self.fields, moments, self.lattice.at_rest + moments @ self.pivot)

    def about(self, state: Sequence[float]) -> "Equation":
        """The same equation for the departures from a constant state of the user's fields."""
        pivot = tuple(self._before_the_pivot(np.array(state, float)).tolist())
        if not any(pivot):
            return self
        return replace(
            self,
            continuous=tuple(about_a_state(row, pivot, on_grid=False) for row in self.continuous),
            differences=tuple(about_a_state(row, pivot, on_grid=True) for row in self.differences),
            pivot=pivot,
        )


def _sinusoid(factors: tuple[Formula, ...]) -> Sinusoid | None:
    """What a product of functions of t is, if it is 1, or a sine or cosine of a t + b."""
    if not factors:
        return Sinusoid(0.0, 0.0)
    if len(factors) > 1 or factors[0].head not in ("sin", "cos"):
        return None
    angle = Expander((), "x").multiply_out(factors[0].arguments[0])
    slope = Product(of_t=(Formula("t"),))
    if not angle.keys() <= {slope, Product()}:
        return None
    quarter_turn = math.pi / 2 if factors[0].head == "sin" else 0.0
    return Sinusoid(angle.get(slope, 0.0), angle.get(Product(), 0.0) - quarter_turn)


def _require_field_names(names: Sequence[str], axes: str, constants: Mapping[str, float]) -> None:
    """Refuse fields that a formula could not name, or could confuse with something else."""
    if not 1 <= len(names) <= MAX_FIELDS:
        raise ValueError(f"expected 1 to {MAX_FIELDS} fields, got {len(names)}")
    in_formulas = tuple(map(in_latin, names))
    for name, latin in zip(names, in_formulas, strict=True):
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", latin):
            raise ValueError(f"the field {name!r} must be a letter, followed by letters or digits")
        if latin in (*axes, *RESERVED_NAMES) or keyword.iskeyword(latin):
            raise ValueError(f"{name!r} already has a meaning in a formula; rename the field")
        if in_formulas.count(latin) > 1:
            raise ValueError(f"two fields are both {latin!r} in a formula; rename one")
    if clashes := constants.keys() & {*axes, *Expander(in_formulas, axes).derivatives}:
        raise ValueError(f"{min(clashes)!r} is both a constant and a field or an axis; rename it")


def _multiplied_out(
    formulas: Mapping[str, str], constants: Mapping[str, float], axes: str, stencil_order: int
) -> Equation:
    """The equation of a formula for each field."""
    fields, continuous, differences = tuple(formulas), [], []
    as_a_pde = Expander(tuple(map(in_latin, fields)), axes)
    on_the_grid = replace(as_a_pde, stencil_order=stencil_order)
    variables = [*as_a_pde.derivatives, *axes, "t"]
    for field, text in formulas.items():
        try:
            formula = parse_rate(text, in_latin(field), constants, variables, axes)
            continuous.append(as_a_pde.multiply_out(formula))
            if not all(map(math.isfinite, continuous[-1].values())):
                raise formula.fault("has a coefficient that overflows")
            differences.append(on_the_grid.multiply_out(formula))
        except ValueError as error:
            raise ValueError(f"for {field}, {error}" if len(fields) > 1 else error) from None
    return Equation(fields, axes, (*continuous,), (*differences,), (0.0,) * len(fields))


def _products(weights: Reals, axes: str) -> Iterator[tuple[Product, float]]:
    """The products of the unknowns at one point, with weights[unknown, unknown, ...]."""
    here = (0,) * len(axes)
    for unknowns in np.argwhere(weights).tolist():
        yield Product(tuple(Neighbour(k, here) for k in unknowns)), float(weights[*unknowns])


def _lattice_boltzmann(lattice: Lattice, nu: float, axes: str, stencil_order: int) -> Equation:
    """Its streaming is read as text, and its hundreds of collision terms come from arrays."""
    streaming = _multiplied_out(lattice.streaming(), {}, axes, stencil_order)
    collisions = [
        [*_products(linear, axes), *_products(quadratic, axes)]
        for linear, quadratic in zip(*lattice.collisions(nu), strict=True)
    ]

    def with_collisions(rows: Sequence[Sum]) -> tuple[Sum, ...]:
        pairs = zip(rows, collisions, strict=True)
        return tuple(collected([*row.items(), *collision]) for row, collision in pairs)

    return replace(
        streaming,
        continuous=with_collisions(streaming.continuous),
        differences=with_collisions(streaming.differences),
        lattice=lattice,
    )


@lru_cache(maxsize=256)
def read_equation(
    equation: Formulas, constants: Constants, axes: str = "x", stencil_order: int = 2
) -> Equation:
    """The equation of a name or of formulas, in which `constants` stand for their values.

    Raises:
        ValueError: With the place and the cause of what does not fit.
    """
    named = named_equation(equation)
    if named and len(axes) > max(named.dimensions):
        most = max(named.dimensions)
        others = "; see burgers-2d and burgers-3d" * str(equation).startswith("burgers")
        raise ValueError(
            f"{equation} has no axis {'xyz'[most]}; leave out n_{'xyz'[most]}, or type the "
            f"equation as a formula{others}"
        )
    if isinstance(equation, str) and equation in LATTICES:
        return _lattice_boltzmann(LATTICES[equation], constants["nu"], axes, stencil_order)
    formulas = formulas_of(equation, axes)
    _require_field_names(list(formulas), axes, constants)
    try:
        numbers = {**(named.constants if named else {}), **constants}
        found = _multiplied_out(formulas, numbers, axes, stencil_order)
    except ValueError:
        if isinstance(equation, str) and re.fullmatch(r"[A-Za-z][A-Za-z\d-]{3,}", equation):
            raise ValueError(unknown("equation", equation, NAMED)) from None  # a name was meant
        raise
    _ = found.forcings  # which refuses too many
    return found
