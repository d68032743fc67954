"""Initial conditions.

Each is a function on one period, from 0 to `period`. `sample` gives it on the grid, and `integral`
gives its exact antiderivative from 0, from which the PDE's own solution is found.
"""

import math
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from burgersflow.equations.initial_file import File
from burgersflow.values.arrays import Amplitudes, Integers, Reals
from burgersflow.values.validation import Count, Positive, Real, Value, choose

_ROUNDING = 1e-13  # of a wave's amplitude times its number, since its angle is rounded
_TERMS_AT_ONCE = 2**20  # points times waves, which bounds the memory of a sum


class Gaussian(Value):
    """u(x) = exp(-(x - mu)^2 / (2 sigma^2)) / (sqrt(2 pi) sigma^2), as the paper prints it."""

    kind: Literal["gaussian"] = "gaussian"
    sigma: Positive = 0.5
    """Width."""
    mu: Real = math.pi
    """Centre."""

    def sample(self, x: Reals, period: float | None = None) -> Reals:
        """u at the points x."""
        sigma = np.float64(self.sigma)
        with np.errstate(all="ignore"):  # Problem.initial_velocity names what is out of range
            return np.exp(-(((x - self.mu) / sigma) ** 2) / 2) / (math.sqrt(2 * math.pi) * sigma**2)

    def integral(self, x: Reals, period: float) -> Reals:
        """The integral of u from 0 to each of the points x."""
        from scipy.special import ndtr  # here, so that reading a config does without SciPy

        area: Reals = ndtr((x - self.mu) / self.sigma) - ndtr(-self.mu / self.sigma)
        return area / self.sigma


class _Modes(NamedTuple):
    """The Fourier series mean + Re sum_k c_k exp(2 pi i k x / period)."""

    mean: float
    numbers: Integers
    """Each k."""
    coefficients: Amplitudes
    """Each c_k."""


def _sum_of_waves(turns: Reals, numbers: Integers, coefficients: Amplitudes) -> Reals:
    """Re sum_k c_k exp(2 pi i k y) at each y of `turns`."""
    parts = np.array_split(turns, 1 + len(turns) * len(numbers) // _TERMS_AT_ONCE)
    # Whole turns are dropped before the multiplication by 2 pi can round them.
    waves = (np.exp(2j * np.pi * (np.outer(part, numbers) % 1)) for part in parts)
    return np.concatenate([(wave * coefficients).real.sum(axis=1) for wave in waves])


class _Series(Value):
    """An initial condition that is a finite Fourier series."""

    def _modes(self) -> _Modes:
        """The terms of the series."""
        raise NotImplementedError

    def sample(self, x: Reals, period: float) -> Reals:
        """u at the points x."""
        mean, numbers, coefficients = self._modes()
        u = mean + _sum_of_waves(x / period, numbers, coefficients)
        # A wave that is sampled at its nodes gives zeros, not rounding to be normalised.
        rounding = _ROUNDING * (np.abs(coefficients) * numbers).sum()
        return np.zeros_like(u) if np.abs(u).max() <= rounding else u

    def integral(self, x: Reals, period: float) -> Reals:
        """The integral of u from 0 to each of the points x."""
        mean, numbers, coefficients = self._modes()
        integrated = coefficients * period / (2j * np.pi * numbers)
        at_zero = float(integrated.real.sum())
        return mean * x + _sum_of_waves(x / period, numbers, integrated) - at_zero


class Sine(_Series):
    """u(x) = mean + amplitude sin(2 pi waves x / period + phase)."""

    kind: Literal["sine"] = "sine"
    amplitude: Real = 1.0
    waves: Annotated[Count, Field(le=2**20)] = 1
    """Whole waves in the period."""
    phase: Real = 0.0
    """In radians."""
    mean: Real = 0.0

    def _modes(self) -> _Modes:
        coefficient = np.exp([1j * self.phase]) * -1j * self.amplitude  # sin y = Re(-i exp(i y))
        return _Modes(self.mean, np.array([self.waves]), coefficient)


class Fourier(_Series):
    """u(x) = mean + the sum over k = 1, 2, ... of cos[k] cos(k y) + sin[k] sin(k y).

    Here y = 2 pi x / period.
    """

    kind: Literal["fourier"] = "fourier"
    mean: Real = 0.0
    cos: tuple[Real, ...] = ()
    """Coefficients from k = 1 up."""
    sin: tuple[Real, ...] = ()
    """Coefficients from k = 1 up."""

    @field_validator("cos", "sin", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        """Take a lone number for a list of one coefficient."""
        return [given] if isinstance(given, int | float) else given

    def _modes(self) -> _Modes:
        coefficients = np.zeros(max(len(self.cos), len(self.sin)), complex)
        coefficients.real[: len(self.cos)] = self.cos
        coefficients.imag[: len(self.sin)] = np.negative(self.sin)
        return _Modes(self.mean, np.arange(1, len(coefficients) + 1), coefficients)


class Values(_Series):
    """The velocity at each grid point. Between them it is their trigonometric interpolant."""

    kind: Literal["values"] = "values"
    values: tuple[Real, ...]
    """n_x numbers, from x = 0 up."""

    @field_validator("values")
    @classmethod
    def _not_all_zero(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if not any(values):
            raise ValueError("no value is non-zero, so there is no state to prepare")
        return values

    def _modes(self) -> _Modes:
        spectrum = np.fft.rfft(self.values) / len(self.values)
        spectrum[1:-1] *= 2  # each of these stands for the modes k and -k
        return _Modes(float(spectrum[0].real), np.arange(1, len(spectrum)), spectrum[1:])

    def sample(self, x: Reals, period: float | None = None) -> Reals:
        """u at the points x."""
        return np.array(self.values)


_TELLING_KEYS = {"values": "values", "path": "file", "cos": "fourier", "sin": "fourier"}
_TELLING_KEYS |= dict.fromkeys(("amplitude", "waves", "phase"), "sine")
_TELLING_KEYS |= dict.fromkeys(("column", "x_column"), "file")
"""The kind that each of these keys implies, where `kind` is left out."""


def _with_kind(given: Any) -> Any:
    """Accept a bare name, and a mapping whose keys make its kind plain."""
    if isinstance(given, str):
        given = {"kind": given}
    if isinstance(given, dict):
        plain = next((_TELLING_KEYS[key] for key in given if key in _TELLING_KEYS), "gaussian")
        known = ["gaussian", "sine", "fourier", "values", "file"]
        return {**given, "kind": choose("kind", given.get("kind", plain), known)}
    return given


Initial = Annotated[
    Gaussian | Sine | Fourier | Values | File,
    Field(discriminator="kind"),
    BeforeValidator(_with_kind),
]
