"""Initial conditions.

Each is a function on a domain. `at` gives it at any points there. On a periodic domain, all
but a formula have an exact `integral` from x_min, from which the Cole-Hopf transform finds the
PDE's own solution.
"""

import math
import sys
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, field_validator

from burgersflow.equations.domain import Domain
from burgersflow.equations.initial_file import File
from burgersflow.inputs.formulas import Formula, parse
from burgersflow.values.arrays import Amplitudes, Integers, Reals
from burgersflow.values.validation import Count, Positive, Real, Value, choose

_ROUNDING = 1e-13  # of a wave's amplitude times its number, since its angle is rounded
_TERMS_AT_ONCE = 2**20  # points times waves, which bounds the memory of a sum
_IRREGULAR_PLACES = np.arange(1, 32) * (math.sqrt(5) - 1) / 2 % 1  # no wave has nodes at all these


class Gaussian(Value):
    """u(x) = exp(-(x - mu)^2 / (2 sigma^2)) / (sqrt(2 pi) sigma^2), as the paper prints it."""

    kind: Literal["gaussian"] = "gaussian"
    sigma: Positive = 0.5
    """Width."""
    mu: Real = math.pi
    """Centre."""

    def at(self, x: Reals, domain: Domain) -> Reals:
        """u at the points x."""
        sigma = np.float64(self.sigma)
        with np.errstate(all="ignore"):  # Problem.initial_velocity names what is out of range
            return np.exp(-(((x - self.mu) / sigma) ** 2) / 2) / (math.sqrt(2 * math.pi) * sigma**2)

    def integral(self, x: Reals, domain: Domain) -> Reals:
        """The integral of u from x_min to each of the points x."""
        from scipy.special import ndtr  # here, so that reading a config does without SciPy

        start = ndtr((domain.x_min - self.mu) / self.sigma)
        area: Reals = ndtr((x - self.mu) / self.sigma) - start
        return area / self.sigma


class _Modes(NamedTuple):
    """The Fourier series mean + Re sum_k c_k exp(2 pi i k x / length)."""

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

    def _turns(self, x: Reals, domain: Domain) -> Reals:
        """Where the points lie in the series' period, which starts at x = 0."""
        return x / domain.length

    def at(self, x: Reals, domain: Domain) -> Reals:
        """u at the points x."""
        mean, numbers, coefficients = self._modes()
        u = mean + _sum_of_waves(self._turns(x, domain), numbers, coefficients)
        # A wave that is sampled at its nodes gives zeros, not rounding to be normalised.
        rounding = _ROUNDING * (np.abs(coefficients) * numbers).sum()
        return np.zeros_like(u) if np.abs(u).max() <= rounding else u

    def integral(self, x: Reals, domain: Domain) -> Reals:
        """The integral of u from x_min to each of the points x."""
        mean, numbers, coefficients = self._modes()
        integrated = coefficients * domain.length / (2j * np.pi * numbers)
        waves = _sum_of_waves(self._turns(np.append(domain.x_min, x), domain), numbers, integrated)
        area: Reals = mean * (x - domain.x_min) + waves[1:] - waves[0]
        return area


class Sine(_Series):
    """u(x) = mean + amplitude sin(2 pi waves x / length + phase)."""

    kind: Literal["sine"] = "sine"
    amplitude: Real = 1.0
    waves: Annotated[Count, Field(le=2**20)] = 1
    """Whole waves in the domain."""
    phase: Real = 0.0
    """In radians."""
    mean: Real = 0.0

    def _modes(self) -> _Modes:
        coefficient = np.exp([1j * self.phase]) * -1j * self.amplitude  # sin y = Re(-i exp(i y))
        return _Modes(self.mean, np.array([self.waves]), coefficient)


class Fourier(_Series):
    """u(x) = mean + the sum over k = 1, 2, ... of cos[k] cos(k y) + sin[k] sin(k y).

    Here y = 2 pi x / length.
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
    """The velocity at each grid point.

    Between the points it is their trigonometric interpolant, or with walls their cubic spline.
    """

    kind: Literal["values"] = "values"
    values: tuple[Real, ...]
    """n_x numbers, from x_min up."""

    def _modes(self) -> _Modes:
        spectrum = np.fft.rfft(self.values) / len(self.values)
        spectrum[1:-1] *= 2  # each of these stands for the modes k and -k
        return _Modes(float(spectrum[0].real), np.arange(1, len(spectrum)), spectrum[1:])

    def _turns(self, x: Reals, domain: Domain) -> Reals:
        return (x - domain.x_min) / domain.length

    def at(self, x: Reals, domain: Domain) -> Reals:
        """u at the points x."""
        if domain.periodic:
            return super().at(x, domain)
        from scipy.interpolate import CubicSpline

        grid = np.linspace(domain.x_min, domain.x_max, len(self.values))
        return np.array(CubicSpline(grid, self.values)(x))


def without_rounding(formula: Formula, x: Reals, domain: Domain) -> Reals:
    """A formula at the points x; or zeros, if all are its nodes, as for sin(pi*x) at 0, 1, 2."""
    values: Reals = formula.sample("x", x)
    elsewhere = np.abs(formula.at({"x": domain.x_min + domain.length * _IRREGULAR_PLACES}))
    size = np.median(elsewhere)  # not the peak, which a narrow pulse would make a poor measure
    return np.zeros_like(values) if np.abs(values).max() <= _ROUNDING * size else values


class Typed(Value):
    """u(x) as a formula, such as `-sin(pi*x)`. It is not wrapped around the period."""

    kind: Literal["formula"] = "formula"
    formula: str
    """In x, pi, nu and the problem's constants."""
    _parsed: Formula = PrivateAttr(Formula(math.nan))

    def read_with(self, constants: Mapping[str, float]) -> Self:
        """A copy whose formula has been read, with these values for its names."""
        read = self.model_copy()
        read._parsed = parse(self.formula, constants, ["x"])
        return read

    @property
    def parsed(self) -> Formula:
        """The formula, once `read_with` has read it."""
        return self._parsed

    def at(self, x: Reals, domain: Domain) -> Reals:
        """u at the points x."""
        u: Reals = self._parsed.sample("x", x)
        return u

    def on_grid(self, x: Reals, domain: Domain) -> Reals:
        """The same at all the grid's points."""
        return without_rounding(self._parsed, x, domain)


_TELLING_KEYS = {"values": "values", "path": "file", "cos": "fourier", "sin": "fourier"}
_TELLING_KEYS |= dict.fromkeys(("amplitude", "waves", "phase"), "sine")
_TELLING_KEYS["formula"] = "formula"
_TELLING_KEYS |= dict.fromkeys(("column", "x_column"), "file")
"""The kind that each of these keys implies, where `kind` is left out."""


_KINDS = ["gaussian", "sine", "fourier", "values", "file", "formula"]
TEXT_KEYS = ("kind", "path", "column", "x_column", "endpoint", "formula", "x", "u")
"""The keys in which no formula stands for a number."""


def spelled_out(given: Any) -> Any:
    """A mapping in place of a kind's bare name, of a formula, of a number or of an array."""
    if isinstance(given, np.ndarray | list | tuple):
        values = given.tolist() if isinstance(given, np.ndarray) else list(given)
        return {"kind": "values", "values": values}
    if isinstance(given, int | float) and not isinstance(given, bool):
        number = given if abs(given) > sys.float_info.max else float(given)  # a formula refuses it
        return {"kind": "formula", "formula": str(number)}
    if not isinstance(given, str):
        return given
    is_like_a_kind = get_close_matches(given.strip().lower(), _KINDS, cutoff=0.7)
    if is_like_a_kind and given.strip().isalpha():
        return {"kind": given}
    return {"kind": "formula", "formula": given.strip()}


def _with_kind(given: Any) -> Any:
    """Accept what `spelled_out` does, and a mapping whose keys make its kind plain."""
    given = spelled_out(given)
    if isinstance(given, dict):
        plain = next((_TELLING_KEYS[key] for key in given if key in _TELLING_KEYS), "gaussian")
        return {**given, "kind": choose("kind", given.get("kind", plain), _KINDS)}
    return given


Initial = Annotated[
    Gaussian | Sine | Fourier | Values | File | Typed,
    Field(discriminator="kind"),
    BeforeValidator(_with_kind),
]
