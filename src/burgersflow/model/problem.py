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
from burgersflow.values.faults import validate_fully
from burgersflow.values.signatures import show_keywords
from burgersflow.values.validation import Count, KeysError, NonNegative, Positive, Value

MAX_MATRIX_QUBITS = 22
"""The largest system whose matrix or state vector is ever allocated."""
_MOST_GRID_BITS = 999
"""A grid size must convert to a float, and those end at 2^1024."""
_MOST_DECADES = 100
"""How far from 1 the entries of the right-hand side may be, so that their squares are floats."""


def _grid_size(n: int) -> int:
    """Pass a power of two from 2 up, and refuse any other number."""
    if n < 2:
        raise ValueError(f"{n} is too small (the least is 2)")
    if n >= 2 ** (_MOST_GRID_BITS + 1):
        raise ValueError(f"is too large (the most is 2^{_MOST_GRID_BITS})")
    below = 2 ** (n.bit_length() - 1)
    if n != below:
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
    """Burgers' equation du/dt = nu d2u/dx2 - u du/dx, on the periodic grid x_j = j dx.

    The defaults are the case of arXiv:2505.00285. The keywords are the keys of `problem:` in a
    config, and each can be read back as an attribute. A problem cannot be changed once it is made.

    Args:
        n_x: The number of grid points; a power of two.
        n_t: The number of time levels, the initial one included; a power of two.
        alpha: The order at which the Carleman hierarchy is truncated.
        dt: The time step.
        nu: The viscosity, which may be 0.
        dx: The grid spacing; by default the paper's 2 pi / (n_x - 1).
        initial: The velocity at t = 0: "gaussian", "sine", or a dict with the keys of one `kind`.
            Those are "gaussian" (sigma, mu), "sine" (amplitude, waves, phase, mean), "fourier"
            (mean, cos, sin), "values" (values) and "file" (path, column, x_column, endpoint).
        length: The period, in place of dx = length / n_x.
        t_final: The last time level, in place of dt = t_final / (n_t - 1).

    Raises:
        ValueError: If any setting is faulty. The message has a line for each fault.

    Example:
        >>> from burgersflow import Problem
        >>> problem = Problem(n_x=8, length=2, initial={"kind": "sine", "amplitude": 0.5})
        >>> problem.dx, problem.t_final, problem.num_qubits
        (0.25, 0.75, 9)
        >>> Problem(n_x=6)
        Traceback (most recent call last):
        ValueError: n_x: 6 is not a power of two (nearest: 4, 8)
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
            try:
                super().__init__(**settings)
            except ValueError:
                _, faults = validate_fully(type(self), settings)
                raise ValueError("\n".join(faults)) from None
            for caution in self.cautions:
                warnings.warn(caution, RuntimeWarning, stacklevel=2)

        # Without this mark pydantic would call `__init__` for each problem of a config or a job,
        # which would repeat the warnings and drop the folder that a config's paths start from.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _steps_from_extents(cls, data: Any) -> Any:
        """Turn `length` into `dx`, and `t_final` into `dt`. None stands for a key left out."""
        if not isinstance(data, dict):
            return data
        optional = ("dx", "dt", *cls.other_keys)
        data = {k: value for k, value in data.items() if not (k in optional and value is None)}
        for step, extent in (("dx", "length"), ("dt", "t_final")):
            if step in data and extent in data:
                both = (step, extent)
                raise KeysError(f"give either {step} or {extent}, not both", keys=both, meant=both)
        if data.keys() & cls.other_keys:
            given = Extents.model_validate({k: data[k] for k in Extents.model_fields if k in data})
            if given.length:
                data["dx"] = given.length / given.n_x
            if given.t_final:
                data["dt"] = given.t_final / (given.n_t - 1)
        return {key: value for key, value in data.items() if key not in cls.other_keys}

    @field_validator("initial")
    @classmethod
    def _fits_the_grid(cls, initial: Initial, info: ValidationInfo) -> Initial:
        """Refuse values that are not one per point, and a file that does not fit the period."""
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
        """Where the time level, the Carleman order and the grid points sit in a matrix index."""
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
        """nu dt / dx^2, the weight of a neighbour in dt F1."""
        return self.nu * self.dt / self.dx / self.dx

    @property
    def advection_number(self) -> float:
        """dt / (2 dx), the weight of a product of neighbours in dt F2."""
        return self.dt / (2 * self.dx)

    @property
    def x(self) -> Reals:
        """The grid points."""
        return self.dx * np.arange(self.n_x, dtype=np.float64)

    @property
    def t(self) -> Reals:
        """The time levels."""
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
        if not peak > 10.0**-_MOST_DECADES:
            raise ValueError(
                f"the initial condition vanishes at every grid point (x = 0 ... {self.x[-1]:g})"
            )
        if self.alpha * math.log10(peak) > _MOST_DECADES:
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


show_keywords(
    Problem, Problem.model_fields | {key: Extents.model_fields[key] for key in Problem.other_keys}
)


def require_problem(given: object) -> None:
    """Refuse an argument that should be a `Problem`, but is something else."""
    if not isinstance(given, Problem):
        raise ValueError(f"expected a Problem, such as Problem(n_x=8), got {given!r:.80}")
