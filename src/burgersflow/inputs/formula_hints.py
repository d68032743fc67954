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
    "arctg": "arctan",
    "ln": "log",
    "sine": "sin",
    "cosine": "cos",
    "tg": "tan",
    "fabs": "abs",
    "absolute": "abs",
    "sgn": "sign",
}
_VECTOR_CALCULUS = ("grad", "gradient", "div", "divergence", "curl", "dot")
_NONLOCAL = ("integral", "integ", "mean", "sum", "cumsum")


def _choices(meant: str | None, known: Collection[str]) -> str:
    """The brackets after an unknown name: the one that was meant, and those that are known."""
    listed = ", ".join(islice(known, MOST_NAMES)) + (", ..." if len(known) > MOST_NAMES else "")
    return f"(did you mean {meant!r}? known: {listed})" if meant else f"(known: {listed})"


def missing_axis(axis: str) -> str:
    """The advice for a formula that uses y or z, on a grid without that axis."""
    return f"the problem has no axis {axis}; `n_{axis}` adds it"


def unknown_function(name: str, known: Collection[str]) -> str:
    """The message for a function that is not known. A similar name is mostly another function."""
    if name in _VECTOR_CALCULUS:
        return "is vector calculus; write out its components, as in dx(h*u) + dy(h*v)"
    if name in _NONLOCAL:
        return "takes in the whole domain, but a formula sees one point and its neighbours"
    meant = _SAME_FUNCTION.get(name.lower(), name.lower())
    return f"has an unknown function {name!r} {_choices(meant if meant in known else None, known)}"


def _unknown_derivative(field: str, letters: str, variables: Collection[str]) -> str:
    """The advice for a derivative of a field that is not among the variables."""
    if letters == "t":
        return (
            f"{field}_t belongs in a whole equation, with `=`, that gives no other rate of change"
        )
    if "t" in letters:
        return (
            f"the only derivative in time is {field}_t; for a second one, add a field that stands "
            f"for {field}_t"
        )
    if missing := sorted(set(letters) - set(variables)):
        return missing_axis(missing[0])
    return "the highest derivative is the fourth"


def unknown_name(name: str, variables: Collection[str], constants: Collection[str]) -> str:
    """The message for a name that is neither one of the variables nor a constant."""
    # One more letter makes another derivative, and T and U are not t and u.
    respelled = (variable for variable in variables if bare(variable) == bare(name))
    meant = next(respelled, meant_name(name, constants)) if len(name) > 1 else None
    derivative = re.fullmatch(r"([A-Za-z][A-Za-z\d]*?)_?([xyzt]+)", name)
    advice = "if it stands for a number, define it under `constants`"
    if meant in variables:
        advice = ""
    elif derivative and f"{derivative[1]}_x" in variables:
        advice = _unknown_derivative(derivative[1], derivative[2], variables)
    elif derivative and "_" in name and "t" in variables:
        advice = f"{derivative[1]} is no field, since `equation` gives no rate of change for it"
    elif name in ("y", "z") and "x" in variables:
        advice = missing_axis(name)
    elif name in ("x", "y", "z", "t") or (
        re.fullmatch("u(_[xyzt]+)?", name) and "t" not in variables
    ):
        advice = f"this formula cannot depend on {name}"
    elif name == "e":
        advice = f"Euler's number is exp(1); otherwise, {advice}"
    known = [*(variable for variable in variables if "_" not in variable), *constants]
    return f"is an unknown name {name!r} {_choices(meant, known)}" + (advice and f"; {advice}")


def split_formula_hint(keys: Collection[object]) -> str:
    """The end of a message, if YAML has taken a formula's commas for those between some keys."""
    is_split = any(str(key).count(")") > str(key).count("(") for key in keys)
    return "; inside {...}, put a formula with a comma in quotes" if is_split else ""


def equals_sign_hint(text: str, variables: Collection[str]) -> str:
    """What to do about the `=` in a formula that is no equation, as the end of a message."""
    left, _, right = "".join(text.split()).partition("=")
    defined = re.fullmatch(r"([A-Za-z]\w*)(\([\w,]*\))?", left)  # such as u0 or u(x, 0)
    is_definition = defined and defined[1] not in variables and "=" not in right
    return "; give only the right-hand side" if is_definition else ""
