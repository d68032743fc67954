"""The equations that can be asked for by name, on one, two or three axes."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from burgersflow.equations.constants import FrozenDict
from burgersflow.equations.grid import DEFAULT_POINTS, is_grid_size
from burgersflow.equations.lattice_boltzmann import LATTICES
from burgersflow.inputs.formula_hints import split_formula_hint
from burgersflow.inputs.respelling import EQUALS, rates_in
from burgersflow.values.validation import same_name

Formulas = str | Mapping[str, str]
"""du/dt as a formula; or by the name of each field, its rate of change."""
VELOCITIES = {"x": "u", "y": "v", "z": "w"}
"""The name of a flow's velocity along each axis."""


class NamedEquation(NamedTuple):
    """A known equation.

    Attributes:
        formulas: Writes it out for some axes, which are given as "x", "xy" or "xyz".
        dimensions: The numbers of axes that it can have. It has the first, unless more are set.
        constants: The defaults of its constants other than nu.
        settings: The defaults of further keys of the problem.
    """

    formulas: Callable[[str], Formulas]
    dimensions: tuple[int, ...] = (1, 2, 3)
    constants: Mapping[str, float] = {}
    settings: Mapping[str, Any] = {}


def _laplacian(field: str, axes: str) -> str:
    return f"{field}_xx" if axes == "x" else f"laplace({field})"


def _reaction_diffusion(reaction: str) -> Callable[[str], Formulas]:
    return lambda axes: f"nu*{_laplacian('u', axes)}{reaction}"


def _momentum(axes: str, pressure: str = "") -> dict[str, str]:
    """For each velocity: its diffusion, its advection and, if there is one, a pressure gradient."""
    formulas = {}
    for axis in axes:
        velocity = VELOCITIES[axis]
        advection = [f"{VELOCITIES[along]}*{velocity}_{along}" for along in axes]
        gradient = [f"{pressure}_{axis}"] if pressure else []
        formulas[velocity] = " - ".join([f"nu*{_laplacian(velocity, axes)}", *advection, *gradient])
    return formulas


def _shallow_water(axes: str) -> Formulas:
    fluxes = "".join(f" - d_d{axis}(h*{VELOCITIES[axis]})" for axis in axes)
    return {"h": "-" + fluxes.removeprefix(" - "), **_momentum(axes, "g*h")}


def _navier_stokes(axes: str) -> Formulas:
    """Chorin's artificial compressibility: sound waves of speed c keep the divergence small."""
    divergence = " + ".join(f"{VELOCITIES[axis]}_{axis}" for axis in axes)
    return {**_momentum(axes, "p"), "p": f"-c**2*({divergence})"}


def _on_a_period(**initial: Any) -> dict[str, Any]:
    """The keys for some initial fields on a domain of the length 2 pi."""
    return {"initial": initial, "length": 2 * math.pi}


def _lattice_boltzmann(name: str) -> NamedEquation:
    lattice = LATTICES[name]
    flow = ("0.1*cos(x)",) if lattice.dimension == 1 else ("0.1*cos(y)", "0.1*cos(2*x)")
    initial = dict(zip(lattice.fields, (1, *flow), strict=False))
    return NamedEquation(lattice.describe, (lattice.dimension,), settings=_on_a_period(**initial))


NAMED = {
    "burgers": NamedEquation(lambda _: "nu*u_xx - u*u_x", (1,)),
    "heat": NamedEquation(_reaction_diffusion("")),
    "fisher-kpp": NamedEquation(_reaction_diffusion(" + r*u*(1 - u)"), constants={"r": 1.0}),
    "kdv-burgers": NamedEquation(lambda _: "nu*u_xx - u*u_x - delta*u_xxx", (1,), {"delta": 1.0}),
    "kuramoto-sivashinsky": NamedEquation(lambda _: "-u*u_x - u_xx - nu*u_xxxx", (1,)),
    "allen-cahn": NamedEquation(_reaction_diffusion(" + u - u**3")),
    "lotka-volterra": NamedEquation(
        lambda _: {"a": "a - a*b", "b": "a*b - b"},
        (1,),
        settings={"initial": {"a": 1.3, "b": 0.8}, "n_x": 1},
    ),
    "shallow-water": NamedEquation(
        _shallow_water, (1, 2), {"g": 1.0}, _on_a_period(h="1 + 0.2*cos(x)")
    ),
    "burgers-2d": NamedEquation(
        _momentum, (2,), settings=_on_a_period(u="0.4*sin(x)*cos(y)", v="0.4*cos(x)*sin(y)")
    ),
    "burgers-3d": NamedEquation(
        _momentum, (3,), settings=_on_a_period(u="0.4*sin(y)", v="0.4*sin(z)", w="0.4*sin(x)")
    ),
    "navier-stokes": NamedEquation(
        _navier_stokes, (2, 3), {"c": 1.0}, _on_a_period(u="0.1*cos(y)", v="0.1*cos(2*x)")
    ),
    **{name: _lattice_boltzmann(name) for name in LATTICES},
}


def _by_field(text: str) -> str | FrozenDict[str]:
    """Whole equations with `;` between them, each under the field whose rate of change it gives."""
    parts = [part.strip() for part in text.split(";") if part.strip()]
    found: dict[str, str] = {}
    for part in parts:
        rates = rates_in(part)
        if len(parts) == 1 and (not rates or "u" in rates):
            return part
        if not rates:
            raise ValueError(f"{part!r:.60} gives no field's rate of change, as 'h_t = -u_x' does")
        if rates[0] in found:
            raise ValueError(f"two equations give {rates[0]}_t")
        found[rates[0]] = part
    return FrozenDict(found) if found else text


def spelled(given: object) -> str | FrozenDict[str]:
    """A problem's `equation` as it is stored: the name that it spells, or its formulas."""
    if isinstance(given, Mapping):
        if all(isinstance(text, str | int | float) for text in given.values()):
            return FrozenDict({str(field): str(text).strip() for field, text in given.items()})
        raise ValueError(f"expected a formula for each field{split_formula_hint(given)}")
    if not isinstance(given, str):
        raise ValueError(f"expected a name, a formula, or a formula for each field, got {given!r}")
    given = given.strip()
    return next((name for name in NAMED if same_name(given, name)), None) or _by_field(given)


def named_equation(equation: object) -> NamedEquation | None:
    """The known equation that a problem's `equation` names, if it names one."""
    return next((known for name, known in NAMED.items() if same_name(equation, name)), None)


def formulas_of(equation: Formulas, axes: str = "") -> Mapping[str, str]:
    """Each field's rate of change, of a name or of formulas; by default on the fewest axes."""
    if named := named_equation(equation):
        equation = named.formulas(axes or "xyz"[: named.dimensions[0]])
    return {"u": equation} if isinstance(equation, str) else equation


def fields_of(equation: Any, axes: str = "") -> tuple[str, ...]:
    """The names of the fields that a problem's `equation` has, whether or not it can be read."""
    try:
        equation = spelled(equation)
    except ValueError:
        return tuple(equation) if isinstance(equation, Mapping) else ("u",)
    if isinstance(equation, str) and equation in LATTICES:
        return LATTICES[equation].fields
    return tuple(formulas_of(equation, axes))


def with_named_defaults(keys: dict[str, Any]) -> dict[str, Any]:
    """A problem's keys, with the axes, the length and the start that a named equation brings."""
    named = named_equation(keys.get("equation"))
    if named is None:
        return keys
    defaults = {"n_x": named.settings["n_x"]} if "n_x" in named.settings else {}
    size = keys["n_x"] if is_grid_size(keys.get("n_x")) else DEFAULT_POINTS  # n_x has its own fault
    defaults |= dict.fromkeys(["n_y", "n_z"][: named.dimensions[0] - 1], size)
    if "initial" in named.settings and "initial" not in keys:
        axes = "x" + "".join(axis for axis in "yz" if f"n_{axis}" in defaults | keys)
        start = named.settings["initial"]
        defaults["initial"] = {
            field: start.get(field, 0) for field in fields_of(keys["equation"], axes)
        }
    if "length" in named.settings and "dx" not in keys:
        defaults["length"] = named.settings["length"]
    return defaults | keys


def text_of(equation: Formulas, axes: str = "") -> str:
    """The formula for a single field u; or for others, such as "a_t = -b; b_t = a"."""
    formulas = formulas_of(equation, axes)
    if list(formulas) == ["u"]:
        return formulas["u"]
    return "; ".join(
        text if EQUALS.search(text) else f"{field}_t = {text}" for field, text in formulas.items()
    )
