"""Steps of dv/dt = r v + N(v, t) with a diagonal r, which is treated exactly however stiff it is.

The rule is ETDRK4 of Cox and Matthews (J. Comput. Phys. 176, 430, 2002).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from burgersflow.values.arrays import Amplitudes, Reals

Rest = Callable[[Amplitudes, float], Amplitudes]
"""N(v, t)."""
_SERIES_BELOW = 0.5  # the |z| under which the closed forms of phi lose digits
_SERIES_OF_PHI_3 = [1 / math.factorial(power + 3) for power in reversed(range(13))]


def _phis(z: Amplitudes) -> tuple[Amplitudes, Amplitudes, Amplitudes, Amplitudes]:
    """phi_0 to phi_3, where phi_0 = exp(z) and phi_(n+1) = (phi_n - 1 / n!) / z."""
    small = np.abs(z) < _SERIES_BELOW
    exponential, divisor = np.exp(z), np.where(small, 1, z)
    first = (exponential - 1) / divisor
    second = (first - 1) / divisor
    third = (second - 1 / 2) / divisor
    third[small] = np.polyval(_SERIES_OF_PHI_3, z[small])
    second[small] = 1 / 2 + z[small] * third[small]
    first[small] = 1 + z[small] * second[small]
    return exponential, first, second, third


class Rule:
    """The weights of a step of one length."""

    def __init__(self, rates: Amplitudes, length: float) -> None:
        self._length = length
        self._half_growth, half_first, _, _ = _phis(rates * length / 2)
        self._half_weight = half_first * length / 2
        self._growth, first, second, third = _phis(rates * length)
        self._at_start = length * (first - 3 * second + 4 * third)
        self._at_middle = length * (2 * second - 4 * third)
        self._at_end = length * (4 * third - second)

    def step(self, rest: Rest, v: Amplitudes, t: float, rest_now: Amplitudes) -> Amplitudes:
        """v after the step from the time t, at which N is `rest_now`."""
        middle, coasting = t + self._length / 2, self._half_growth * v
        halfway = coasting + self._half_weight * rest_now
        rest_a = rest(halfway, middle)
        rest_b = rest(coasting + self._half_weight * rest_a, middle)
        at_end = self._half_growth * halfway + self._half_weight * (2 * rest_b - rest_now)
        return (
            self._growth * v
            + self._at_start * rest_now
            + self._at_middle * (rest_a + rest_b)
            + self._at_end * rest(at_end, t + self._length)
        )


class Span(NamedTuple):
    """A step that was taken, with N at its start, middle and end."""

    start: float
    length: float
    v: Amplitudes
    rests: tuple[Amplitudes, Amplitudes, Amplitudes]

    def at(self, rates: Amplitudes, times: Reals) -> Amplitudes:
        """v[time, mode] within the step: the exact solution if N is the parabola through those."""
        early, middle, late = self.rests
        elapsed = (times - self.start)[:, None]
        share = elapsed / self.length
        growth, first, second, third = _phis(elapsed * rates)
        slope, bend = 4 * middle - 3 * early - late, 4 * (early - 2 * middle + late)
        driven = first * early + share * second * slope + share**2 * third * bend
        v: Amplitudes = growth * self.v + elapsed * driven
        return v
