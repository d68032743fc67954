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
    "allen-cahn": "Allen\N{EN DASH}Cahn",
    "lotka-volterra": "Lotka\N{EN DASH}Volterra",
    "shallow-water": "Shallow water",
    "burgers-2d": "2-D Burgers",
    "burgers-3d": "3-D Burgers",
    "navier-stokes": "Navier\N{EN DASH}Stokes, by artificial compressibility",
}
_LATTICES = {name: f"{name.upper()} lattice Boltzmann" for name in ("d1q3", "d2q9", "d3q19")}
_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|kappa|lambda|mu|nu|omega|pi|rho|sigma|tau"
    "|eta|theta|xi|phi|chi|psi"
)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_LETTERS = "A-Za-z\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c9"  # Latin and Greek
_POWER = r"(?:\*\*|\^)"
_TOKEN = re.compile(
    rf"{_POWER}{_NUMBER}|{_POWER}|{_NUMBER}|[{_LETTERS}][{_LETTERS}\w]*|.", re.ASCII
)
_OPERATORS = {
    "*": r"\,",
    ";": r",\quad ",
    "laplace": r"\nabla^2",
    **{f"d_d{axis}": rf"\partial_{axis}" for axis in "xyz"},
}
_LONGEST_FORMULA = 100  # characters that fit across the page


def symbol(name: str) -> str:
    """Return the name of a field or a constant as mathtext, without the dollar signs."""
    if _GREEK.fullmatch(name):
        return rf"\{name} "
    return name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}"


def _typeset(token: str) -> str | None:
    """Return one token of a formula as mathtext, or None if it has no simple form there."""
    if power := re.fullmatch(rf"{_POWER}({_NUMBER})", token):
        return f"^{{{power[1]}}}"
    if scientific := re.fullmatch(r"([\d.]+)[eE]([-+]?\d+)", token):
        return rf"({scientific[1]}\times 10^{{{int(scientific[2])}}})"
    if token in _OPERATORS:
        return _OPERATORS[token]
    if derivative := re.fullmatch(f"([{_LETTERS}0-9]+)_(t|[xyz]+)", token):
        return f"{symbol(derivative[1])}_{{{derivative[2]}}}"
    if re.fullmatch(_NUMBER, token):
        return rf"\mathrm{{{token}}}"
    return symbol(token) if re.fullmatch(f"[{_LETTERS}0-9]+|[()+/=-]", token) else None


def _as_mathtext(formula: str) -> str | None:
    """Return a formula as mathtext, or None if some part of it has no simple form there."""
    pieces, formula = [], re.sub(r"laplace\(([A-Za-z]\w*)\)", r"laplace*\1", formula)
    for token in _TOKEN.finditer(formula):
        before_a_number = re.match(r"\*[\d.+-]", formula[token.start() :])
        pieces.append(r"\cdot " if before_a_number else _typeset(token[0]))
    if None in pieces or re.search(rf"{_POWER}{_NUMBER}{_POWER}", formula):
        return None
    return "".join(filter(None, pieces))


def equation_title(equation: str, text: str) -> str:
    """Return the equations, after their name if they have one. Very long ones are cut short.

    Args:
        equation: A name such as "burgers", or else the formula.
        text: The right-hand side of u_t; or whole equations, with ";" between them.
    """
    name, fits = _NAMES.get(equation), len(text) <= _LONGEST_FORMULA
    if equation in _LATTICES or (name and not fits):
        return name or _LATTICES[equation]
    is_whole = re.search("(?<![<>=!])=(?!=)", text)
    if fits and (typeset := _as_mathtext("".join(text.split()))):
        formula = f"${typeset}$" if is_whole else f"$u_t = {typeset}$"
    else:
        shortened = escape_mathtext(textwrap.shorten(text, _LONGEST_FORMULA, placeholder=" ..."))
        formula = shortened if is_whole else f"$u_t$ = {shortened}"
    return f"{name}: {formula}" if name else formula
