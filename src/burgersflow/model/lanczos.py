"""The largest eigenvalue of a positive operator, with a bound on how far it can be too low.

Lanczos' estimate never exceeds the largest eigenvalue. A small residual does not show that it has
reached it, only that it is near some eigenvalue: a random start in a large space holds so little of
any one eigenvector that a crowd of equal, smaller eigenvalues passes that test at once.

So the iteration stops on another test. The k-th Lanczos vector is p_k(A) times the start, for a
known polynomial p_k, and has length 1. An eigenvector with the eigenvalue x can therefore make up
at most 1 / p_k(x) of the start. Once that is less than a random start can plausibly hold, there is
no eigenvalue at x or above.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from burgersflow.values.arrays import Reals

FAILURE_PROBABILITY = 1e-6
"""The probability that a random start hides the largest eigenvalue from the test."""
_MOST_ITERATIONS = 2000  # ten times what a spectrum with no gap needs at a margin of 0.8 %


def _log_polynomial(x: float, estimates: Reals, lengths: list[float]) -> float:
    """log p_k(x) above all `estimates`, which are the zeros of p_k."""
    return float(np.log(x - estimates).sum() - np.log(lengths).sum())


def largest_eigenvalue(
    apply: Callable[[Reals], None], shape: tuple[int, ...], margin: float, ceiling: float = math.inf
) -> float:
    """Find a value v such that the largest eigenvalue lies between v and (1 + margin) v.

    This holds three vectors, where ARPACK would hold twenty.

    Args:
        apply: Replaces an array by a symmetric positive operator times it.
        shape: The shape of such an array.
        margin: The relative error allowed.
        ceiling: A known upper bound, which ends the search early if it is close.

    Raises:
        OverflowError: If the eigenvalue is too large for a float.
    """
    vector = np.random.default_rng(0).standard_normal(shape)
    vector /= np.linalg.norm(vector)
    # A component of a random unit vector is below c with a probability of at most c sqrt(size).
    least_component = FAILURE_PROBABILITY / math.sqrt(vector.size)
    previous = np.zeros(shape)
    diagonal: list[float] = []
    lengths: list[float] = []
    for _ in range(_MOST_ITERATIONS):
        image = vector.copy()
        apply(image)
        diagonal.append(float(np.vdot(vector, image)))
        if lengths:
            previous *= lengths[-1]
            image -= previous
        image -= np.multiply(vector, diagonal[-1], out=previous)
        length = float(np.linalg.norm(image))
        if not math.isfinite(length):
            raise OverflowError("the eigenvalue overflows")

        estimates = eigvalsh_tridiagonal(diagonal, lengths)
        largest = float(estimates[-1])
        if length == 0:  # the vectors so far span all that the start holds
            return largest
        if (1 + margin) * largest >= ceiling:
            return largest
        lengths.append(length)
        growth = _log_polynomial((1 + margin) * largest, estimates, lengths)
        if growth >= -math.log(least_component):
            return largest
        image /= length
        previous, vector = vector, image
    raise ArithmeticError("the Lanczos iteration does not settle")
