"""The values of a Fourier series at given points."""

import numpy as np

from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Amplitudes, Integers, Reals

_TERMS_AT_ONCE = 2**20  # points times waves, which bounds the memory of a sum
_SAME_PLACE = 1e-15  # of the largest |x| in the domain
_TERMS_PER_EXPONENTIAL = 40  # what an exponential costs, in terms of a matrix product


class Waves:
    """Sums Re c_m exp(2 pi i m (x - x_min) / length) over m, at fixed points x of a period."""

    def __init__(self, x: Reals, domain: Domain) -> None:
        self._turns = (x - domain.x_min) / domain.length
        grid = domain.x_min + np.arange(len(x)) / len(x) * domain.length
        rounding = _SAME_PLACE * max(abs(domain.x_min), abs(domain.x_max))
        self._on_a_grid = bool(np.abs(x - grid).max() <= rounding)

    def cost(self, waves: int, series: int) -> int:
        """About how many terms it takes to sum so many series of so many waves."""
        if self._on_a_grid:
            return series * (waves + len(self._turns))
        return waves * len(self._turns) * (series + _TERMS_PER_EXPONENTIAL)

    def sum(self, numbers: Integers, coefficients: Amplitudes) -> Reals:
        """The values [series, point], from each m and the coefficients [series, m]."""
        count = len(self._turns)
        if self._on_a_grid:  # there, waves whose numbers are `count` apart are one
            folded = np.zeros((count, len(coefficients)), complex)
            np.add.at(folded, numbers % count, coefficients.T)
            return np.fft.ifft(folded.T, norm="forward").real
        parts = np.array_split(self._turns, 1 + count * len(numbers) // _TERMS_AT_ONCE)
        # Whole turns are dropped before the multiplication by 2 pi can round them.
        waves = (np.exp(2j * np.pi * (np.outer(numbers, part) % 1)) for part in parts)
        return np.hstack([(coefficients @ wave).real for wave in waves])
