"""Fit a gate count by a polynomial in s = log2 n_x."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

FITTED_SIZES = 5
"""A cubic has four coefficients, so a fifth size tests whether it fits."""
_EXACT, _CLOSE = 1e-9, 0.01
"""The relative residuals allowed to an exact fit, and to a close one."""


@dataclass(frozen=True)
class Growth:
    """A polynomial in s, highest power first, and the least s from which it fits."""

    coefficients: tuple[float, ...]
    exact: bool
    holds_from: int

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __str__(self) -> str:
        """The polynomial as text, such as "s^2 + 8 s - 9"."""
        powers = ["s^3", "s^2", "s", ""][-len(self.coefficients) :]
        digits = 10 if self.exact else 4
        parts = [
            f"{round(c, 4):.{digits}g} {power}".strip().removeprefix("1 ")
            for c, power in zip(self.coefficients, powers, strict=True)
            if round(c, 4)
        ]
        return " + ".join(parts).replace("+ -", "- ") or "0"


def fit_growth(bits: ArrayLike, counts: ArrayLike) -> Growth | None:
    """The polynomial of least degree, up to 3, through the five largest sizes.

    An exact one is preferred, then one within 1 %; if neither exists, the result is None. Gate
    counts are polynomials in s with large lower-order parts, so a slope on logarithmic axes would
    misstate their degree.
    """
    order = np.argsort(bits)
    s, y = np.asarray(bits, float)[order], np.asarray(counts, float)[order]
    if len(s) < FITTED_SIZES:
        raise ValueError(f"a fit needs {FITTED_SIZES} sizes, got {len(s)}")
    for tolerance, degree in product((_EXACT, _CLOSE), range(4)):
        coefficients = np.polyfit(s[-FITTED_SIZES:], y[-FITTED_SIZES:], degree)
        misses = np.abs(np.polyval(coefficients, s) - y) > tolerance * np.maximum(y, 1)
        if not misses[-FITTED_SIZES:].any():
            first = np.flatnonzero(misses).max(initial=-1) + 1  # the size after the last miss
            return Growth(tuple(coefficients.tolist()), tolerance == _EXACT, int(s[first]))
    return None
