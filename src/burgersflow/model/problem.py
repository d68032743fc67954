"""One discretised Burgers problem."""

import math
import warnings
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from burgersflow.equations.initial import Gaussian, Initial, Values
from burgersflow.equations.initial_file import File
from burgersflow.model.layout import Layout
from burgersflow.values.arrays import Reals
from burgersflow.values.validation import Count, NonNegative, Positive, Value

MAX_MATRIX_QUBITS = 22
"""The largest system whose matrix or state vector is ever allocated."""


def _grid_size(n: int) -> int:
    if n < 2:
        raise ValueError(f"{n} is too small (the least is 2)")
    if n.bit_length() > 1000:
        raise ValueError("is too large (the most is 2^999)")
    if n & (n - 1):
        below = 1 << (n.bit_length() - 1)
        raise ValueError(f"{n} is not a power of two (nearest: {below}, {2 * below})")
    return n


GridSize = Annotated[Count, AfterValidator(_grid_size)]


class Extents(Value):
    """The keys that stand in for `dx` and `dt`, so that a finer grid covers the same ground."""

    n_x: GridSize = 4
    n_t: GridSize = 4
    length: Positive | None = None
    """The period, in place of dx = length / n_x."""
    t_final: Positive | None = None
    """The last time level, in place of dt = t_final / (n_t - 1)."""


class Problem(Value):
    """du/dt = nu d2u/dx2 - u du/dx on the periodic grid x_j = j dx. Defaults: the paper's case.

    `length` may be given in place of `dx`, and `t_final` in place of `dt`.
    """

    n_x: GridSize = 4
    """Grid points; a power of two."""
    n_t: GridSize = 4
    """Time levels, the initial one included; a power of two."""
    alpha: Count = 2
    """Order at which the Carleman hierarchy is truncated."""
    dt: Positive = 0.25
    """Time step."""
    nu: NonNegative = 1.0
    """Viscosity."""
    dx: Positive = Field(default_factory=lambda known: 2 * math.pi / (known.get("n_x", 4) - 1))
    """Grid spacing; by default the paper's 2 pi / (n_x - 1)."""
    initial: Initial = Gaussian()
    """Initial condition."""

    other_keys = ("length", "t_final")

    if not TYPE_CHECKING:  # type checkers keep the signature that the fields give

        def __init__(self, /, **settings: Any) -> None:
            """Validate the settings, and give each of `cautions` as a RuntimeWarning."""
            super().__init__(**settings)
            for caution in self.cautions:
                warnings.warn(caution, RuntimeWarning, stacklevel=2)

        # Without this mark pydantic would call `__init__` for each problem of a config or a job,
        # which would repeat the warnings and drop the folder that a config's paths start from.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _steps_from_extents(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        optional = ("dx", "dt", *cls.other_keys)
        data = {k: value for k, value in data.items() if not (k in optional and value is None)}
        for step, extent in (("dx", "length"), ("dt", "t_final")):
            if step in data and extent in data:
                raise ValueError(f"give either {step} or {extent}, not both")
        if data.keys() & cls.other_keys:
            given = Extents.model_validate({k: data[k] for k in Extents.model_fields if k in data})
            if data.pop("length", None) and given.length:
                data["dx"] = given.length / given.n_x
            if data.pop("t_final", None) and given.t_final:
                data["dt"] = given.t_final / (given.n_t - 1)
        return data

    @field_validator("initial")
    @classmethod
    def _one_value_per_point(cls, initial: Initial, info: ValidationInfo) -> Initial:
        n_x = info.data.get("n_x")
        if isinstance(initial, Values) and n_x not in (None, len(initial.values)):
            raise ValueError(f"{len(initial.values)} values were given, but n_x is {n_x}")
        if isinstance(initial, File) and n_x and "dx" in info.data:
            initial.check(n_x, n_x * info.data["dx"])
        return initial

    @model_validator(mode="after")
    def _finite_coefficients(self) -> Self:
        if not math.isfinite(self.diffusion_number + self.advection_number):
            raise ValueError("nu dt / dx^2 or dt / dx overflows; rescale the units")
        return self

    @property
    def layout(self) -> Layout:
        return Layout(self.n_t.bit_length() - 1, self.n_x.bit_length() - 1, self.alpha)

    @property
    def num_qubits(self) -> int:
        """log2 of the padded matrix's dimension."""
        return self.layout.num_qubits

    @property
    def length(self) -> float:
        """The period."""
        return self.n_x * self.dx

    @property
    def t_final(self) -> float:
        """The last time level, to 15 digits, so that it reads as it was given."""
        return float(f"{(self.n_t - 1) * self.dt:.15g}")

    @property
    def diffusion_number(self) -> float:
        return self.nu * self.dt / self.dx / self.dx

    @property
    def advection_number(self) -> float:
        return self.dt / (2 * self.dx)

    @property
    def x(self) -> Reals:
        return self.dx * np.arange(self.n_x, dtype=np.float64)

    @property
    def t(self) -> Reals:
        return self.dt * np.arange(self.n_t, dtype=np.float64)

    @property
    def cautions(self) -> list[str]:
        """A sentence on each setting that is valid, but probably not what was meant."""
        if isinstance(self.initial, Gaussian) and not 0 <= self.initial.mu <= self.length:
            return [
                f"the Gaussian's peak at mu = {self.initial.mu:g} lies outside the domain from 0 "
                f"to {self.length:g}, so the grid holds only its tail; set `mu` in `initial`"
            ]
        return []

    def initial_velocity(self) -> Reals:
        """u at t = 0, checked to be a vector whose tensor powers can be normalised."""
        u = self.initial.sample(self.x, self.length)
        peak = float(np.abs(u).max())
        if not peak > 1e-100:
            raise ValueError(
                f"the initial condition vanishes at every grid point (x = 0 ... {self.x[-1]:g})"
            )
        if self.alpha * math.log10(peak) > 100:
            raise ValueError(f"the initial velocity {peak:g} overflows at alpha = {self.alpha}")
        return u

    def require_matrix_size(self) -> None:
        """Refuse, before anything is allocated, a problem too large to hold as a matrix."""
        if self.num_qubits > MAX_MATRIX_QUBITS:
            raise ValueError(
                f"n_x = {self.n_x}, n_t = {self.n_t}, alpha = {self.alpha} needs a matrix of "
                f"2^{self.num_qubits} rows, and 2^{self.num_qubits + 4} bytes for each state "
                f"vector; the limit is 2^{MAX_MATRIX_QUBITS} rows"
            )
