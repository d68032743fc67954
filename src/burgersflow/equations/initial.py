"""Initial conditions.

Each is a function of space, which `sample` gives on any grid. A formula and an array may vary along
every axis. The other kinds are functions of x alone, and their `at` gives them at any points. On a
periodic domain these have an exact `integral` from x_min, from which the Cole-Hopf transform finds
the PDE's own solution.
"""

import math
import sys
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from burgersflow.equations.domain import Domain
from burgersflow.equations.initial_file import File
from burgersflow.inputs.formulas import Formula, parse
from burgersflow.model.space import Axis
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


class Array(Value):
    """A field at each point of a grid with several axes. Between them it is as for `values`."""

    kind: Literal["array"] = "array"
    shape: tuple[Count, ...]
    """(n_x, n_y) or (n_x, n_y, n_z)."""
    values: tuple[Real, ...] = Field(repr=False)
    """The numbers, with the last axis running fastest."""
    source: str | None = Field(None, exclude_if=lambda source: source is None)
    """The file and the variable that they came from."""

    @model_validator(mode="after")
    def _fills_its_shape(self) -> Self:
        if len(self.values) != math.prod(self.shape):
            raise ValueError(f"{len(self.values)} values do not fill the shape {self.shape}")
        return self

    def on_grid(self, axes: Sequence[Axis]) -> Reals:
        """The field on a grid over the same domain, interpolated along one axis after another."""
        values = np.reshape(self.values, self.shape)
        for place, axis in enumerate(axes):
            if axis.size != self.shape[place]:
                values = np.apply_along_axis(_along_one_axis, place, values, axis)
        return values

    def at(self, x: Reals, domain: Domain) -> Reals:
        """Refuse to stand for a function of x alone."""
        raise ValueError(f"an array of the shape {self.shape} is no function of x alone")


def _along_one_axis(values: Reals, axis: Axis) -> Reals:
    return Values(values=tuple(values)).at(axis.points, Domain.of(axis))


def formula_on_grid(
    formula: Formula, axes: Sequence[Axis], box: Sequence[slice] | None = None
) -> Reals:
    """A formula's values[x, y, z] on a grid, or in a box of it. They must be finite.

    They are zeros if all the points are its nodes, as 0, 1 and 2 are for sin(pi*x). The rounding
    there is no signal to be normalised.
    """
    names, box = [axis.name for axis in axes], box or [slice(None)] * len(axes)
    points = np.ix_(*(axis.points[part] for axis, part in zip(axes, box, strict=True)))
    values: Reals = np.zeros(np.broadcast(*points).shape)
    values += formula.at(dict(zip(names, points, strict=True)))
    if not np.isfinite(values).all():
        first = zip(names, points, np.argwhere(~np.isfinite(values))[0], strict=True)
        where = ", ".join(f"{name} = {along.flat[k]:g}" for name, along, k in first)
        raise formula.fault(f"is not a finite number at {where}")
    irregular = {
        axis.name: axis.start + axis.length * np.roll(_IRREGULAR_PLACES, 7 * k)
        for k, axis in enumerate(axes)
    }
    # The median, and not the peak, which a narrow pulse would make a poor measure.
    size = np.median(np.abs(formula.at(irregular)))
    return np.zeros_like(values) if np.abs(values).max() <= _ROUNDING * size else values


class Typed(Value):
    """A field as a formula, such as `-sin(pi*x)`. It is not wrapped around the period."""

    kind: Literal["formula"] = "formula"
    formula: str
    """In x, y and z, pi, nu and the problem's constants."""
    _parsed: Formula = PrivateAttr(Formula(math.nan))

    def read_with(self, constants: Mapping[str, float], axes: str) -> Self:
        """A copy whose formula has been read, with these values for its names."""
        read = self.model_copy()
        read._parsed = parse(self.formula, constants, list(axes))
        return read

    @property
    def parsed(self) -> Formula:
        """The formula, once `read_with` has read it."""
        return self._parsed

    def at(self, x: Reals, domain: Domain) -> Reals:
        """u at the points x."""
        u: Reals = self._parsed.sample("x", x)
        return u


_TELLING_KEYS = {
    "shape": "array",
    "values": "values",
    "path": "file",
    "cos": "fourier",
    "sin": "fourier",
}
_TELLING_KEYS |= dict.fromkeys(("amplitude", "waves", "phase"), "sine")
_TELLING_KEYS["formula"] = "formula"
_TELLING_KEYS |= dict.fromkeys(("column", "variable", "x_column"), "file")
"""The kind that each of these keys implies, where `kind` is left out."""
KIND_KEYS = {*_TELLING_KEYS, "kind", "sigma", "mu", "mean", "endpoint"}


_KINDS = ["gaussian", "sine", "fourier", "values", "file", "formula", "array"]
TEXT_KEYS = (
    "kind",
    "path",
    "column",
    "variable",
    "x_column",
    "endpoint",
    "formula",
    "source",
    "x",
    "u",
)
"""The keys in which no formula stands for a number."""


def _as_array(rows: Sequence[Any]) -> dict[str, Any]:
    try:
        array = np.array(rows)
    except ValueError:
        raise ValueError("the rows of the array differ in length") from None
    if array.dtype.kind in "fc" and (bad := np.iscomplexobj(array) | ~np.isfinite(array)).any():
        raise ValueError(f"the array is no finite real number at {np.argwhere(bad)[0].tolist()}")
    return {"kind": "array", "shape": array.shape, "values": array.ravel().tolist()}


def spelled_out(given: Any) -> Any:
    """A mapping in place of a kind's bare name, of a formula, of a number or of an array."""
    if isinstance(given, np.ndarray | list | tuple):
        values = given.tolist() if isinstance(given, np.ndarray) else list(given)
        if values and all(isinstance(row, list | tuple | np.ndarray) for row in values):
            return _as_array(values)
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
        plain = next((kind for key, kind in _TELLING_KEYS.items() if key in given), "gaussian")
        return {**given, "kind": choose("kind", given.get("kind", plain), _KINDS)}
    return given


Initial = Annotated[
    Gaussian | Sine | Fourier | Values | File | Typed | Array,
    Field(discriminator="kind"),
    BeforeValidator(_with_kind),
]


def sample(initial: Initial, axes: Sequence[Axis]) -> Reals:
    """An initial condition's values[x, y, z] on a grid."""
    if isinstance(initial, Typed):
        return formula_on_grid(initial.parsed, axes)
    if isinstance(initial, Array):
        return initial.on_grid(axes)
    if isinstance(initial, Values) and len(initial.values) == axes[0].size:
        along_x = np.array(initial.values)
    else:
        along_x = initial.at(axes[0].points, Domain.of(axes[0]))
    return np.asarray(np.multiply.outer(along_x, np.ones([axis.size for axis in axes[1:]])))
