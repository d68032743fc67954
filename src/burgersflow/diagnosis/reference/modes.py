"""Fourier series on a period of one to three axes: their modes, their values and their sums."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.fft import irfftn, rfftn

from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Amplitudes, Integers, Reals

_TERMS_AT_ONCE = 2**20  # points times modes, which bounds the memory of a sum
_SAME_PLACE = 1e-15  # of the largest |x| in the domain
_TERMS_PER_EXPONENTIAL = 40  # what an exponential costs, in terms of a matrix product


def mode_numbers(counts: Sequence[int]) -> list[Integers]:
    """The numbers m along each axis with |m| below its count, in the order of an FFT.

    The last axis has no negative ones, since the modes m and -m of a real function are conjugate.
    """
    signed = [np.r_[:count, 1 - count : 0] for count in counts[:-1]]
    return [*signed, np.arange(counts[-1])]


def counts_of(shape: Sequence[int]) -> list[int]:
    """The counts for which `mode_numbers` gives so many modes along each axis."""
    return [*((size + 1) // 2 for size in shape[:-1]), shape[-1]]


def shells(shape: Sequence[int]) -> Integers:
    """For each mode in a spectrum of this shape, the largest of its |m| along the axes."""
    return np.asarray(reduce(np.maximum, map(np.abs, np.ix_(*mode_numbers(counts_of(shape))))))


def _box(numbers: Sequence[Integers]) -> tuple[Any, ...]:
    """The index of these modes along the last axes of an array."""
    index: list[Any] = [..., *np.ix_(*numbers)]
    return tuple(index)


def to_modes(values: Reals, counts: Sequence[int]) -> Amplitudes:
    """The spectrum [..., mode along x, y, z] of values[..., x, y, z] at equally spaced points."""
    spectrum: Amplitudes = rfftn(values, axes=range(-len(counts), 0), norm="forward")
    if len(counts) == 1:
        return spectrum[..., : counts[0]]
    return np.asarray(spectrum[_box(mode_numbers(counts))])


def to_values(spectrum: Amplitudes, points: Sequence[int]) -> Reals:
    """The values of a series at so many equally spaced points along each axis."""
    count = len(points)
    if count > 1:
        numbers = mode_numbers(counts_of(spectrum.shape[-count:]))
        padded = np.zeros((*spectrum.shape[:-count], *points[:-1], spectrum.shape[-1]), complex)
        padded[*_box(numbers[:-1]), :] = spectrum
        spectrum = padded
    values: Reals = irfftn(spectrum, points, axes=range(-count, 0), norm="forward")
    return values


def resized(spectrum: Amplitudes, counts: Sequence[int]) -> Amplitudes:
    """Cut a spectrum to its lowest modes along each axis, or pad it with zeros."""
    given = spectrum.shape[-len(counts) :]
    result = np.zeros((*spectrum.shape[: -len(counts)], *map(len, mode_numbers(counts))), complex)
    shared = _box(mode_numbers(list(map(min, counts, counts_of(given)))))
    result[shared] = spectrum[shared]
    return result


class FourierSum:
    """Sums c_m exp(2 pi i m (x - x_min) / length) over m, at fixed points x of a period."""

    def __init__(self, x: Reals, domain: Domain) -> None:
        self._turns = (x - domain.x_min) / domain.length
        grid = domain.x_min + np.arange(len(x)) / len(x) * domain.length
        rounding = _SAME_PLACE * max(abs(domain.x_min), abs(domain.x_max))
        self._on_a_grid = bool(np.abs(x - grid).max() <= rounding)

    def cost(self, n_modes: int, series: int) -> int:
        """Estimate how many terms it takes to sum `series` series of `n_modes` modes each."""
        if self._on_a_grid:
            return series * (n_modes + len(self._turns))
        return n_modes * len(self._turns) * (series + _TERMS_PER_EXPONENTIAL)

    def sum(self, numbers: Integers, coefficients: Amplitudes) -> Amplitudes:
        """Return the values [..., point], given the mode numbers m and c[..., m]."""
        count = len(self._turns)
        if self._on_a_grid:  # there, modes whose numbers are `count` apart are aliases
            folded = np.zeros((count, *coefficients.T.shape[1:]), complex)
            np.add.at(folded, numbers % count, coefficients.T)
            return np.fft.ifft(folded.T, norm="forward")
        parts = np.array_split(self._turns, 1 + count * len(numbers) // _TERMS_AT_ONCE)
        # Whole turns are dropped before the multiplication by 2 pi can round them.
        exponentials = (np.exp(2j * np.pi * (np.outer(numbers, part) % 1)) for part in parts)
        return np.concatenate([coefficients @ wave for wave in exponentials], axis=-1)


def derivative_symbol(orders: Sequence[int], wavenumbers: Sequence[Reals]) -> Amplitudes:
    """What a derivative of these orders along the axes multiplies each exp(i k·x) by."""
    factors = (1j**order * k**order for order, k in zip(orders, wavenumbers, strict=True))
    return np.asarray(math.prod(factors), complex)
