"""How figures name a problem: the units on their axes, and its equation as a title."""

import re
import textwrap
from collections.abc import Iterable
from typing import NamedTuple

from burgersflow.equations.equation import text_of
from burgersflow.figures.parts import plain
from burgersflow.model.problem import Problem

_NAMES = {
    "burgers": "Burgers",
    "heat": "Heat",
    "fisher-kpp": "Fisher\N{EN DASH}KPP",
    "kdv-burgers": "KdV\N{EN DASH}Burgers",
    "kuramoto-sivashinsky": "Kuramoto\N{EN DASH}Sivashinsky",
}
_GREEK = re.compile("alpha|beta|gamma|delta|epsilon|kappa|lambda|mu|nu|omega|pi|rho|sigma|tau")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POWER = r"(?:\*\*|\^)"
_TOKEN = re.compile(rf"{_POWER}{_NUMBER}|{_POWER}|{_NUMBER}|[A-Za-z]\w*|.", re.ASCII)
_LONGEST_FORMULA = 100  # characters that fit across the page


class Units(NamedTuple):
    """The units of x, t and u. Each is empty where the problem has none."""

    x: str = ""
    t: str = ""
    u: str = ""

    @property
    def x_label(self) -> str:
        return with_unit("$x$", self.x)

    @property
    def t_label(self) -> str:
        return with_unit("$t$", self.t)

    @property
    def u_label(self) -> str:
        return with_unit("$u$", self.u)

    def at_time(self, t: float) -> str:
        """Return a text such as "t = 0.5 s"."""
        return f"$t$ = {t:g} {self.t}".rstrip()


PAPERS_UNITS = Units("m", "s", "m/s")


def with_unit(quantity: str, unit: str) -> str:
    """Return the label of an axis."""
    return f"{quantity} ({unit})" if unit else quantity


def units_of(problems: Iterable[Problem]) -> Units:
    """Return the paper's units if all problems are of its kind: Burgers', periodic from x = 0."""
    kinds = {(problem.equation, problem.boundary, problem.x_min) for problem in problems}
    return PAPERS_UNITS if kinds == {("burgers", "periodic", 0.0)} else Units()


def _typeset(token: str) -> str | None:
    """Return one token of a formula as mathtext, or None if it has no simple form there."""
    if power := re.fullmatch(rf"{_POWER}({_NUMBER})", token):
        return f"^{{{power[1]}}}"
    if scientific := re.fullmatch(r"([\d.]+)[eE]([-+]?\d+)", token):
        return rf"({scientific[1]}\times 10^{{{int(scientific[2])}}})"
    if re.fullmatch("u_x+", token):
        return f"u_{{{token[2:]}}}"
    if _GREEK.fullmatch(token):
        return rf"\{token} "
    if re.fullmatch(r"[A-Za-z()+/-]", token):
        return token
    if re.fullmatch(rf"[A-Za-z0-9]+|{_NUMBER}", token):
        return rf"\mathrm{{{token}}}"
    return {"*": r"\,", "d_dx": r"\partial_x"}.get(token)


def _as_mathtext(formula: str) -> str | None:
    """Return a formula as mathtext, or None if some part of it has no simple form there."""
    pieces = []
    for token in _TOKEN.finditer(formula):
        before_a_number = re.match(r"\*[\d.+-]", formula[token.start() :])
        pieces.append(r"\cdot " if before_a_number else _typeset(token[0]))
    if None in pieces or re.search(rf"{_POWER}{_NUMBER}{_POWER}", formula):
        return None
    return "".join(filter(None, pieces))


def equation_title(problem: Problem) -> str:
    """Return the equation, after its name if it has one. A very long one is cut short."""
    text = text_of(problem.equation)
    typeset = _as_mathtext("".join(text.split())) if len(text) <= _LONGEST_FORMULA else None
    if typeset:
        formula = f"$u_t = {typeset}$"
    else:
        formula = f"$u_t$ = {plain(textwrap.shorten(text, _LONGEST_FORMULA, placeholder=' ...'))}"
    return f"{_NAMES[problem.equation]}: {formula}" if problem.equation in _NAMES else formula
