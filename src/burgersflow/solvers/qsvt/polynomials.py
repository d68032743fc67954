"""The polynomials of the two methods. Both are made from one Chebyshev polynomial T(z(x)).

z takes the singular values, from the gap a to 1, to [-1, 1], where |T| <= 1. At x = 0 it lies
outside, and T grows to a large number D. The error of either method falls as 1/D.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import dct

from burgersflow.solvers.qsvt.settings import MethodName
from burgersflow.values.arrays import Reals

HEIGHT = 0.99
"""The polynomial's largest size. The time to find the phases grows as 1 / (1 - HEIGHT)."""
_POINTS_FOR_THE_PEAK = 4096


@dataclass(frozen=True)
class Polynomial:
    """(1 - T/D) / x for inversion, or (2T - D + 1) / (D + 1) for reflection; at `HEIGHT`."""

    method: MethodName
    gap: float
    order: int
    """The degree of T."""

    @classmethod
    def reaching(cls, method: MethodName, gap: float, contrast: float) -> "Polynomial":
        """The one of the least degree whose D is at least `contrast`."""
        return cls(method, gap, max(math.ceil(math.acosh(contrast) / (2 * math.atanh(gap))), 1))

    @property
    def degree(self) -> int:
        """The number of times that the circuit applies the block encoding or its inverse."""
        return 2 * self.order - (self.method == "inversion")

    @property
    def contrast(self) -> float:
        """D."""
        return math.cosh(2 * self.order * math.atanh(self.gap))

    def _chebyshev(self, x: Reals) -> Reals:
        """T(z(x)) for z = (1 + a^2 - 2x^2) / (1 - a^2), in a form that keeps its digits near a."""
        beyond = (x - self.gap) * (x + self.gap) / (1 - self.gap**2)
        root = np.sqrt(np.abs(beyond))
        inside = np.cosh(2 * self.order * np.arcsinh(np.where(beyond < 0, root, 0)))
        outside = np.cos(2 * self.order * np.arcsin(np.minimum(root, 1)))
        return np.asarray(np.where(beyond < 0, inside, outside))

    def _unscaled(self, x: Reals) -> Reals:
        if self.method == "inversion":
            return (1 - self._chebyshev(x) / self.contrast) / x
        return (2 * self._chebyshev(x) - self.contrast + 1) / (self.contrast + 1)

    @cached_property
    def scale(self) -> float:
        """The factor that brings it to `HEIGHT`. That of inversion peaks near the gap."""
        if self.method == "reflection":
            return HEIGHT
        x = np.linspace(0, min(4 * self.gap, 1), _POINTS_FOR_THE_PEAK + 1)[1:]
        return HEIGHT / float(self._unscaled(x).max())

    def __call__(self, x: Reals) -> Reals:
        """Its values, for x other than 0."""
        return self.scale * self._unscaled(x)

    @cached_property
    def coefficients(self) -> Reals:
        """Its coefficients in the Chebyshev polynomials of x."""
        count = self.degree + 1
        found: Reals = dct(self(np.cos(np.pi * (np.arange(count) + 0.5) / count))) / count
        found[0] /= 2
        found[count % 2 :: 2] = 0  # those of the other parity are rounding
        return found
