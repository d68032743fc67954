"""What to tell a user whose formula holds an unknown name, an unknown function or a `=`.

Each hint keeps the formula's meaning. None is given where following it could change the problem.
"""

import re
from collections.abc import Collection
from itertools import islice

from burgersflow.values.spelling import bare, meant_name

MOST_NAMES = 30
"""A message lists this many known names, and looks among them for the one that was meant."""
_SAME_FUNCTION = {
    "atan": "arctan",
    "arctg": "arctan",
    "ln": "log",
    "sine": "sin",
    "cosine": "cos",
    "tg": "tan",
    "fabs": "abs",
    "absolute": "abs",
    "sgn": "sign",
}
_DERIVATIVE_OF_U = re.compile(r"u_?[xyzt]+|d\d?u_?d[xyzt]+\d?")
_TIME_DERIVATIVE = re.compile(r"u_?t|du[/_]?dt")
_SOLVE_FOR_U_T = (
    "solve the equation for u_t, moving every other term across with its sign changed, and give "
    "what u_t equals"
)


def _choices(meant: str | None, known: Collection[str]) -> str:
    """The brackets after an unknown name: the one that was meant, and those that are known."""
    listed = ", ".join(islice(known, MOST_NAMES)) + (", ..." if len(known) > MOST_NAMES else "")
    return f"(did you mean {meant!r}? known: {listed})" if meant else f"(known: {listed})"


def unknown_function(name: str, known: Collection[str]) -> str:
    """The message for a function that is not known. A similar name is mostly another function."""
    meant = _SAME_FUNCTION.get(name.lower(), name.lower())
    return f"has an unknown function {name!r} {_choices(meant if meant in known else None, known)}"


def unknown_name(name: str, variables: Collection[str], constants: Collection[str]) -> str:
    """The message for a name that is neither one of the variables nor a constant."""
    known = [*variables, *constants]
    # One more letter makes another derivative, and T and U are not t and u.
    respelled = (variable for variable in variables if bare(variable) == bare(name))
    meant = next(respelled, meant_name(name, constants)) if len(name) > 1 else None
    advice = "if it stands for a number, define it under `constants`"
    if meant in variables:
        advice = ""
    elif "u" in variables and _TIME_DERIVATIVE.fullmatch(name):
        advice = _SOLVE_FOR_U_T
    elif "u" in variables and _DERIVATIVE_OF_U.fullmatch(name):
        advice = "the only derivatives of u are those in x that are listed"
    elif name in ("x", "t", "u") or _DERIVATIVE_OF_U.fullmatch(name):
        advice = f"this formula cannot depend on {name}"
    elif name in ("y", "z"):
        advice = "x is the only coordinate"
    elif name == "e":
        advice = f"Euler's number is exp(1); otherwise, {advice}"
    return f"is an unknown name {name!r} {_choices(meant, known)}" + (advice and f"; {advice}")


def equals_sign_hint(text: str, variables: Collection[str]) -> str:
    """What to do about the `=` in a text, as the end of a message; or nothing."""
    left, _, right = "".join(text.split()).partition("=")
    if "=" in right:
        return ""
    is_equation = "u" in variables
    defined = re.fullmatch(r"([A-Za-z]\w*)(\([\w,]*\))?", left)  # such as u0 or u(x, 0)
    if _TIME_DERIVATIVE.fullmatch(left) or (
        not is_equation and defined and defined[1] not in variables
    ):
        return "; give only the right-hand side"
    if is_equation and re.search(rf"\b({_TIME_DERIVATIVE.pattern})\b", text):
        return f"; {_SOLVE_FOR_U_T}"
    return "; the equation must be of the first order in time, and give u_t" if is_equation else ""
