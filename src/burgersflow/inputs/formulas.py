"""Formulas as people type them, such as `0.01/pi` or `-sin(pi*x)`.

The text is parsed into a tree of arithmetic, and never executed. Anything but numbers, the names
that the caller allows, + - * / **, brackets and the functions below is refused, with its place.
"""

import ast
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from burgersflow.inputs.formula_hints import (
    MOST_NAMES,
    equals_sign_hint,
    unknown_function,
    unknown_name,
)

MAX_CHARACTERS = 2000
MAX_DEPTH = 100
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp")},
    **{name: getattr(np, name) for name in ("log", "sqrt", "abs", "sign", "arctan")},
    "sech": lambda y: 1 / np.cosh(y),
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negative": np.negative,
}
_OPERATORS = {ast.Add: "+", ast.Sub: "+", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_RESPELLED = {
    "^": "**",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MIDDLE DOT}": "*",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{GREEK SMALL LETTER PI}": "pi",
}
"""What a formula may hold that was copied from print."""
_LONGEST_QUOTE = 60
_MODULES = ("np", "numpy", "math", "sp", "sympy", "jnp")


@dataclass(frozen=True)
class Formula:
    """A number, a variable, or an operator or function with its arguments.

    Two formulas are equal if they compute the same in the same way, wherever they were written.
    """

    head: float | str
    arguments: tuple["Formula", ...] = ()
    place: str = field(default="", compare=False)
    """Its text and where that starts, for messages."""

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names of the variables in it."""
        if isinstance(self.head, str) and not self.arguments:
            return frozenset([self.head])
        return frozenset().union(*(argument.variables for argument in self.arguments))

    @cached_property
    def size(self) -> int:
        """How many numbers, variables and operations it takes to work it out."""
        return 1 + sum(argument.size for argument in self.arguments)

    def at(self, values: Mapping[str, Any]) -> Any:
        """Its value, for numbers or arrays as its variables. That may be infinite or NaN."""
        if not self.arguments:
            return values[self.head] if isinstance(self.head, str) else self.head
        operation = _ARITHMETIC.get(str(self.head)) or FUNCTIONS[str(self.head)]
        with np.errstate(all="ignore"):
            return operation(*(argument.at(values) for argument in self.arguments))

    def sample(self, variable: str, points: Any) -> Any:
        """Its values where its one variable takes these, all of which must be finite."""
        values = np.zeros(np.shape(points)) + self.at({variable: points})
        if not np.isfinite(values).all():
            where = np.asarray(points)[~np.isfinite(values)][0]
            raise self.fault(f"is not a finite number at {variable} = {where:g}")
        return values

    def fault(self, cause: str) -> ValueError:
        """An error that quotes this part of the text."""
        return ValueError(f"{self.place} {cause}")


class _Reader:
    """Turns Python's syntax tree of one text into a `Formula`."""

    def __init__(
        self,
        text: str,
        constants: Mapping[str, float],
        variables: Collection[str],
        operators: Collection[str],
    ) -> None:
        self._text, self._variables, self._operators = text, variables, operators
        self._constants = constants
        pieces = [" " if letter.isspace() else _RESPELLED.get(letter, letter) for letter in text]
        # For each character that Python reads, the one in the user's text that it stands for.
        origins = [number for number, piece in enumerate(pieces) for _ in piece]
        self._source = "".join(pieces).lstrip()
        self._origins = [*origins[len(origins) - len(self._source) :], len(text)]

    def _place(self, start: int, end: int) -> str:
        first, last = (self._origins[min(k, len(self._source))] for k in (start, end))
        return f"{self._text[first:last][:_LONGEST_QUOTE]!r} at character {first + 1}"

    def read(self) -> Formula:
        for number, letter in enumerate(self._source):
            if not (letter.isascii() and (letter.isalnum() or letter in "+-*/()._, ")):
                hint = equals_sign_hint(self._source, self._variables) if letter == "=" else ""
                raise ValueError(f"{self._place(number, number + 1)} is no part of a formula{hint}")
        try:
            tree = ast.parse(self._source, mode="eval")
        except SyntaxError as error:
            start = error.offset - 1 if error.offset else len(self._source)
            where = f"at character {self._origins[min(start, len(self._source))] + 1}"
            raise ValueError(
                f"{self._text[:_LONGEST_QUOTE]!r} cannot be read {where}; check its brackets, and "
                "write each product with *"
            ) from None
        except (RecursionError, MemoryError):
            raise ValueError(f"the formula is more than {MAX_DEPTH} operations deep") from None
        return self._convert(tree.body, 1)

    def _name(self, name: str, place: str) -> Formula:
        if name in self._variables:
            return Formula(name, (), place)
        if name in self._constants:
            return Formula(float(self._constants[name]), (), place)
        if name == "pi":
            return Formula(math.pi, (), place)
        if name in FUNCTIONS or name in self._operators:
            raise ValueError(f"{place} is a function; put its argument in brackets")
        constants = ["pi", *islice(self._constants, MOST_NAMES)]
        raise ValueError(f"{place} {unknown_name(name, self._variables, constants)}")

    def _operation(self, node: ast.expr, place: str, depth: int) -> tuple[str, list[Formula]]:
        """The operator or function that a node applies, and its arguments."""
        match node:
            case ast.UnaryOp(ast.USub(), operand):
                return "negative", [self._convert(operand, depth + 1)]
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                first, second = self._convert(left, depth + 1), self._convert(right, depth + 1)
                if isinstance(operator, ast.Sub):
                    second = combined("negative", [second], second.place)
                return _OPERATORS[type(operator)], [first, second]
            case ast.Call(ast.Name(name), [argument], []):
                known = [*FUNCTIONS, *self._operators]
                if name not in known:
                    raise ValueError(f"{place} {unknown_function(name, known)}")
                return name, [self._convert(argument, depth + 1)]
            case ast.Attribute(ast.Name(module)) | ast.Call(ast.Attribute(ast.Name(module))) if (
                module in _MODULES
            ):
                raise ValueError(f"{place} names a Python module; leave out `{module}.`")
        raise ValueError(f"{place} is no sum, product, power, or function of one argument")

    def _convert(self, node: ast.expr, depth: int) -> Formula:
        place = self._place(node.col_offset, node.end_col_offset or 0)
        if depth > MAX_DEPTH:
            raise ValueError(f"{place} is more than {MAX_DEPTH} operations deep")
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return _finite(Formula(float(repr(number)), (), place))
            case ast.Name(name):
                return self._name(name, place)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._convert(operand, depth + 1)
        return combined(*self._operation(node, place, depth), place)


def _finite(number: Formula) -> Formula:
    if not math.isfinite(float(number.head)):
        raise number.fault("is not a finite number")
    return number


def combined(head: str, arguments: list[Formula], place: str) -> Formula:
    """An operation on some formulas, which is worked out at once if they are all numbers."""
    formula = Formula(head, tuple(arguments), place)
    if formula.variables:
        return formula
    is_known = head in FUNCTIONS or head in _ARITHMETIC
    return _finite(Formula(float(formula.at({})) if is_known else 0.0, (), place))


def parse(
    text: str,
    constants: Mapping[str, float],
    variables: Collection[str] = (),
    derivatives: Collection[str] = (),
) -> Formula:
    """Read a formula.

    Args:
        text: The formula. `^` may stand for `**`.
        constants: Names that stand for numbers, beside `pi`.
        variables: Names that stay in the result.
        derivatives: Further names of functions, which the caller works out. Of a number they are 0.

    Raises:
        ValueError: With the place and the cause of the first fault.
    """
    if len(text) > MAX_CHARACTERS:
        raise ValueError(
            f"the formula has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}"
        )
    if not text.strip():
        raise ValueError("the formula is empty")
    return _Reader(text, constants, variables, derivatives).read()


def names_in(text: str) -> set[str]:
    """The names that a formula mentions, whether or not it can be read."""
    return set(re.findall(r"(?<![\w.])[A-Za-z]\w*", text, re.ASCII))


def number(text: str, constants: Mapping[str, float]) -> float:
    """The value of a formula without variables."""
    return float(parse(text, constants).head)
