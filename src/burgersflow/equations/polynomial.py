"""Multiply out the right-hand side of an equation into a sum of products.

This is done twice. For the PDE, each factor is a derivative of a field. For the grid, it is a field
at some offset from the point, and each derivative has become a central difference.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, product, zip_longest
from typing import NamedTuple

from burgersflow.inputs.formulas import DERIVATIVE, DIFFERENCE, MAX_DERIVATIVE, Formula, combined
from burgersflow.model.ode import Neighbour

MAX_DEGREE = 3
MAX_PRODUCTS = 2000
MAX_FACTORS = 100
"""Of x, and of t, in one product. Nested powers would otherwise multiply them without end."""
MAX_OPERATIONS = 50_000
"""In all the functions of x and t together. A power repeats its base, however long that is."""
_MOST_POWER = 8
_LONGEST_CHAIN = 32
_ROUNDING = 1e-14
_DIFFERENCES: dict[int, tuple[dict[int, float], ...]] = {
    2: (
        {0: 1},
        {1: 0.5, -1: -0.5},
        {0: -2, 1: 1, -1: 1},
        {1: -1, -1: 1, 2: 0.5, -2: -0.5},
        {0: 6, 1: -4, -1: -4, 2: 1, -2: 1},
    ),
    4: (
        {0: 1},
        {1: 8 / 12, -1: -8 / 12, 2: -1 / 12, -2: 1 / 12},
        {0: -30 / 12, 1: 16 / 12, -1: 16 / 12, 2: -1 / 12, -2: -1 / 12},
        {1: -13 / 8, -1: 13 / 8, 2: 1, -2: -1, 3: -1 / 8, -3: 1 / 8},
        {0: 56 / 6, 1: -39 / 6, -1: -39 / 6, 2: 2, -2: 2, 3: -1 / 6, -3: -1 / 6},
    ),
}
"""By the order of accuracy and then of the derivative, each offset's weight at a grid step of 1."""
_FIFTH_DERIVATIVE = "holds a fifth derivative; the highest is the fourth"
_NO_PRODUCT_OF_X_AND_T = "mixes x and t; a forcing must be a sum of products f(x)*g(t)"


class Product(NamedTuple):
    """Some factors of the fields, of space alone and of t alone, over powers of the grid steps."""

    fields: tuple[Neighbour, ...] = ()
    """On the grid each has its offset. In the PDE, that holds the orders of its derivative."""
    step_powers: tuple[int, ...] = ()
    """For each axis; or empty, if all are 0."""
    of_x: tuple[Formula, ...] = ()
    of_t: tuple[Formula, ...] = ()

    @property
    def coefficient(self) -> Formula | None:
        """Its factors of space as one formula; None if there is none."""
        return as_formula(1, self.of_x) if self.of_x else None


Sum = dict[Product, float]
"""The weight of each product."""


def nearest_first(factor: Neighbour) -> tuple[int, list[tuple[int, int]]]:
    """A sort key: by the field, and then by the offsets in the order 0, 1, -1, 2, -2, ..."""
    return factor.field, [(abs(p), -p) for p in factor.offset]


def _added(first: Sequence[int], second: Sequence[int]) -> tuple[int, ...]:
    return tuple(a + b for a, b in zip_longest(first, second, fillvalue=0))


def collected(parts: Iterable[tuple[Product, float]]) -> Sum:
    """The sum of some products, whatever the order of their fields.

    Weights that cancel but for their rounding give exactly 0, and so leave no term behind.
    """
    total: Sum = defaultdict(float)
    sizes: Sum = defaultdict(float)
    for part, weight in parts:
        key = part._replace(fields=tuple(sorted(part.fields, key=nearest_first)))
        total[key] += weight
        sizes[key] += abs(weight)
    return {key: 0.0 if abs(w) < _ROUNDING * sizes[key] else w for key, w in total.items()}


def _bounded(parts: list[tuple[Product, float]], where: Formula) -> Sum:
    """The sum of some products, unless it would take too long to work out."""
    factors = (factor for part, _ in parts for factor in part.of_x + part.of_t)
    if sum(factor.size for factor in factors) > MAX_OPERATIONS:
        raise where.fault(f"multiplies out to more than {MAX_OPERATIONS:,} operations")
    return collected(parts)


def _times(first: Sum, second: Sum, where: Formula) -> Sum:
    """The product of two sums, unless its degree is too high or a coefficient depends on t."""
    if len(first) * len(second) > MAX_PRODUCTS:
        raise where.fault(f"multiplies out to more than {MAX_PRODUCTS} terms")
    parts = []
    for (a, left), (b, right) in product(first.items(), second.items()):
        powers = _added(a.step_powers, b.step_powers)
        part = Product(a.fields + b.fields, powers, a.of_x + b.of_x, a.of_t + b.of_t)
        if len(part.fields) > MAX_DEGREE:
            raise where.fault(f"has the degree {len(part.fields)}; the most is {MAX_DEGREE}")
        if part.fields and part.of_t:
            raise where.fault("multiplies a field by a function of t; it may vary only in space")
        if max(len(part.of_x), len(part.of_t)) > MAX_FACTORS:
            raise where.fault(
                f"multiplies out to more than {MAX_FACTORS} factors; write it as f(x)*g(t)"
            )
        parts.append((part, left * right))
    return _bounded(parts, where)


def about_a_state(products: Sum, state: Sequence[float], *, on_grid: bool) -> Sum:
    """The sum, once each field is replaced by its constant in `state` plus that field.

    Each factor is then either kept or replaced by the constant, whose derivatives are 0.
    """
    parts = []
    for part, weight in products.items():
        constants = [state[f.field] * (on_grid or not any(f.offset)) for f in part.fields]
        for kept in product((True, False), repeat=len(part.fields)):
            factor = math.prod(c for c, stays in zip(constants, kept, strict=True) if not stays)
            parts.append((part._replace(fields=(*compress(part.fields, kept),)), weight * factor))
    return collected(parts)


def as_formula(coefficient: float, factors: Iterable[Formula]) -> Formula:
    """A number times some factors. Messages about it quote the last of them."""
    formula = Formula(float(coefficient))
    for factor in factors:
        formula = combined("*", [formula, factor], factor.place)
    return formula


def total_of(parts: list[Formula]) -> Formula:
    """The sum of one or more formulas."""
    if len(parts) > _LONGEST_CHAIN:  # in halves, so that the tree stays within Python's recursion
        parts = [total_of(parts[: len(parts) // 2]), total_of(parts[len(parts) // 2 :])]
    total = parts[0]
    for part in parts[1:]:
        total = combined("+", [total, part], total.place or part.place)
    return total


@dataclass(frozen=True)
class Expander:
    """Multiplies out formulas in some fields, their derivatives, the coordinates and t.

    Attributes:
        fields: The fields' names.
        axes: "x", "xy" or "xyz".
        stencil_order: The order of accuracy of the central differences; None for the PDE itself.
    """

    fields: tuple[str, ...]
    axes: str
    stencil_order: int | None = None

    @cached_property
    def derivatives(self) -> dict[str, Neighbour]:
        """By a name such as u or u_xy, its field and its order along each axis."""
        return {
            f"{name}_{''.join(letters)}".rstrip("_"): Neighbour(
                field, tuple(map(letters.count, self.axes))
            )
            for order in range(MAX_DERIVATIVE + 1)
            for field, name in enumerate(self.fields)
            for letters in product(self.axes, repeat=order)
        }

    def _orders(self, node: Formula, *heads: str) -> tuple[int, ...] | None:
        """Its order along each axis, if a formula is a derivative with one of these heads."""
        if node.arguments and str(node.head).startswith(heads):
            return tuple(map(str(node.head).count, self.axes))
        return None

    def _has_a_field(self, node: Formula) -> bool:
        return not node.variables.isdisjoint(self.derivatives)

    def _has_an_operator(self, node: Formula) -> bool:
        is_one = self._orders(node, DERIVATIVE, DIFFERENCE)
        return bool(is_one) or any(map(self._has_an_operator, node.arguments))

    def _is_of_space(self, node: Formula) -> bool:
        return node.variables <= set(self.axes)

    def _difference(
        self, part: Product, orders: Sequence[int], stencil_order: int
    ) -> Iterator[tuple[Product, float]]:
        """The central difference of a product on the grid: that along each axis in turn."""
        stencils = (_DIFFERENCES[stencil_order][order].items() for order in orders)
        for points in product(*stencils):
            offset, weights = zip(*points, strict=True)
            moved = tuple(Neighbour(f.field, _added(f.offset, offset)) for f in part.fields)
            yield Product(moved, _added(part.step_powers, orders)), math.prod(weights)

    def _product_rule(
        self, part: Product, orders: Sequence[int], where: Formula
    ) -> Iterator[tuple[Product, float]]:
        """The derivative of a product in the PDE: each d/dx goes to each factor in turn."""
        axes = [axis for axis, order in enumerate(orders) for _ in range(order)]
        for places in product(range(len(part.fields)), repeat=len(axes)):
            raised = [list(factor.offset) for factor in part.fields]
            for place, axis in zip(places, axes, strict=True):
                raised[place][axis] += 1
            if max(map(sum, raised)) > MAX_DERIVATIVE:
                raise where.fault(_FIFTH_DERIVATIVE)
            pairs = zip(part.fields, raised, strict=True)
            yield Product(tuple(Neighbour(f.field, (*each,)) for f, each in pairs)), 1.0

    def _derivative(self, inner: Sum, orders: Sequence[int], where: Formula) -> Sum:
        """The derivative of a sum, of some order along each axis."""
        parts = []
        for part, weight in inner.items():
            if part.of_x:
                raise where.fault("differentiates a function of x; write out its derivative")
            if self.stencil_order and part.fields:
                terms = self._difference(part, orders, self.stencil_order)
            else:
                terms = self._product_rule(part, orders, where)
            parts += [(term, factor * weight) for term, factor in terms]
        return collected(parts)

    def _merged_derivative(self, node: Formula, orders: Sequence[int], where: Formula) -> Sum:
        """The derivative of a formula, joined with those inside it, so that dx(nu*u_x) is nu*u_xx.

        That goes through sums and constant multiples. Any other product is differenced as a whole.
        """
        if sum(orders) > MAX_DERIVATIVE:
            raise where.fault(_FIFTH_DERIVATIVE)
        if more := self._orders(node, DERIVATIVE):
            return self._merged_derivative(node.arguments[0], _added(orders, more), where)
        if not node.arguments and node.head in self.derivatives:
            field, more = self.derivatives[str(node.head)]
            itself = {Product((Neighbour(field, (0,) * len(more)),)): 1.0}
            orders = _added(orders, more)
            return self._derivative(itself, orders, where) if any(orders) else itself
        varying = [argument for argument in node.arguments if argument.variables]
        is_multiple = (node.head == "*" and len(varying) == 1) or (
            node.head == "/" and not node.arguments[1].variables
        )
        if not (is_multiple or node.head in ("+", "negative")):
            return self._derivative(self.multiply_out(node), orders, where)
        factor = 1.0
        if node.head != "+":
            at_one = [Formula(1.0) if each.variables else each for each in node.arguments]
            factor = float(combined(str(node.head), at_one, node.place).head)
        sums = (self._merged_derivative(each, orders, where) for each in varying)
        return collected((part, factor * w) for each in sums for part, w in each.items())

    def _where(self, node: Formula) -> Sum:
        """where(c, a, b) as c*a + (1 - c)*b."""
        holds, if_true, if_false = map(self.multiply_out, node.arguments)
        fails = collected([(Product(), 1.0), *((part, -weight) for part, weight in holds.items())])
        branches = (_times(holds, if_true, node), _times(fails, if_false, node))
        return _bounded([item for branch in branches for item in branch.items()], node)

    def _power(self, node: Formula) -> Sum:
        base, exponent = node.arguments
        if exponent.head not in range(_MOST_POWER + 1):
            if self._has_a_field(node):
                raise node.fault(f"is no polynomial of degree at most {MAX_DEGREE} in the fields")
            raise node.fault(_NO_PRODUCT_OF_X_AND_T)
        total, factor = {Product(): 1.0}, self.multiply_out(base)
        for _ in range(int(exponent.head)):
            total = _times(total, factor, node)
        return total

    def _quotient(self, node: Formula) -> Sum:
        above, below = node.arguments
        if self._has_a_field(below):
            raise node.fault("divides by a field, so it is no polynomial")
        numerator = self.multiply_out(above)
        if below.head == 0:
            raise node.fault("divides by zero")
        if not below.variables:
            return {part: weight / float(below.head) for part, weight in numerator.items()}
        if not (self._is_of_space(below) or below.variables == {"t"}):
            raise node.fault("divides by a function of both x and t; write it as f(x)*g(t)")
        inverse = (combined("/", [Formula(1.0), below], node.place),)
        factor = Product(of_x=inverse) if self._is_of_space(below) else Product(of_t=inverse)
        return _times(numerator, {factor: 1.0}, node)

    def _separated(self, argument: Formula) -> tuple[Formula, Formula] | None:
        """The two parts of a function of space plus a function of t; None for anything else."""
        of_x: list[Formula] = []
        of_t: list[Formula] = []
        for part, weight in replace(self, stencil_order=None).multiply_out(argument).items():
            if part.of_x and part.of_t:
                return None
            (of_t if part.of_t else of_x).append(as_formula(weight, part.of_x + part.of_t))
        return (total_of(of_x), total_of(of_t)) if of_x and of_t else None

    def _by_addition_theorem(self, node: Formula) -> Formula:
        """sin, cos or exp of f(x) + g(t), rewritten as a sum of products."""
        theorems = {
            "sin": [(1, "sin", "cos"), (1, "cos", "sin")],
            "cos": [(1, "cos", "cos"), (-1, "sin", "sin")],
            "exp": [(1, "exp", "exp")],
        }
        parts = self._separated(node.arguments[0]) if node.head in theorems else None
        if parts is None:
            raise node.fault(_NO_PRODUCT_OF_X_AND_T)
        summands = []
        for sign, *names in theorems[str(node.head)]:
            pairs = zip(names, parts, strict=True)
            summands.append(as_formula(sign, [combined(f, [x], node.place) for f, x in pairs]))
        return total_of(summands)

    def multiply_out(self, node: Formula) -> Sum:
        """A formula as a sum of products.

        Raises:
            ValueError: With the place of the first part that no such sum can hold.
        """
        if not node.variables:
            return {Product(): float(node.head)}
        if node.head in self.derivatives and not node.arguments:
            return self._merged_derivative(node, (), node)
        if self._is_of_space(node) and not self._has_an_operator(node):
            return {Product(of_x=(node,)): 1.0}

        parts = map(self.multiply_out, node.arguments)
        if node.head == "+":
            return _bounded([item for part in parts for item in part.items()], node)
        if node.head == "negative":
            return {part: -weight for part, weight in next(parts).items()}
        if node.head == "*":
            return _times(next(parts), next(parts), node)
        if orders := self._orders(node, DIFFERENCE):
            return self._derivative(next(parts), orders, node)
        if self._orders(node, DERIVATIVE):
            return self._merged_derivative(node, (), node)
        if not self._has_a_field(node) and self._has_an_operator(node):
            raise node.fault("differentiates a function of x or t; write out its derivative")
        if node.head == "/":
            return self._quotient(node)
        # Sums and multiples were taken apart above, so that each sinusoid in t stands alone.
        if node.variables == {"t"}:
            return {Product(of_t=(node,)): 1.0}
        if node.head == "**":
            return self._power(node)
        if node.head == "where":
            return self._where(node)
        if self._has_a_field(node):
            raise node.fault("is a function of a field; the equation must be a polynomial in them")
        return self.multiply_out(self._by_addition_theorem(node))
