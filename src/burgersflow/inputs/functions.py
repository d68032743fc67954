"""The operators and functions of a formula, and the names that people give them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np


def _special(name: str, y: Any) -> Any:
    from scipy import special  # here, so that other configs do without SciPy

    return getattr(special, name)(y)


def _compare(holds: np.ufunc, first: Any, second: Any) -> Any:
    """1 where a comparison holds, and 0 where it does not. NaN stays NaN, so that it is noticed."""
    return np.where(np.isnan(first) | np.isnan(second), np.nan, holds(first, second))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, if_true, if_false))


_INVERSES = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "sech": lambda y: 1 / np.cosh(y),
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs", "sign")},
    "where": _where,
    "heaviside": lambda y, at_zero=0.5: np.heaviside(y, at_zero),
    "min": np.minimum,
    "max": np.maximum,
    **{name: partial(_special, name) for name in ("erf", "erfc")},
    **{f"arc{name}": getattr(np, f"arc{name}") for name in _INVERSES},
}
OTHER_NAMES = {
    **{f"a{name}": f"arc{name}" for name in _INVERSES},
    **{name.title(): name for name in ("heaviside", "abs", "min", "max")},  # as in SymPy
    "minimum": "min",
    "maximum": "max",
}
ARGUMENT_COUNTS = {"where": (3,), "heaviside": (1, 2), "arctan2": (2,), "min": (2,), "max": (2,)}
"""For the functions that do not take just one."""
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negative": np.negative,
    "<": partial(_compare, np.less),
    "<=": partial(_compare, np.less_equal),
    ">": partial(_compare, np.greater),
    ">=": partial(_compare, np.greater_equal),
    **FUNCTIONS,
}
