"""One discretised problem: an equation, its grid, its time scheme and its initial condition."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from burgersflow.equations import cautions
from burgersflow.equations.constants import (
    Constants,
    FrozenDict,
    by_latin_name,
    checked_names,
    with_numbers,
)
from burgersflow.equations.domain import Domain, cells
from burgersflow.equations.equation import Equation, read_equation
from burgersflow.equations.grid import (
    AXIS_KEYS,
    DEFAULT_LEVELS,
    DEFAULT_POINTS,
    EXTENT_OF,
    BoundaryName,
    Extents,
    GridSize,
    PointCount,
    default_dx,
    with_steps,
)
from burgersflow.equations.initial import TEXT_KEYS, Gaussian, Initial, sample
from burgersflow.equations.initial_fields import fitted, is_by_field, is_zero
from burgersflow.equations.named import fields_of, spelled, with_named_defaults
from burgersflow.equations.rescaling import automatic_pivot, automatic_scale
from burgersflow.equations.stencils import semi_discretise
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.layout import Layout
from burgersflow.model.linear import AbstractProblem
from burgersflow.model.ode import MAX_SAMPLED_POINTS, PolynomialODE
from burgersflow.model.scheme import Scheme
from burgersflow.model.space import BOUNDARY_CONDITIONS, Axis, Space
from burgersflow.values.arrays import Reals
from burgersflow.values.faults import Explaining
from burgersflow.values.keywords import show_keywords
from burgersflow.values.units import PAPERS_UNITS, Units
from burgersflow.values.validation import Count, NonNegative, Positive, Real, named, same_name

_GRID_KEYS = [key for keys in AXIS_KEYS.values() for key in keys if key != keys.length]
_EQUATION_KEYS = [*_GRID_KEYS, "nu", "constants", "stencil_order", "equation"]
_NUMERIC_KEYS = [
    *(key for keys in AXIS_KEYS.values() for key in keys if key != keys.boundary),
    *("n_t", "alpha", "dt", "t_final", "nu", "stencil_order", "pivot", "scale"),
]
_MOST_DECADES = 100
"""How far from 1 the entries of the right-hand side may be, so that their squares are floats."""
_REAL, _REAL_BY_FIELD = TypeAdapter(Real), TypeAdapter(dict[str, Real])


def _of_an_axis() -> Any:
    """The field of a key of y or z. Without that axis it is None, and is not stored."""
    return Field(None, exclude_if=lambda value: value is None)


def _whole(given: Any) -> Any:
    """Read "4" as 4, which a choice among numbers does not do by itself."""
    return int(given) if isinstance(given, str) and given.strip().isdecimal() else given


class Stencils(NamedTuple):
    """The change of u_j that u makes: the sums of w u_(j+p), and of w u_(j+p) u_(j+q)."""

    linear: dict[int, float]
    """The weight w of each offset p, in the order 0, 1, -1, 2, -2, ..."""
    quadratic: dict[tuple[int, ...], float]
    """The weight of each pair (p, q), in which p does not come after q in that order."""


class Problem(AbstractProblem, metaclass=Explaining):
    """A system of equations dU/dt = ... for one or more fields, on a grid of up to three axes.

    The defaults are Burgers' equation as in arXiv:2505.00285, on the grid x_j = x_min + j dx. The
    keywords are the keys of `problem:` in a config, and each can be read back as an attribute. Any
    number may be a formula, such as "0.01/pi". A problem cannot be changed once it is made.

    Args:
        n_x: The number of grid points; a power of two. With 1, the equations are plain ODEs.
        n_t: The number of time levels, the initial one included; a power of two.
        alpha: The order at which the Carleman hierarchy is truncated.
        dt: The time step.
        nu: The viscosity, which may be 0. It is a constant that every formula can use.
        dx: The grid spacing; by default the paper's 2 pi / (n_x - 1).
        x_min: The first grid point.
        boundary: "periodic"; "dirichlet" for walls at the first and last grid point, which keep
            their initial values; "neumann" for no flux through the ends; or the low end and then
            the high one, as in "dirichlet-neumann".
        n_y: The number of grid points along y. Giving it adds that axis.
        dy: The spacing along y; by default, that which makes y as long as x.
        y_min: The first grid point along y; by default 0.
        boundary_y: The boundary condition along y; by default "periodic".
        n_z: As n_y, for a third axis.
        dz: As dy.
        z_min: As y_min.
        boundary_z: As boundary_y.
        stencil_order: The order of the central differences: 2, or 4 on periodic axes.
        constants: Further numbers by name, for use in every formula.
        equation: A name such as "burgers", "shallow-water" or "d2q9"; du/dt as a formula, or a
            whole equation such as "u_t + u*u_x = nu*u_xx"; or either for each field, by its name.
            It is a polynomial of degree at most 3 in the fields and their derivatives, such as
            u_x, u_xy, laplace(u) and dx(h*u). Its coefficients may vary in space, and its forcing
            is a sum of products f(x, y, z)*g(t).
        scheme: "backward-euler", "crank-nicolson" or "forward-euler".
        initial: The field at t = 0, or by its name each field's. That is a formula, a function of
            the coordinates, an array on the grid, "gaussian", "sine", or a dict with the keys of
            one `kind`. Those are "gaussian" (sigma, mu), "sine" (amplitude, waves, phase, mean),
            "fourier" (mean, cos, sin), "values" (values) and "file" (path, column or variable,
            x_column, endpoint). An xarray `DataArray` or `Dataset` is matched by its names.
        pivot: The constant state to linearize about: a number, or one for each field by its name.
            "auto" takes each field's mean at t = 0, and the attribute is then what that came to.
        scale: The linear system is solved for (u - pivot) / scale. "auto" derives it from the size
            of the initial condition and the forcing, and the attribute is then that number.
        length: The period, n_x dx, or the distance between the walls, (n_x - 1) dx; in place of dx.
        t_final: The last time level, in place of dt = t_final / (n_t - 1).
        length_y: As `length`, in place of dy.
        length_z: As `length`, in place of dz.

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
        >>> water = Problem(
        ...     equation={"h": "-d_dx(h*u)", "u": "nu*u_xx - u*u_x - h_x"},
        ...     initial={"h": "1 + 0.2*cos(x)", "u": 0}, length="2*pi", pivot="auto",
        ... )
        >>> water.pivot, water.initial_velocity().shape
        ({'h': 1.0, 'u': 0.0}, (2, 4))
        >>> Problem(n_x=6)
        Traceback (most recent call last):
        ValueError: n_x: 6 is not a power of two (nearest: 4, 8)
    """

    n_x: PointCount = DEFAULT_POINTS
    """Grid points; a power of two, or 1 for plain ODEs."""
    n_t: GridSize = DEFAULT_LEVELS
    """Time levels, the initial one included; a power of two."""
    alpha: Count = 2
    """Order at which the Carleman hierarchy is truncated."""
    dt: Positive = 0.25
    """Time step."""
    nu: NonNegative = 1.0
    """Viscosity."""
    dx: Positive = Field(default_factory=lambda known: default_dx(known.get("n_x", DEFAULT_POINTS)))
    """Grid spacing; by default the paper's 2 pi / (n_x - 1)."""
    x_min: Real = 0.0
    """The first grid point."""
    boundary: BoundaryName = "periodic"
    """periodic; dirichlet for walls that keep their values; neumann for no flux; or one of each."""
    n_y: GridSize | None = _of_an_axis()
    """Grid points along y; giving it adds that axis."""
    dy: Positive | None = _of_an_axis()
    """Grid spacing along y; by default, that which makes y as long as x."""
    y_min: Real | None = _of_an_axis()
    """The first grid point along y; by default 0."""
    boundary_y: BoundaryName | None = _of_an_axis()
    """The boundary condition along y; by default periodic."""
    n_z: GridSize | None = _of_an_axis()
    """Grid points along z; giving it adds that axis."""
    dz: Positive | None = _of_an_axis()
    """Grid spacing along z; by default, that which makes z as long as x."""
    z_min: Real | None = _of_an_axis()
    """The first grid point along z; by default 0."""
    boundary_z: BoundaryName | None = _of_an_axis()
    """The boundary condition along z; by default periodic."""
    stencil_order: Annotated[Literal[2, 4], BeforeValidator(_whole)] = 2
    """The order of the central differences; 4 is for periodic axes."""
    constants: Annotated[dict[str, Real], AfterValidator(checked_names)] = Field(
        default={}, validate_default=True
    )
    """Numbers by name, for use in every formula."""
    equation: str | dict[str, str] = Field("burgers", validate_default=True)
    """The name of an equation; du/dt as a formula; or a formula for each field."""
    scheme: Annotated[Scheme, named("scheme")] = "backward-euler"
    """backward-euler, crank-nicolson or forward-euler."""
    initial: Initial | dict[str, Initial] = Field(Gaussian(), validate_default=True)
    """Initial condition: a formula or a kind; or one for each field."""
    pivot: Real | dict[str, Real] = 0.0
    """The constant state to linearize about: a number, one for each field, or auto."""
    scale: Positive = 1.0
    """The linear system is solved for (u - pivot) / scale; a number, or auto."""

    other_keys = tuple(EXTENT_OF.values())

    @model_validator(mode="before")
    @classmethod
    def _in_numbers_and_steps(cls, data: Any) -> Any:
        """Work out formulas, and turn extents into steps. None stands for a key left out."""
        if not isinstance(data, dict):
            return data
        optional = {*EXTENT_OF, *cls.other_keys, *AXIS_KEYS["y"], *AXIS_KEYS["z"], "constants"}
        data = {k: value for k, value in data.items() if not (k in optional and value is None)}
        numeric = [key for key in _NUMERIC_KEYS if not same_name(data.get(key), "auto")]
        by_field = is_by_field(data.get("initial"), fields_of(data.get("equation")))
        nu = cls.model_fields["nu"].default
        data = with_numbers(data, numeric, TEXT_KEYS, nu, by_field=by_field)
        return with_steps(with_named_defaults(data))

    @classmethod
    def _so_far(cls, info: ValidationInfo, *needed: str) -> Self | None:
        """The keys before the one being validated, as a problem; None if a needed one is faulty."""
        return cls.model_construct(**info.data) if info.data.keys() >= set(needed) else None

    @field_validator("boundary", "boundary_y", "boundary_z")
    @classmethod
    def _leaves_an_inside(cls, boundary: str | None, info: ValidationInfo) -> str | None:
        size = next(keys.size for keys in AXIS_KEYS.values() if keys.boundary == info.field_name)
        points = info.data.get(size)
        if boundary != "periodic" and points in (1, 2):
            which = "both points" if points == 2 else "the point"
            raise ValueError(f"at {size} = {points} {which} would be walls; the least is 4")
        return boundary

    @field_validator("equation", mode="wrap")
    @classmethod
    def _can_be_read(cls, given: Any, _: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """Refuse an equation that is no polynomial, or whose stencils do not fit the grid."""
        equation = spelled(given)
        known = {"dx": 1.0, **info.data}  # a fault in the grid need not hide one in the equation
        if known.keys() >= {"nu", "constants", "n_y", "n_z"}:
            problem = cls.model_construct(**known, equation=equation)
            parsed = problem._equation_as_typed
            if info.data.keys() >= set(_GRID_KEYS):
                parsed.require_fit(problem.axes, problem.stencil_order)
        return equation

    @field_validator("initial", mode="wrap")
    @classmethod
    def _fits_the_grid(
        cls, given: Any, _: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        """Read each field's initial condition, and refuse one that does not fit the grid."""
        on_grid, named_ = cls._so_far(info, *_GRID_KEYS), cls._so_far(info, "nu", "constants")
        whole = cls._so_far(info, *_EQUATION_KEYS)
        initial = fitted(
            given,
            fields=whole.fields if whole else None,
            axes=on_grid.axes if on_grid else None,
            constants=named_._named_numbers if named_ else None,
            context=info.context,
        )
        if whole and is_zero(initial) and not whole._equation_as_typed.forcings:
            raise ValueError("no value is non-zero, so there is no state to prepare")
        return initial

    @field_validator("pivot", mode="wrap")
    @classmethod
    def _one_for_each_field(
        cls, given: Any, _: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        problem = cls._so_far(info, *_EQUATION_KEYS, "initial")
        if same_name(given, "auto"):
            if problem is None:
                return 0.0  # another key is faulty, so no problem comes of this
            means = automatic_pivot(problem._initial_fields, problem.space)
            given = dict(zip(problem.fields, means, strict=True))
        if not isinstance(given, dict):
            pivot = _REAL.validate_python(given)
            if pivot and problem and problem._equation_as_typed.lattice:
                raise ValueError(
                    "one number cannot be both a density and a velocity; give one for each field "
                    f"of the equation: {', '.join(problem.fields)}"
                )
            return pivot
        values = _REAL_BY_FIELD.validate_python(given)
        fields = problem.fields if problem else tuple(values)
        if values.keys() != set(fields):
            raise ValueError(f"give a number for each field of the equation: {', '.join(fields)}")
        return values[fields[0]] if len(fields) == 1 else FrozenDict({f: values[f] for f in fields})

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

    @property
    def _named_numbers(self) -> Constants:
        return FrozenDict(by_latin_name(self.constants), nu=self.nu)

    @property
    def _equation_as_typed(self) -> Equation:
        axes = "x" + "y" * bool(self.n_y) + "z" * bool(self.n_z)
        return read_equation(spelled(self.equation), self._named_numbers, axes, self.stencil_order)

    @property
    def parsed_equation(self) -> Equation:
        """The equation for the fields less the pivot: its terms, differences and forcing."""
        pivot = self.pivot
        state = [pivot[field] if isinstance(pivot, dict) else pivot for field in self.fields]
        # No pivot means a lattice Boltzmann fluid at rest, whose density is 1.
        return _about(self._equation_as_typed, tuple(state)) if pivot else self._equation_as_typed

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields, in the order in which a solution holds them."""
        return self._equation_as_typed.fields

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The grid along x, and along y and z if it has those."""
        axes = []
        for name, keys in AXIS_KEYS.items():
            if size := getattr(self, keys.size):
                step, start = getattr(self, keys.step), getattr(self, keys.start)
                boundary = BOUNDARY_CONDITIONS[getattr(self, keys.boundary)]
                axes.append(Axis(name, size, step, start, boundary))
        return tuple(axes)

    @property
    def space(self) -> Space:
        """The unknowns and the grid."""
        return Space(self._equation_as_typed.unknowns, self.axes)

    @property
    def system(self) -> CarlemanSystem:
        """The equation's Carleman system. It holds no matrix, so any size will do."""
        return CarlemanSystem(_ode_of(self), self.alpha, self.n_t, self.dt, self.scheme, self)

    def stencils(self, dt: float = 1.0) -> Stencils:
        """The stencils of dt F1 and dt F2, for a single field u / scale on one axis."""
        if self.parsed_equation.terms is None or "neumann" in self.boundary:
            raise ValueError(
                "only a scalar equation on one axis has such stencils; see `system.ode`"
            )
        weights = self.system.ode.weights_by_offsets()
        linear = {offsets[0]: dt * w for offsets, w in weights.items() if len(offsets) == 1}
        return Stencils(linear, {pair: dt * w for pair, w in weights.items() if len(pair) == 2})

    @property
    def domain(self) -> Domain:
        """The interval of x on which the equation is solved."""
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

    def _axis(self, name: str) -> Axis:
        for axis in self.axes:
            if axis.name == name:
                return axis
        raise AttributeError(f"this problem has no axis {name}; n_{name} adds it")

    @property
    def length_y(self) -> float | None:
        """The same as `length` for y; None without that axis."""
        return self._axis("y").length if self.n_y else None

    @property
    def length_z(self) -> float | None:
        """The same as `length` for z; None without that axis."""
        return self._axis("z").length if self.n_z else None

    @property
    def x(self) -> Reals:
        """The grid points."""
        return self._axis("x").points

    @property
    def y(self) -> Reals:
        """The grid points along y."""
        return self._axis("y").points

    @property
    def z(self) -> Reals:
        """The grid points along z."""
        return self._axis("z").points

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
    def initial_by_field(self) -> dict[str, Initial]:
        """The initial condition of each field, by its name."""
        initial = self.initial
        return dict(initial) if isinstance(initial, dict) else {self.fields[0]: initial}

    @property
    def cautions(self) -> list[str]:
        """A sentence on each setting that is valid, but probably not what was meant."""
        return [
            *cautions.of_the_initial_conditions(self.initial_by_field, self.axes),
            *cautions.of_the_equation(self._equation_as_typed, self.axes),
            *cautions.of_the_ends(self._equation_as_typed, self.axes),
            *cautions.of_the_constants(self.equation, by_latin_name(self.constants)),
            *cautions.of_the_time_step(self.system),
        ]

    def _initial_fields(self, space: Space) -> Reals:
        """The fields at t = 0 on a grid, as values[field, x, y, z]."""
        if len(space.axes) > 1 and math.prod(space.grid_shape) > MAX_SAMPLED_POINTS:
            raise ValueError(
                f"{space.describe()} is too many points to sample the initial condition at; the "
                f"limit is {MAX_SAMPLED_POINTS:,}"
            )
        return np.array([sample(each, space.axes) for each in self.initial_by_field.values()])

    def _automatic_scale(self) -> float:
        return automatic_scale(self.parsed_equation, self._initial_fields, self.space, self.t_final)

    def _scaled_unknowns(self, fields: Reals, space: Space) -> Reals:
        """The vector v of some fields, checked to give a right-hand side that can be normalised."""
        v = space.flatten(self.parsed_equation.unknowns_of(fields) / self.scale)
        peak = float(np.abs(v).max())
        if peak <= 10.0**-_MOST_DECADES and self.is_forced:
            return v
        if not peak > 10.0**-_MOST_DECADES:
            points = ", ".join(f"{a.name} = {a.start:g} ... {a.points[-1]:g}" for a in space.axes)
            what = "is the state of rest or the pivot" if fields.any() else "vanishes"
            raise ValueError(f"the initial condition {what} at every grid point ({points})")
        if self.alpha * math.log10(peak) > _MOST_DECADES:
            raise ValueError(f"the initial velocity {peak:g} overflows at alpha = {self.alpha}")
        return v

    def _initial_vector(self, space: Space) -> Reals:
        return self._scaled_unknowns(self._initial_fields(space), space)

    def initial_velocity(self) -> Reals:
        """The fields at t = 0, as u[x, y, z] or as U[field, x, y, z], with the axes that there are.

        Raises:
            ValueError: If they give no right-hand side that can be normalised.
        """
        fields = self._initial_fields(self.space)
        self._scaled_unknowns(fields, self.space)
        return fields[0] if len(fields) == 1 else fields

    @property
    def is_forced(self) -> bool:
        """Whether the equation has a forcing that acts on some grid point."""
        return bool(self.system.ode.forcings)

    def require_matrix_size(self) -> None:
        """Refuse, before anything is allocated, a problem too large to hold as a matrix."""
        self.system.require_matrix_size()


_about = lru_cache(maxsize=256)(Equation.about)


@lru_cache(maxsize=512)
def _ode_of(problem: Problem) -> PolynomialODE:
    """A problem's ODE. Equal problems get the same object, and so share what is cached on it."""
    data = problem._initial_vector, problem._automatic_scale
    return semi_discretise(problem.parsed_equation, problem.scale, *data, problem.space)


show_keywords(
    Problem, Problem.model_fields | {key: Extents.model_fields[key] for key in Problem.other_keys}
)


def require_problem(given: object) -> None:
    """Refuse an argument that should be a `Problem`, but is something else."""
    if not isinstance(given, Problem):
        raise ValueError(f"expected a Problem, such as Problem(n_x=8), got {given!r:.80}")
