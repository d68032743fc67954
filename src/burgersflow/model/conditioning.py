"""The extreme singular values of the padded matrix.

Up to a permutation it is the unpadded L, beside one time-difference matrix for each entry of the
padding. The singular values of those are known.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal, svdvals

from burgersflow.model.problem import Problem
from burgersflow.model.stepping import Reals, Stepper
from burgersflow.model.system import unpadded_matrix

MAX_DENSE_ROWS = 1200
_RESIDUAL = 5e-3
_MOST_ITERATIONS = 400
_LEVELS_FOR_THE_NORM = 32
_TOO_LARGE = "the condition number overflows; rescale the units"


class Conditioning(NamedTuple):
    """`tolerance` is the relative error of the condition number: 0, or more for an estimate."""

    largest: float
    smallest: float
    tolerance: float

    @property
    def condition_number(self) -> float:
        return self.largest / self.smallest


def _normal(stepper: Stepper, rows: Reals) -> None:
    """Replace a vector, given as a row per time level, by L^T L times it."""
    for m in reversed(range(1, len(rows))):
        rows[m] -= stepper.join(stepper.change(stepper.split(rows[m]))) + rows[m - 1]
    for m in range(len(rows)):
        if m:
            rows[m] -= stepper.join(stepper.change(stepper.split(rows[m]), transposed=True))
        if m + 1 < len(rows):
            rows[m] -= rows[m + 1]


def _inverse_normal(stepper: Stepper, rows: Reals) -> None:
    """The same for L^-T L^-1."""
    for m in range(1, len(rows)):
        rows[m] = stepper.join(stepper.step(stepper.split(rows[m] + rows[m - 1])))
    for m in reversed(range(1, len(rows))):
        rows[m] = stepper.join(stepper.step(stepper.split(rows[m]), transposed=True))
        rows[m - 1] += rows[m]


def _top_eigenvalue(
    apply: Callable[[Stepper, Reals], None], stepper: Stepper
) -> tuple[float, float]:
    """By Lanczos, with its relative residual. This holds three vectors, and ARPACK twenty."""
    vector = np.random.default_rng(0).standard_normal((stepper.problem.n_t, stepper.size))
    vector /= np.linalg.norm(vector)
    previous = np.zeros_like(vector)
    diagonal: list[float] = []
    beside = [0.0]
    while True:
        image = vector.copy()
        apply(stepper, image)
        diagonal.append(float(np.vdot(vector, image)))
        previous *= beside[-1]
        image -= previous
        image -= np.multiply(vector, diagonal[-1], out=previous)
        length = float(np.linalg.norm(image))
        if not math.isfinite(length):
            raise OverflowError(_TOO_LARGE)
        values, vectors = eigh_tridiagonal(diagonal, beside[1:])
        residual = float(length * abs(vectors[-1, -1]) / values[-1])
        if residual <= _RESIDUAL or len(diagonal) == _MOST_ITERATIONS:
            return float(values[-1]), max(residual, _RESIDUAL)
        beside.append(length)
        image /= length
        previous, vector = vector, image


@lru_cache(maxsize=64)
def conditioning(problem: Problem) -> Conditioning:
    """Exact up to `MAX_DENSE_ROWS` unpadded rows, and estimated with no matrix above that."""
    stepper, n_t = Stepper(problem), problem.n_t
    if n_t * stepper.size <= MAX_DENSE_ROWS:
        values = svdvals(unpadded_matrix(problem).toarray())
        largest, smallest, tolerance = float(values[0]), float(values[-1]), 0.0
    else:
        # L is block Toeplitz, so further time levels raise its norm by less than 0.2 %.
        short = Stepper(problem.model_copy(update={"n_t": min(n_t, _LEVELS_FOR_THE_NORM)}))
        top, top_error = _top_eigenvalue(_normal, short)
        inverse, inverse_error = _top_eigenvalue(_inverse_normal, stepper)
        largest, smallest, tolerance = top**0.5, inverse**-0.5, top_error + inverse_error
    if problem.alpha > 1:
        largest = max(largest, 2 * math.cos(math.pi / (2 * n_t + 1)))
        smallest = min(smallest, 2 * math.sin(math.pi / (4 * n_t + 2)))
    if not smallest:
        raise OverflowError(_TOO_LARGE)
    return Conditioning(largest, smallest, tolerance)
