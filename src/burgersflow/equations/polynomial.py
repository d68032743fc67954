"""Multiply out the right-hand side of an equation into a sum of products.

This is done twice. For the PDE, a factor of u is one of its x-derivatives. For the grid, it is u at
some offset from the point, and each derivative has become a central difference.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from burgersflow.inputs.formulas import Formula, combined

FIELDS = ("u", "u_x", "u_xx", "u_xxx", "u_xxxx")
"""u and its x-derivatives, by their order."""
DERIVATIVE = "d_dx"
MAX_PRODUCTS = 200
MAX_FACTORS = 100
"""Of x, and of t, in one product. Nested powers would otherwise multiply them without end."""
MAX_OPERATIONS = 50_000
"""In all the functions of x and t together. A power repeats its base, however long that is."""
_MOST_POWER = 8
_LONGEST_CHAIN = 32
_DIFFERENCES: tuple[dict[int, float], ...] = (
    {0: 1},
    {1: 0.5, -1: -0.5},
    {0: -2, 1: 1, -1: 1},
    {1: -1, -1: 1, 2: 0.5, -2: -0.5},
    {0: 6, 1: -4, -1: -4, 2: 1, -2: 1},
)
"""For each order, the weight of each offset in the second-order central difference, at dx = 1."""


class Product(NamedTuple):
    """Some factors of u, of x alone and of t alone, over dx to some power."""

    fields: tuple[int, ...] = ()
    """For each factor of u: the order of its derivative, or on the grid its offset."""
    dx_power: int = 0
    of_x: tuple[Formula, ...] = ()
    of_t: tuple[Formula, ...] = ()


Sum = dict[Product, float]
"""The coefficient of each product."""


def nearest_first(offset: int) -> tuple[int, int]:
    """A sort key for the order 0, 1, -1, 2, -2, ..."""
    return abs(offset), -offset


def _collected(parts: Iterable[tuple[Product, float]]) -> Sum:
    """The sum of some products, in which the order of the factors of u no longer matters."""
    total: Sum = defaultdict(float)
    for product, coefficient in parts:
        fields = tuple(sorted(product.fields, key=nearest_first))
        total[product._replace(fields=fields)] += coefficient
    return total


def _bounded(parts: list[tuple[Product, float]], where: Formula) -> Sum:
    """The sum of some products, unless it would take too long to work out."""
    factors = (factor for product, _ in parts for factor in product.of_x + product.of_t)
    if sum(factor.size for factor in factors) > MAX_OPERATIONS:
        raise where.fault(f"multiplies out to more than {MAX_OPERATIONS:,} operations")
    return _collected(parts)


def _times(first: Sum, second: Sum, where: Formula) -> Sum:
    """The product of two sums, unless it is cubic or gives u a varying coefficient."""
    if len(first) * len(second) > MAX_PRODUCTS:
        raise where.fault(f"multiplies out to more than {MAX_PRODUCTS} terms")
    parts = []
    for a, left in first.items():
        for b, right in second.items():
            product = Product(
                a.fields + b.fields, a.dx_power + b.dx_power, a.of_x + b.of_x, a.of_t + b.of_t
            )
            if len(product.fields) > 2:
                raise where.fault("is at least cubic in u; the degree may be at most 2")
            if product.fields and (product.of_x or product.of_t):
                raise where.fault("multiplies u by a function of x or t; it must be a constant")
            if max(len(product.of_x), len(product.of_t)) > MAX_FACTORS:
                raise where.fault(
                    f"multiplies out to more than {MAX_FACTORS} factors; write it as f(x)*g(t)"
                )
            parts.append((product, left * right))
    return _bounded(parts, where)


def _separated(argument: Formula) -> tuple[Formula, Formula] | None:
    """The two parts of an argument that is a function of x plus a function of t, or else None."""
    parts: dict[str, list[Formula]] = {"x": [], "t": []}
    for product, coefficient in multiply_out(argument, on_grid=False).items():
        if product.of_x and product.of_t:
            return None
        parts["t" if product.of_t else "x"].append(
            as_formula(coefficient, product.of_x + product.of_t)
        )
    if not (parts["x"] and parts["t"]):
        return None
    return total_of(parts["x"]), total_of(parts["t"])


def _of_both(node: Formula) -> Formula:
    """sin, cos or exp of f(x) + g(t), rewritten in products by the addition theorems."""
    parts = _separated(node.arguments[0]) if node.head in ("sin", "cos", "exp") else None
    if parts is None:
        raise node.fault("mixes x and t; a forcing must be a sum of products f(x)*g(t)")

    def product(sign: float, of_x: str, of_t: str) -> Formula:
        factors = [
            combined(name, [part], node.place)
            for name, part in zip((of_x, of_t), parts, strict=True)
        ]
        return as_formula(sign, factors)

    products = {
        "sin": [(1, "sin", "cos"), (1, "cos", "sin")],
        "cos": [(1, "cos", "cos"), (-1, "sin", "sin")],
        "exp": [(1, "exp", "exp")],
    }
    return total_of([product(*each) for each in products[str(node.head)]])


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


def _derivative(inner: Sum, where: Formula, on_grid: bool) -> Sum:
    """d/dx of a sum: its central difference on the grid, and else by the product rule."""
    parts = []
    for product, coefficient in inner.items():
        if product.of_x:
            raise where.fault("differentiates a function of x; write out its derivative")
        if on_grid and product.fields:
            for side, weight in _DIFFERENCES[1].items():
                moved = tuple(offset + side for offset in product.fields)
                parts.append((Product(moved, product.dx_power + 1), weight * coefficient))
            continue
        for place, order in enumerate(product.fields):
            if order + 1 == len(FIELDS):
                raise where.fault("holds a fifth derivative; the highest is the fourth")
            raised = (*product.fields[:place], order + 1, *product.fields[place + 1 :])
            parts.append((Product(raised), coefficient))
    return _collected(parts)


def _power(node: Formula, on_grid: bool) -> Sum:
    base, exponent = node.arguments
    if exponent.head not in range(_MOST_POWER + 1):
        if node.variables.isdisjoint(FIELDS):
            raise node.fault("mixes x and t; a forcing must be a sum of products f(x)*g(t)")
        raise node.fault("is no polynomial of degree at most 2 in u")
    total, factor = {Product(): 1.0}, multiply_out(base, on_grid=on_grid)
    for _ in range(int(exponent.head)):
        total = _times(total, factor, node)
    return total


def _quotient(node: Formula, on_grid: bool) -> Sum:
    above, below = node.arguments
    if not below.variables.isdisjoint(FIELDS):
        raise node.fault("divides by u, so it is no polynomial in u")
    numerator = multiply_out(above, on_grid=on_grid)
    if below.head == 0:
        raise node.fault("divides by zero")
    if not below.variables:
        return {product: value / float(below.head) for product, value in numerator.items()}
    if len(below.variables) > 1:
        raise node.fault("divides by a function of both x and t; write it as f(x)*g(t)")
    inverse = (combined("/", [Formula(1.0), below], node.place),)
    factor = Product(of_x=inverse) if "x" in below.variables else Product(of_t=inverse)
    return _times(numerator, {factor: 1.0}, node)


def _holds_derivative(node: Formula) -> bool:
    return node.head == DERIVATIVE or any(map(_holds_derivative, node.arguments))


def multiply_out(node: Formula, *, on_grid: bool) -> Sum:
    """A formula in u, its derivatives, x and t as a sum of products.

    Raises:
        ValueError: With the place of the first part that no such sum can hold.
    """
    if not node.variables:
        return {Product(): float(node.head)}
    if node.head in FIELDS:
        order = FIELDS.index(str(node.head))
        if not on_grid:
            return {Product((order,)): 1.0}
        return {Product((offset,), order): w for offset, w in _DIFFERENCES[order].items()}
    if node.variables == {"x"} and not _holds_derivative(node):
        return {Product(of_x=(node,)): 1.0}

    parts = (multiply_out(argument, on_grid=on_grid) for argument in node.arguments)
    if node.head == "+":
        return _bounded([item for part in parts for item in part.items()], node)
    if node.head == "negative":
        return {product: -coefficient for product, coefficient in next(parts).items()}
    if node.head == "*":
        return _times(next(parts), next(parts), node)
    if node.head == DERIVATIVE:
        return _derivative(next(parts), node, on_grid)
    if node.variables.isdisjoint(FIELDS) and _holds_derivative(node):
        raise node.fault("differentiates a function of x or t; write out its derivative")
    if node.head == "/":
        return _quotient(node, on_grid)
    # Sums and multiples were taken apart above, so that each sinusoid in t stands alone.
    if node.variables == {"t"}:
        return {Product(of_t=(node,)): 1.0}
    if node.head == "**":
        return _power(node, on_grid)
    if not node.variables.isdisjoint(FIELDS):
        raise node.fault("is a function of u; the equation must be a polynomial in u")
    return multiply_out(_of_both(node), on_grid=on_grid)
