"""The equation du/dt = F1 u + F2 (u ⊗ u) + F0(t), as one value that is read from its text."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from burgersflow.equations.constants import Constants
from burgersflow.equations.polynomial import (
    DERIVATIVE,
    FIELDS,
    Product,
    Sum,
    as_formula,
    multiply_out,
    nearest_first,
    total_of,
)
from burgersflow.inputs.formulas import Formula, parse
from burgersflow.model.ode import Sinusoid
from burgersflow.values.validation import same_name, unknown

MAX_FORCINGS = 16


class NamedEquation(NamedTuple):
    """A known equation, and the defaults of its constants other than nu."""

    text: str
    constants: Mapping[str, float]


NAMED = {
    "burgers": NamedEquation("nu*u_xx - u*u_x", {}),
    "heat": NamedEquation("nu*u_xx", {}),
    "fisher-kpp": NamedEquation("nu*u_xx + r*u*(1 - u)", {"r": 1.0}),
    "kdv-burgers": NamedEquation("nu*u_xx - u*u_x - delta*u_xxx", {"delta": 1.0}),
    "kuramoto-sivashinsky": NamedEquation("-u*u_x - u_xx - nu*u_xxxx", {}),
}


class ForcingFormula(NamedTuple):
    """One product f(x) g(t) of the forcing."""

    f: Formula
    g: Formula
    sinusoid: Sinusoid | None
    """g(t), if it is one."""


@dataclass(frozen=True, eq=False)
class Equation:
    """A right-hand side that is at most quadratic in u, as a PDE and on a grid.

    Terms whose coefficient is zero are left out.
    """

    terms: Mapping[tuple[int, ...], float]
    """The PDE: by the orders of one or two derivatives, the coefficient of their product."""
    differences: Mapping[tuple[int, ...], Mapping[int, float]]
    """The grid: by one or two offsets and by a power of 1/dx, the coefficient of their product."""
    forcings: tuple[ForcingFormula, ...]

    @property
    def reach(self) -> int:
        """How many grid points away the farthest value in a stencil lies."""
        return max((abs(offset) for offsets in self.differences for offset in offsets), default=0)


def _sinusoid(factors: tuple[Formula, ...]) -> Sinusoid | None:
    """What a product of functions of t is, if it is 1, or a sine or cosine of a t + b."""
    if not factors:
        return Sinusoid(0.0, 0.0)
    if len(factors) > 1 or factors[0].head not in ("sin", "cos"):
        return None
    angle = multiply_out(factors[0].arguments[0], on_grid=False)
    slope = Product(of_t=(Formula("t"),))
    if not angle.keys() <= {slope, Product()}:
        return None
    quarter_turn = math.pi / 2 if factors[0].head == "sin" else 0.0
    return Sinusoid(angle.get(slope, 0.0), angle.get(Product(), 0.0) - quarter_turn)


def _forcings(products: Sum) -> tuple[ForcingFormula, ...]:
    """The products without u, gathered by their function of t."""
    profiles: dict[tuple[Formula, ...], list[Formula]] = defaultdict(list)
    for product, coefficient in products.items():
        if coefficient and not product.fields:
            profiles[product.of_t].append(as_formula(coefficient, product.of_x))
    if len(profiles) > MAX_FORCINGS:
        count = f"{len(profiles)} different functions of t"
        raise ValueError(f"the forcing has {count}; the limit is {MAX_FORCINGS}")
    return tuple(
        ForcingFormula(total_of(parts), as_formula(1, of_t), _sinusoid(of_t))
        for of_t, parts in profiles.items()
    )


def spelled(given: str) -> str:
    """The name in `NAMED` that a text spells, or else the text itself."""
    given = given.strip()
    return next((name for name in NAMED if same_name(given, name)), given)


def text_of(equation: str) -> str:
    """The formula behind a name, or the formula itself."""
    return NAMED[equation].text if equation in NAMED else equation


@lru_cache(maxsize=256)
def read_equation(equation: str, constants: Constants) -> Equation:
    """The equation of a name or a formula, in which `constants` stand for their values.

    Raises:
        ValueError: With the place and the cause of what does not fit.
    """
    defaults = NAMED[equation].constants if equation in NAMED else {}
    try:
        formula = parse(
            text_of(equation), {**defaults, **constants}, [*FIELDS, "x", "t"], [DERIVATIVE]
        )
    except ValueError:
        if len(equation) > 3 and equation.replace("-", "").isalpha():  # a name was meant
            raise ValueError(unknown("equation", equation, NAMED)) from None
        raise
    continuous = multiply_out(formula, on_grid=False)
    if not all(map(math.isfinite, continuous.values())):
        raise formula.fault("has a coefficient that overflows")
    differences: dict[tuple[int, ...], dict[int, float]] = defaultdict(dict)
    for product, coefficient in multiply_out(formula, on_grid=True).items():
        if coefficient and product.fields:
            differences[product.fields][product.dx_power] = coefficient
    in_order = sorted(differences, key=lambda offsets: list(map(nearest_first, offsets)))
    return Equation(
        {
            product.fields: value
            for product, value in continuous.items()
            if value and product.fields
        },
        {offsets: differences[offsets] for offsets in in_order},
        _forcings(continuous),
    )
