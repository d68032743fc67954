"""Typeset an equation as the title of a figure."""

import re
import textwrap

from burgersflow.figures.style import escape_mathtext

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


def equation_title(equation: str, text: str) -> str:
    """Return "u_t = ...", after the equation's name if it has one. A very long one is cut short.

    Args:
        equation: A name such as "burgers", or else the formula.
        text: The formula of the right-hand side.
    """
    typeset = _as_mathtext("".join(text.split())) if len(text) <= _LONGEST_FORMULA else None
    if typeset:
        formula = f"$u_t = {typeset}$"
    else:
        shortened = textwrap.shorten(text, _LONGEST_FORMULA, placeholder=" ...")
        formula = f"$u_t$ = {escape_mathtext(shortened)}"
    return f"{_NAMES[equation]}: {formula}" if equation in _NAMES else formula
