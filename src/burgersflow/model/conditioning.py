"""The extreme singular values of the padded matrix.

Up to a permutation it is the unpadded L, beside one time-difference matrix for each entry of the
padding. The singular values of those are known.
"""

import math
from functools import lru_cache, partial

from scipy.linalg import svdvals

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.lanczos import largest_eigenvalue
from burgersflow.model.linear import Conditioning
from burgersflow.model.stepping import Stepper
from burgersflow.values.arrays import Reals

MAX_DENSE_ROWS = 1200
"""The largest unpadded matrix that is given to a dense SVD, whose time grows as rows^3."""
_MAX_DENSE_CONDITION = 1e8
"""An SVD finds each singular value to about 1e-16 of the largest, so it loses very small ones."""
_LEVELS_FOR_THE_NORM = 32
"""Unforced, L repeats itself from level to level, so more raise its norm by under 0.13 %."""
_SLIGHT_FORCING = 0.0015
"""A forcing of at most this norm makes the levels differ so little that those few still serve."""
_TOLERANCE = 0.01
"""The relative error allowed in an estimated condition number."""
_MARGIN = 0.008
"""Of each squared singular value. The two roots and the 0.13 % add up to less than `_TOLERANCE`."""


def _normal(stepper: Stepper, rows: Reals) -> None:
    """Replace a vector, given as a row per time level, by L^T L times it."""
    # First L, then L^T. Each runs in the direction in which it reads only rows not yet replaced.
    for m in reversed(range(1, len(rows))):
        rows[m] = stepper.implicit(rows[m], m) - stepper.explicit(rows[m - 1], m - 1)
    for m in range(len(rows)):
        if m:
            rows[m] = stepper.implicit(rows[m], m, transposed=True)
        if m + 1 < len(rows):
            rows[m] -= stepper.explicit(rows[m + 1], m, transposed=True)


def _inverse_normal(stepper: Stepper, rows: Reals) -> None:
    """Replace such a vector by L^-T L^-1 times it: step forward through time, and then back."""
    for m in range(1, len(rows)):
        rows[m] = stepper.solve(rows[m] + stepper.explicit(rows[m - 1], m - 1), m)
    for m in reversed(range(1, len(rows))):
        rows[m] = stepper.solve(rows[m], m, transposed=True)
        rows[m - 1] += stepper.explicit(rows[m], m - 1, transposed=True)


def _by_svd(system: CarlemanSystem) -> Conditioning | None:
    """The exact values for the unpadded L, or None where a dense SVD cannot give them."""
    if system.unpadded_size > MAX_DENSE_ROWS:
        return None
    values = svdvals(system.unpadded_matrix().toarray())
    largest, smallest = float(values[0]), float(values[-1])
    if largest < _MAX_DENSE_CONDITION * smallest:
        return Conditioning(largest, smallest, tolerance=0.0)
    return None


def _largest_squared(stepper: Stepper) -> float:
    """An estimate of the squared norm of the unpadded L, from as few time levels as will do."""
    levels, size = stepper.system.n_t, stepper.system.carleman_size
    forcing, margin = stepper.forcing_bound(), _MARGIN
    if levels > _LEVELS_FOR_THE_NORM and forcing <= _SLIGHT_FORCING:
        levels = _LEVELS_FOR_THE_NORM
        margin -= 4 * forcing  # the other levels may raise a norm of 1 or more by twice this
    ceiling = (stepper.norm_bound() + forcing) ** 2
    return largest_eigenvalue(partial(_normal, stepper), (levels, size), margin, ceiling)


def _acts_as_a_time_difference(system: CarlemanSystem) -> bool:
    """Whether L has such a block: on the padding, or on the mean if F1 conserves that."""
    keeps_the_mean = system.ode.space.periodic and system.ode.growth_rate == 0
    return system.alpha > 1 or system.ode.space.has_padding or keeps_the_mean


def _smallest(system: CarlemanSystem, exact: Conditioning | None) -> tuple[float, float]:
    """The smallest singular value, and a lower bound on it."""
    if exact:
        value = bound = exact.smallest
    else:
        shape = (system.n_t, system.carleman_size)
        inverse = partial(_inverse_normal, Stepper(system))
        value = largest_eigenvalue(inverse, shape, _MARGIN) ** -0.5
        bound = value / math.sqrt(1 + _MARGIN)
    if _acts_as_a_time_difference(system):
        known = 2 * math.sin(math.pi / (4 * system.n_t + 2))
        return min(value, known), min(bound, known)
    return value, bound


@lru_cache(maxsize=256)
def sigma_min(system: CarlemanSystem) -> float:
    """A lower bound on the singular values, within 0.4 % of the smallest."""
    is_tiny = system.unpadded_size <= MAX_DENSE_ROWS // 4
    return _smallest(system, _by_svd(system) if is_tiny else None)[1]


@lru_cache(maxsize=64)
def conditioning(system: CarlemanSystem) -> Conditioning:
    """The extreme singular values: exact for a small matrix, and within 1 % for any other."""
    exact = _by_svd(system)
    try:
        largest = exact.largest if exact else _largest_squared(Stepper(system)) ** 0.5
        smallest, _ = _smallest(system, exact)
    except OverflowError:
        raise OverflowError("the condition number overflows; rescale the units") from None
    if _acts_as_a_time_difference(system):
        largest = max(largest, 2 * math.cos(math.pi / (2 * system.n_t + 1)))
    return Conditioning(largest, smallest, 0.0 if exact else _TOLERANCE)
