"""One discretised problem: an equation, its grid, its time scheme and its initial condition."""

import math
from functools import lru_cache, partial
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from burgersflow.equations import cautions
from burgersflow.equations.constants import Constants, checked_names, with_numbers
from burgersflow.equations.domain import Boundary, Domain, cells
from burgersflow.equations.equation import Equation, read_equation, spelled
from burgersflow.equations.initial import TEXT_KEYS, Gaussian, Initial, Typed, Values
from burgersflow.equations.initial_file import File
from burgersflow.equations.initial_function import sampled
from burgersflow.equations.rescaling import automatic_scale
from burgersflow.equations.stencils import semi_discretise
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.layout import Layout
from burgersflow.model.linear import AbstractProblem
from burgersflow.model.ode import PolynomialODE
from burgersflow.model.scheme import Scheme
from burgersflow.model.space import BOUNDARY_CONDITIONS, Axis, Space
from burgersflow.values.arrays import Reals
from burgersflow.values.faults import Explaining
from burgersflow.values.keywords import show_keywords
from burgersflow.values.units import PAPERS_UNITS, Units
from burgersflow.values.validation import (
    Count,
    KeysError,
    NonNegative,
    Positive,
    Real,
    Value,
    named,
    same_name,
)

_MOST_GRID_BITS = 999
"""A grid size must convert to a float, and those end at 2^1024."""
_GRID_KEYS = ("n_x", "dx", "x_min", "boundary")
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
EXTENT_OF = {"dx": "length", "dt": "t_final"}
"""The key that may be given in place of each step."""


class Extents(Value):
    """The keys that stand in for `dx` and `dt`, so that a finer grid covers the same ground."""

    n_x: GridSize = 4
    n_t: GridSize = 4
    boundary: Annotated[Boundary, named("boundary")] = "periodic"
    length: Positive | None = None
    """The period or the distance between the walls, in place of dx."""
    t_final: Positive | None = None
    """The last time level, in place of dt = t_final / (n_t - 1)."""


class Stencils(NamedTuple):
    """The change of u_j that u makes: the sums of w u_(j+p), and of w u_(j+p) u_(j+q)."""

    linear: dict[int, float]
    """The weight w of each offset p, in the order 0, 1, -1, 2, -2, ..."""
    quadratic: dict[tuple[int, ...], float]
    """The weight of each pair (p, q), in which p does not come after q in that order."""


class Problem(AbstractProblem, metaclass=Explaining):
    """An equation du/dt = ... in one dimension, on the grid x_j = x_min + j dx.

    The defaults are Burgers' equation as in arXiv:2505.00285. The keywords are the keys of
    `problem:` in a config, and each can be read back as an attribute. Any number may be a formula,
    such as "0.01/pi". A problem cannot be changed once it is made.

    Args:
        n_x: The number of grid points; a power of two.
        n_t: The number of time levels, the initial one included; a power of two.
        alpha: The order at which the Carleman hierarchy is truncated.
        dt: The time step.
        nu: The viscosity, which may be 0. It is a constant that every formula can use.
        dx: The grid spacing; by default the paper's 2 pi / (n_x - 1).
        x_min: The first grid point.
        boundary: "periodic", or "dirichlet" for walls at the first and last grid point. A wall
            keeps its initial value.
        constants: Further numbers by name, for use in every formula.
        equation: "burgers", "heat", "fisher-kpp", "kdv-burgers" or "kuramoto-sivashinsky"; or du/dt
            as a formula. That is a polynomial of degree at most 2 in u, u_x, ..., u_xxxx and
            d_dx(...), plus a forcing that is a sum of products f(x)*g(t).
        scheme: "backward-euler", "crank-nicolson" or "forward-euler".
        initial: u at t = 0: a formula in x, a function of x, an array of n_x values, "gaussian",
            "sine", or a dict with the keys of one `kind`. Those are "gaussian" (sigma, mu), "sine"
            (amplitude, waves, phase, mean), "fourier" (mean, cos, sin), "values" (values) and
            "file" (path, column, x_column, endpoint).
        scale: The linear system is solved for u / scale. "auto" derives it from the size of the
            initial condition and the forcing, and the attribute is then the number it came to.
        length: The period, n_x dx, or the distance between the walls, (n_x - 1) dx; in place of dx.
        t_final: The last time level, in place of dt = t_final / (n_t - 1).

    Raises:
        ValueError: If any setting is faulty. The message has a line for each fault.

    Example:
        >>> from burgersflow import Problem
        >>> problem = Problem(n_x=8, length=2, initial={"kind": "sine", "amplitude": 0.5})
        >>> problem.dx, problem.t_final, problem.num_qubits
        (0.25, 0.75, 9)
        >>> heated = Problem(equation="nu*u_xx + cos(t)", boundary="dirichlet", length=3, initial=0)
        >>> heated.x.tolist()
        [0.0, 1.0, 2.0, 3.0]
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
    x_min: Real = 0.0
    """The first grid point."""
    boundary: Annotated[Boundary, named("boundary")] = "periodic"
    """periodic, or dirichlet for two walls that keep their initial values."""
    constants: Annotated[dict[str, Real], AfterValidator(checked_names)] = Field(
        default={}, validate_default=True
    )
    """Numbers by name, for use in every formula."""
    equation: str = "burgers"
    """du/dt as a formula in u, its x-derivatives, x and t; or the name of an equation."""
    scheme: Annotated[Scheme, named("scheme")] = "backward-euler"
    """backward-euler, crank-nicolson or forward-euler."""
    initial: Initial = Gaussian()
    """Initial condition: a formula in x, or a kind."""
    scale: Positive = 1.0
    """The linear system is solved for u / scale; a number, or auto."""

    other_keys = tuple(EXTENT_OF.values())

    @model_validator(mode="before")
    @classmethod
    def _in_numbers_and_steps(cls, data: Any) -> Any:
        """Work out formulas, and turn extents into steps. None stands for a key left out."""
        if not isinstance(data, dict):
            return data
        optional = (*EXTENT_OF, *cls.other_keys, "constants")
        data = {k: value for k, value in data.items() if not (k in optional and value is None)}
        for both in EXTENT_OF.items():
            if data.keys() >= set(both):
                raise KeysError(f"give either {both[0]} or {both[1]}, not both", both, both)
        numeric = [
            key for key, field in cls.model_fields.items() if field.annotation in (int, float)
        ]
        if same_name(data.get("scale"), "auto"):
            numeric.remove("scale")
        nu = cls.model_fields["nu"].default
        data = with_numbers(data, [*numeric, *cls.other_keys], TEXT_KEYS, nu)
        if data.keys() & cls.other_keys:
            given = Extents.model_validate({k: data[k] for k in Extents.model_fields if k in data})
            if given.length:
                data["dx"] = given.length / cells(given.n_x, given.boundary)
            if given.t_final:
                data["dt"] = given.t_final / (given.n_t - 1)
        return {key: value for key, value in data.items() if key not in cls.other_keys}

    @classmethod
    def _so_far(cls, info: ValidationInfo, *needed: str) -> Self | None:
        """The keys before the one being validated, as a problem; None if a needed one is faulty."""
        return cls.model_construct(**info.data) if info.data.keys() >= set(needed) else None

    @field_validator("boundary")
    @classmethod
    def _leaves_an_inside(cls, boundary: str, info: ValidationInfo) -> str:
        if boundary == "dirichlet" and info.data.get("n_x") == 2:
            raise ValueError("at n_x = 2 both points would be walls; the least is 4")
        return boundary

    @field_validator("equation")
    @classmethod
    def _can_be_read(cls, equation: str, info: ValidationInfo) -> str:
        """Refuse an equation that is not quadratic, or whose stencils would reach past a wall."""
        equation = spelled(equation)
        if problem := cls._so_far(info, "nu", "constants"):
            reach = read_equation(equation, problem._named_numbers).reach
            if reach > 1 and problem.boundary == "dirichlet":
                raise ValueError(
                    f"its differences reach {reach} points, which is past the walls. Those take "
                    "derivatives up to u_xx, and d_dx of expressions without derivatives"
                )
        return equation

    @field_validator("initial", mode="before")
    @classmethod
    def _samples_for_a_function(cls, given: Any, info: ValidationInfo) -> Any:
        if not callable(given):
            return given
        problem = cls._so_far(info, *_GRID_KEYS)
        # With a faulty grid no problem comes of this, so any initial condition will do.
        return sampled(given, problem.n_x, problem.domain) if problem else Gaussian()

    @field_validator("initial")
    @classmethod
    def _fits_the_grid(cls, initial: Initial, info: ValidationInfo) -> Initial:
        """Read a formula, and refuse values or a file that do not fit the grid."""
        if isinstance(initial, Typed) and (problem := cls._so_far(info, "nu", "constants")):
            return initial.read_with(problem._named_numbers)
        if isinstance(initial, File) and (problem := cls._so_far(info, *_GRID_KEYS)):
            initial.check(problem.n_x, problem.domain)
        if isinstance(initial, Values):
            n_x, problem = info.data.get("n_x"), cls._so_far(info, "nu", "constants", "equation")
            if n_x not in (None, len(initial.values)):
                raise ValueError(f"{len(initial.values)} values were given, but n_x is {n_x}")
            if problem and not (any(initial.values) or problem.parsed_equation.forcings):
                raise ValueError("no value is non-zero, so there is no state to prepare")
        return initial

    @field_validator("scale", mode="wrap")
    @classmethod
    def _number_for_auto(
        cls, given: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        if not same_name(given, "auto"):
            return validate(given)
        problem = cls._so_far(info, *(cls.model_fields.keys() - {"scale"}))
        if problem is None:
            return 1.0  # another key is faulty, so no problem comes of this
        return problem._automatic_scale()

    @model_validator(mode="after")
    def _finite_coefficients(self) -> Self:
        if not all(math.isfinite(self.dt * term.weight) for term in self.system.ode.terms):
            raise ValueError(
                "a coefficient such as nu dt / dx^2 or dt / dx overflows; rescale the units"
            )
        return self

    def _automatic_scale(self) -> float:
        initial, forcings = (
            partial(self.initial.at, domain=self.domain),
            self.parsed_equation.forcings,
        )
        return automatic_scale(initial, forcings, self.domain, self.n_x, self.t_final)

    def _scaled_initial(self) -> Reals:
        return self.initial_velocity() / self.scale

    @property
    def space(self) -> Space:
        """The field and the grid."""
        x = Axis("x", self.n_x, self.dx, self.x_min, BOUNDARY_CONDITIONS[self.boundary])
        return Space(("u",), (x,))

    @property
    def system(self) -> CarlemanSystem:
        """The equation's Carleman system. It holds no matrix, so any size will do."""
        return CarlemanSystem(_ode_of(self), self.alpha, self.n_t, self.dt, self.scheme, self)

    @property
    def _named_numbers(self) -> Constants:
        return Constants(self.constants, nu=self.nu)

    @property
    def parsed_equation(self) -> Equation:
        """The equation, as the terms of the PDE, its differences and its forcing."""
        return read_equation(self.equation, self._named_numbers)

    def stencils(self, dt: float = 1.0) -> Stencils:
        """The stencils of dt F1 and dt F2, for the unknown u / scale."""
        weights = self.system.ode.weights_by_offsets()
        linear = {offsets[0]: dt * w for offsets, w in weights.items() if len(offsets) == 1}
        return Stencils(linear, {pair: dt * w for pair, w in weights.items() if len(pair) == 2})

    @property
    def domain(self) -> Domain:
        """Where the equation is solved."""
        return Domain(self.x_min, self.length, self.boundary == "periodic")

    @property
    def layout(self) -> Layout:
        """Where the time level, the Carleman order and the grid points sit in a matrix index."""
        return self.system.layout

    @property
    def num_qubits(self) -> int:
        """log2 of the padded matrix's dimension."""
        return self.layout.num_qubits

    @property
    def length(self) -> float:
        """The period, or the distance between the walls."""
        return cells(self.n_x, self.boundary) * self.dx

    @property
    def t_final(self) -> float:
        """The last time level, to 15 digits, so that it reads as it was given."""
        return float(f"{(self.n_t - 1) * self.dt:.15g}")

    @property
    def diffusion_number(self) -> float:
        """nu dt / dx^2, the weight of a neighbour in dt F1 of Burgers' equation."""
        return self.nu * self.dt / self.dx / self.dx

    @property
    def advection_number(self) -> float:
        """dt / (2 dx), the weight of a product of neighbours in its dt F2."""
        return self.dt / (2 * self.dx)

    @property
    def x(self) -> Reals:
        """The grid points."""
        return self.space.axes[0].points

    @property
    def t(self) -> Reals:
        """The time levels."""
        return self.dt * np.arange(self.n_t, dtype=np.float64)

    @property
    def units(self) -> Units:
        """The units that figures show. Only Burgers' equation, periodic from x = 0, has any."""
        is_the_papers = (self.equation, self.boundary, self.x_min) == ("burgers", "periodic", 0)
        return PAPERS_UNITS if is_the_papers else Units()

    @property
    def cautions(self) -> list[str]:
        """A sentence on each setting that is valid, but probably not what was meant."""
        return [
            *cautions.of_the_initial_condition(self.initial, self.domain),
            *cautions.of_the_forcing(self.parsed_equation, self.domain),
            *cautions.of_the_constants(self.equation, self.constants),
            *cautions.of_the_time_step(self.system),
        ]

    def initial_velocity(self) -> Reals:
        """u at t = 0 on the grid, checked to give a right-hand side that can be normalised."""
        if isinstance(self.initial, Values):
            u = np.array(self.initial.values)
        elif isinstance(self.initial, Typed):
            u = self.initial.on_grid(self.x, self.domain)
        else:
            u = self.initial.at(self.x, self.domain)
        peak = float(np.abs(u).max()) / self.scale
        if peak <= 10.0**-_MOST_DECADES and self.is_forced:
            return u
        if not peak > 10.0**-_MOST_DECADES:
            points = f"x = {self.x_min:g} ... {self.x[-1]:g}"
            raise ValueError(f"the initial condition vanishes at every grid point ({points})")
        if self.alpha * math.log10(peak) > _MOST_DECADES:
            raise ValueError(f"the initial velocity {peak:g} overflows at alpha = {self.alpha}")
        return u

    @property
    def is_forced(self) -> bool:
        """Whether the equation has a forcing that acts on some grid point."""
        return bool(self.system.ode.forcings)

    def require_matrix_size(self) -> None:
        """Refuse, before anything is allocated, a problem too large to hold as a matrix."""
        self.system.require_matrix_size()


@lru_cache(maxsize=512)
def _ode_of(problem: Problem) -> PolynomialODE:
    """A problem's ODE. Equal problems get the same object, and so share what is cached on it."""
    data = problem._scaled_initial, problem._automatic_scale
    return semi_discretise(problem.parsed_equation, problem.scale, *data, problem.space)


show_keywords(
    Problem, Problem.model_fields | {key: Extents.model_fields[key] for key in Problem.other_keys}
)


def require_problem(given: object) -> None:
    """Refuse an argument that should be a `Problem`, but is something else."""
    if not isinstance(given, Problem):
        raise ValueError(f"expected a Problem, such as Problem(n_x=8), got {given!r:.80}")
