"""Formulas as people type them, such as `0.01/pi` or `-sin(pi*x)`.

The text is parsed into a tree of arithmetic, and never executed. Anything but numbers, the names
that the caller allows, + - * / **, comparisons, brackets and the known functions is refused, with
its place.
"""

import ast
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import islice, pairwise
from typing import Any

import numpy as np

from burgersflow.inputs import formula_hints as hints
from burgersflow.inputs.functions import ARGUMENT_COUNTS, FUNCTIONS, OPERATIONS, OTHER_NAMES
from burgersflow.inputs.respelling import EQUALS, respelled

MAX_CHARACTERS = 2000
MAX_DEPTH = 100
MAX_DERIVATIVE = 4
_MAX_SIZE = 5 * MAX_CHARACTERS
"""`a < b < c` and `laplace(b)` hold b several times, so nesting them multiplies the size."""
DERIVATIVE, DIFFERENCE = "d/d", "d_d"
"""How the head of a derivative starts; its axes follow, as in "d/dxy". That of a `DERIVATIVE` joins
one inside it, and a `DIFFERENCE` is the central difference of whatever it holds."""
_ARITHMETIC = {ast.Add: "+", ast.Sub: "+", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_CONNECTIVES = {ast.And: "*", ast.BitAnd: "*", ast.Or: "max", ast.BitOr: "max"}
"""A condition is 1 or 0, so these are "and" and "or"."""
_ALONG_AN_AXIS = re.compile(r"(d|d_d)([xyzt])|d2_d([xyz])2")
_LAPLACIANS = ("laplace", "laplacian", "lap")
_ROUNDING = 1e-14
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
        with np.errstate(all="ignore"):
            return OPERATIONS[str(self.head)](*(argument.at(values) for argument in self.arguments))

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


def _is_condition(node: ast.expr) -> bool:
    is_connective = isinstance(node, ast.BinOp) and type(node.op) in _CONNECTIVES
    return is_connective or isinstance(node, ast.Compare | ast.BoolOp)


def _is_operator(name: str) -> bool:
    """Whether a function's name is that of a differential operator."""
    return name in ("diff", "gradient_squared", *_LAPLACIANS) or bool(
        _ALONG_AN_AXIS.fullmatch(name)
    )


def _joined(head: str, parts: list[Formula], place: str) -> Formula:
    return reduce(lambda first, second: combined(head, [first, second], place), parts)


class _Reader:
    """Turns Python's syntax tree of one text into a `Formula`. The arguments are `parse`'s."""

    def __init__(
        self, text: str, constants: Mapping[str, float], variables: Collection[str], axes: str
    ) -> None:
        if len(text) > MAX_CHARACTERS:
            raise ValueError(
                f"the formula has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}"
            )
        if not text.strip():
            raise ValueError("the formula is empty")
        self._text, self._constants, self._variables, self._axes = text, constants, variables, axes
        self.source, self.origins = respelled(text)
        self._start = 0
        """Where in the source the part that is being read starts."""

    def place(self, start: int, end: int) -> str:
        """The user's text for a stretch of the source, and where it starts."""
        first, last = (self.origins[min(k, len(self.source))] for k in (start, end))
        quote = self._text[first : max(last, first + 1)][:_LONGEST_QUOTE]
        return f"{quote!r} at character {first + 1}"

    def read(self, start: int = 0, end: int | None = None) -> Formula:
        """The formula in the source, or in a stretch of it."""
        part = self.source[start:end]
        self._start, part = start + len(part) - len(part.lstrip()), part.lstrip()
        if stray := re.search(rf"[^A-Za-z0-9+\-*/()._, <>=&|]|[=!]=|{EQUALS.pattern}", part):
            place = self.place(*(self._start + k for k in stray.span()))
            if part.startswith(("==", "!="), stray.start()):
                raise ValueError(f"{place} is no part of a formula; compare with <, <=, > or >=")
            hint = hints.equals_sign_hint(part, self._variables) * (
                stray[0] == "=" and not self._axes
            )
            raise ValueError(f"{place} is no part of a formula{hint}")
        try:
            tree = ast.parse(part, mode="eval")
        except SyntaxError as error:
            offset = min(error.offset - 1 if error.offset else len(part), len(part))
            raise ValueError(
                f"{self._text[:_LONGEST_QUOTE]!r} cannot be read at character "
                f"{self.origins[self._start + offset] + 1}; check its brackets, and write each "
                "product with *"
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
        if name in FUNCTIONS or name in _LAPLACIANS:
            raise ValueError(f"{place} is a function; put its argument in brackets")
        constants = ["pi", *islice(self._constants, hints.MOST_NAMES)]
        raise ValueError(f"{place} {hints.unknown_name(name, self._variables, constants)}")

    def _axes_of_diff(self, arguments: list[ast.expr], place: str) -> str:
        """The axis of each derivative: "xxy" for `diff(u, x, 2, y)`, and "x" for `diff(u)`."""
        words = [each.id if isinstance(each, ast.Name) else each for each in arguments]
        if self._axes == "x" and not (words and isinstance(words[0], str)):
            words.insert(0, "x")
        letters = ""
        for before, word in pairwise([None, *words]):
            match word:
                case "x" | "y" | "z" | "t":
                    letters += word
                case ast.Constant(int(n)) if isinstance(before, str) and 0 < n <= MAX_DERIVATIVE:
                    letters += before * (n - 1)
                case _:
                    letters = ""
                    break
        if not letters:
            raise ValueError(
                f"{place} must name an axis, and an order from 1 to {MAX_DERIVATIVE}, as in "
                "diff(u, x, 2)"
            )
        return letters

    def _derivative(self, name: str, arguments: list[ast.expr], place: str, depth: int) -> Formula:
        """A differential operator under any of its names."""
        if not self._axes:
            raise ValueError(f"{place} is a derivative, which only an equation may hold")
        if not arguments or (len(arguments) > 1 and name != "diff"):
            raise ValueError(f"{place} needs 1 argument")
        inner = self._convert(arguments[0], depth)

        def along(letters: str, head: str = DERIVATIVE) -> Formula:
            if "t" in letters:
                if inner.arguments or f"{inner.head}_x" not in self._variables:
                    raise ValueError(f"{place} is a derivative in time of more than a field itself")
                return self._name(f"{inner.head}_{letters}", place)
            if missing := sorted(set(letters) - set(self._axes)):
                raise ValueError(f"{place} is a derivative, but {hints.missing_axis(missing[0])}")
            return combined(head + letters, [inner], place)

        if found := _ALONG_AN_AXIS.fullmatch(name):
            head = DIFFERENCE if found[1] == DIFFERENCE else DERIVATIVE
            return along(found[2] or 2 * found[3], head)
        if name == "diff":
            return along(self._axes_of_diff(arguments[1:], place))
        if name in _LAPLACIANS:
            return _joined("+", [along(2 * axis) for axis in self._axes], place)
        squares = [combined("**", [along(axis), Formula(2.0)], place) for axis in self._axes]
        return _joined("+", squares, place)

    def _function(self, typed: str, arguments: list[ast.expr], place: str, depth: int) -> Formula:
        name = OTHER_NAMES.get(typed, typed)
        if name not in FUNCTIONS:
            if typed in self._variables or typed in self._constants:
                raise ValueError(f"{place} takes {typed} for a function; write a product with *")
            known = [*["dx", "diff", "laplace"] * bool(self._axes), *FUNCTIONS]
            raise ValueError(f"{place} {hints.unknown_function(typed, known)}")
        values = [self._convert(argument, depth) for argument in arguments]
        if name in ("min", "max") and 2 < len(values) <= MAX_DEPTH - depth:
            return _joined(name, values, place)
        if len(values) not in (counts := ARGUMENT_COUNTS.get(name, (1,))):
            wanted = " or ".join(map(str, counts))
            raise ValueError(f"{place} needs {wanted} argument{'s' * (counts != (1,))}")
        if name == "where" and not _is_condition(arguments[0]):
            raise ValueError(f"{place} needs a comparison first, as in where(x < 1, 1, 0)")
        return combined(name, values, place)

    def _condition(self, node: ast.expr, place: str, depth: int) -> Formula:
        """A comparison, a chain of them, or several joined by "and" or "or"."""
        match node:
            case ast.Compare(first, signs, others) if _COMPARISONS.keys() >= set(map(type, signs)):
                values = [self._convert(each, depth + len(signs)) for each in (first, *others)]
                pairs = zip(signs, pairwise(values), strict=True)
                links = [combined(_COMPARISONS[type(s)], [*pair], place) for s, pair in pairs]
                return _joined("*", links, place)
            case ast.BoolOp(word, [*parts]) if all(map(_is_condition, parts)):
                values = [self._convert(part, depth + len(parts)) for part in parts]
                return _joined(_CONNECTIVES[type(word)], values, place)
            case ast.BinOp(left, sign, right) if _is_condition(left) and _is_condition(right):
                values = [self._convert(part, depth) for part in (left, right)]
                return combined(_CONNECTIVES[type(sign)], values, place)
        raise ValueError(f"{place} is no condition such as (x > 0) & (x < 1), with its brackets")

    def _operation(self, node: ast.expr, place: str, depth: int) -> Formula:
        """The result of an operator or a function, whose arguments lie at this depth."""
        match node:
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._convert(operand, depth)
            case ast.UnaryOp(ast.USub(), operand):
                return combined("negative", [self._convert(operand, depth)], place)
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                first, second = self._convert(left, depth), self._convert(right, depth)
                if isinstance(operator, ast.Sub):
                    second = combined("negative", [second], second.place)
                return combined(_ARITHMETIC[type(operator)], [first, second], place)
            case ast.Call(ast.Name(name), arguments, []):
                apply = self._derivative if _is_operator(name) else self._function
                return apply(name, arguments, place, depth)
            case ast.Call(ast.Attribute(ast.Name(module), name), arguments, []) if (
                module in _MODULES
            ):
                if name in ("min", "max"):  # which take the extreme of a whole array
                    raise ValueError(f"{place} is not pointwise; {name}(a, b) is")
                return self._function(name, arguments, place, depth)
        if _is_condition(node):
            return self._condition(node, place, depth)
        raise ValueError(f"{place} is no sum, product, power, comparison or function")

    def _convert(self, node: ast.expr, depth: int) -> Formula:
        place = self.place(self._start + node.col_offset, self._start + (node.end_col_offset or 0))
        if depth > MAX_DEPTH:
            raise ValueError(f"{place} is more than {MAX_DEPTH} operations deep")
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return _finite(Formula(float(repr(number)), (), place))
            case ast.Name(name):
                return self._name(name, place)
            case ast.Attribute(ast.Name(module), "pi" | "e" as name) if module in _MODULES:
                return Formula(getattr(math, name), (), place)
        formula = self._operation(node, place, depth + 1)
        if formula.size > _MAX_SIZE:
            raise formula.fault(f"stands for more than {_MAX_SIZE:,} operations")
        return formula


def _finite(number: Formula) -> Formula:
    if not math.isfinite(float(number.head)):
        raise number.fault("is not a finite number")
    return number


def combined(head: str, arguments: list[Formula], place: str) -> Formula:
    """An operation on some formulas, which is worked out at once if they are all numbers."""
    formula = Formula(head, tuple(arguments), place)
    if formula.variables:
        return formula
    value = float(formula.at({})) if head in OPERATIONS else 0.0  # or else it is a derivative
    return _finite(Formula(value, (), place))


def parse(
    text: str, constants: Mapping[str, float], variables: Collection[str] = (), axes: str = ""
) -> Formula:
    """Read a formula.

    Args:
        text: The formula. `^` may stand for `**`, and a Greek letter for its name.
        constants: Names that stand for numbers, beside `pi`. All names are in Latin letters.
        variables: Names that stay in the result.
        axes: Those along which it may differentiate. The caller works the derivatives out.

    Raises:
        ValueError: With the place and the cause of the first fault.
    """
    return _Reader(text, constants, variables, axes).read()


def _linear_in(rate: str, formula: Formula) -> tuple[float, Formula]:
    """The constant factor of the variable `rate` in a formula, and the rest of the formula."""
    if rate not in formula.variables:
        return 0.0, formula
    if not formula.arguments:
        return 1.0, Formula(0.0)
    head, arguments = str(formula.head), formula.arguments
    is_multiple = (head == "*" and not arguments[0].variables) or (
        head in ("*", "/") and not arguments[1].variables
    )
    if not (is_multiple or head in ("+", "negative")):
        raise formula.fault(f"is no constant times {rate}, so the equation cannot be solved for it")
    factors, rests = [], []
    for argument in arguments:
        factor, rest = _linear_in(rate, argument)
        factors.append(argument if is_multiple and not argument.variables else Formula(factor))
        rests.append(rest)
    if head == "+" and Formula(0.0) in rests:
        rest = rests[rests[0] == Formula(0.0)]
    else:
        rest = combined(head, rests, formula.place)
    return float(combined(head, factors, formula.place).head), rest


def parse_rate(
    text: str, field: str, constants: Mapping[str, float], variables: Collection[str], axes: str
) -> Formula:
    """Read a field's rate of change: a formula for it, or a whole equation that is solved for it.

    The other arguments and the errors are those of `parse`.
    """
    if not (equals := EQUALS.search(text)):
        return parse(text, constants, variables, axes)
    rate = f"{field}_t"
    reader = _Reader(text, constants, [*variables, rate], axes)
    sign = reader.origins.index(equals.start())
    left, right = reader.read(0, sign), reader.read(sign + 1)
    place = reader.place(0, len(reader.source))
    difference = combined("+", [right, combined("negative", [left], left.place)], place)
    factor, rest = _linear_in(rate, difference)
    if abs(factor) <= _ROUNDING * max(abs(_linear_in(rate, side)[0]) for side in (left, right)):
        raise ValueError(f"{place} must be of the first order in time, and give {rate}")
    return rest if factor == -1 else combined("/", [rest, Formula(-factor)], place)


def number(text: str, constants: Mapping[str, float]) -> float:
    """The value of a formula without variables."""
    return float(parse(text, constants).head)
