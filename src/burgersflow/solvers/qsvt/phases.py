"""The phases of a polynomial, from the library nlft-qsp (arXiv:2503.03026), and their check.

With R(x) = [[x, s], [s, -x]] and s = sqrt(1 - x^2), the polynomial is the real part of the top left
entry of exp(i phi_0 Z) R exp(i phi_1 Z) ... R exp(i phi_d Z).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.solvers.qsvt.polynomials import Polynomial
from burgersflow.values.arrays import Reals

MAX_DEGREE = 50_000
MAX_PHASE_ERROR = 1e-10
_CHECKED_POINTS = 200


class Phases(NamedTuple):
    """The angles phi_0 ... phi_d, and the most by which they were seen to miss the polynomial."""

    angles: Reals
    error: float


def response(angles: Reals, x: Reals) -> Reals:
    """The polynomial that some phases give, by multiplying the matrices out."""
    s = np.sqrt((1 - x) * (1 + x))
    first, *others = np.exp(1j * angles)
    left, right = np.full(len(x), first), np.zeros(len(x), complex)  # the product's top row
    for turn in others:
        left, right = (left * x + right * s) * turn, (left * s - right * x) / turn
    return np.real(left)


@lru_cache(maxsize=8)
def phases_of(polynomial: Polynomial) -> Phases:
    """Find the phases, and check them from far inside the gap up to 1.

    Raises:
        ValueError: If the degree is too high.
        VerificationError: If they do not give the polynomial.
    """
    if polynomial.degree > MAX_DEGREE:
        raise ValueError(
            f"the polynomial would have the degree {polynomial.degree:,}, since kappa is "
            f"{1 / polynomial.gap:.3g}; the limit is {MAX_DEGREE:,}. `estimate` still prices it"
        )
    from nlft_qsp import ChebyshevTExpansion, QSVTPhaseFactors  # slow to import

    found = QSVTPhaseFactors.solve(ChebyshevTExpansion(polynomial.coefficients.tolist()))
    angles = np.array(found.phi, np.float64)
    x = np.geomspace(polynomial.gap / 100, 1, _CHECKED_POINTS)
    error = float(np.abs(response(angles, x) - polynomial(x)).max())
    if len(angles) != polynomial.degree + 1 or not error <= MAX_PHASE_ERROR:
        raise VerificationError(f"the phases miss their polynomial by {error:.3g}")
    return Phases(angles, error)
