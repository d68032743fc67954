"""Equations and formulas as they are printed, and as users of other programs type them."""

# ruff: noqa: RUF001
import math
import random
import re

import numpy as np
import pytest

from burgersflow import Problem, build_system
from burgersflow.equations.constants import Constants
from burgersflow.equations.equation import read_equation
from burgersflow.inputs.formulas import number, parse

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*does not fit the period")


def differences(equation, axes="x"):
    rows = read_equation(equation, Constants(nu=0.25), axes).differences
    return [{part: weight for part, weight in row.items() if weight} for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "u_t + u*u_x = nu*u_xx",
        "0 = 2*(u_t - nu*u_xx) + 2*u*u_x",
        "3*u_t - nu*u_xx = 2*u_t - u*u_x",
        "-(u_t + u*u_x)/4 = -nu*u_xx/4",
        "dt(u) - nu*dx(dx(u)) = -u*dx(u)",
        "diff(u, t) = nu*diff(u, x, 2) - u*diff(u, x)",
        "nu*diff(u, 2) - u.*diff(u)",
        "nu*laplace(u) - u*d_dx(u)",
        "du/dt = nu*d2_dx2(u) - u*u_x",
        "∂u / ∂t + u·u_x = ν·∇²u",
        "dx(nu*u_x + 1) - u*u_x",
    ],
)
def test_burgers_equation_however_it_is_written(text):
    assert differences(text) == differences("burgers")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("diff(u, x, y) + diff(u, y, 2, x)", "u_xy + u_xyy"),
        ("lap(laplace(u))", "u_xxxx + 2*u_xxyy + u_yyyy"),
        ("gradient_squared(u)", "u_x**2 + u_y**2"),
        ("dx(u²)/2 + dy(u*u_y)", "d_dx(u*u)/2 + d_dy(u*u_y)"),
        ("dx(-dx(u**2)/2)", "-(laplace(u*u) - diff(u*u, y, y))/2"),
        ("where(x < 1, 3*u, u_y)", "(x < 1)*(3*u) + u_y - (x < 1)*u_y"),
    ],
)
def test_operators_on_two_axes(text, plain):
    assert differences(text, "xy") == differences(plain, "xy")


def test_only_d_dx_keeps_its_wide_stencil():
    keys = {"n_x": 8, "dx": 0.5, "initial": "sine"}
    assert Problem(equation="d_dx(d_dx(u))", **keys).stencils().linear == {0: -2, 2: 1, -2: 1}
    assert Problem(equation="dx(dx(u))", **keys).stencils().linear == {0: -8, 1: 4, -1: 4}


def test_a_system_with_greek_names_is_the_same_system():
    keys = {"length": "2*π", "n_t": 2}
    typed = Problem(
        equation="ρ_t + dx(ρ*u) = 0; λ*dt(u) = -beta*ρ_x",
        constants={"β": "3*λ", "λ": 2},
        initial={"ρ": "1 + np.cos(x)/β", "u": 0},
        **keys,
    )
    plain = Problem(
        equation={"r": "-d_dx(r*u)", "u": "-3*r_x"}, initial={"r": "1 + cos(x)/6", "u": 0}, **keys
    )
    assert typed.fields == ("ρ", "u")
    assert Problem(**typed.model_dump(mode="json")) == typed
    first, second = build_system(typed), build_system(plain)
    assert (first.matrix != second.matrix).nnz == 0
    np.testing.assert_array_equal(first.rhs, second.rhs)


@pytest.mark.parametrize("name", ["y", "dx", "dt", "min", "erf", "laplace", "where", "np", "u_t"])
def test_a_constant_may_have_the_name_of_a_newer_function(name):
    problem = Problem(equation=f"{name}*u", constants={name: 3}, initial=f"max({name}, 1)")
    assert (problem.stencils().linear, problem.initial_velocity()[0]) == ({0: 3}, 3)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("where(x < 1, 5, x)", [5, 1, 2]),
        ("where(x > 0, sin(x)/x, 1)", [1, math.sin(1), math.sin(2) / 2]),
        ("(x ≤ 1) + (x >= 1)", [1, 2, 1]),
        ("0 < x < 2", [0, 1, 0]),
        ("(x > 0) & (x < 2)", [0, 1, 0]),
        ("x < 2 or x < 1", [1, 1, 0]),
        ("heaviside(x - 1)", [0, 0.5, 1]),
        ("np.heaviside(x - 1, 1)", [0, 1, 1]),
        ("min(x, 1.5, 3 - x) + np.maximum(x, 1)", [1, 2, 3]),
        ("erf(x)", [0, math.erf(1), math.erf(2)]),
        ("asin(x/2) + arccos(x/2)", [math.pi / 2] * 3),
        ("atan2(x, -1) + atan(x)", [math.pi] * 3),
        ("np.e**x/math.exp(x)*np.pi", [math.pi] * 3),
    ],
)
def test_conditions_and_further_functions(text, values):
    found = parse(text, {}, ["x"]).sample("x", np.arange(3.0))
    np.testing.assert_allclose(found, values, atol=1e-15)


def test_a_forcing_may_be_switched_off():
    equation = read_equation("where((t < 1) & (x > 0), 2*x, 1)", Constants())
    for x, t, value in [(3, 0, 6), (3, 2, 1), (-1, 0, 1)]:
        assert sum(each.f.at({"x": x}) * each.g.at({"t": t}) for each in equation.forcings) == value


def test_a_comparison_does_not_hide_a_value_that_is_no_number():
    with pytest.raises(ValueError, match="not a finite number at x = 0"):
        Problem(initial="where(sqrt(x - 1) < 1, 1, 2)").initial_velocity()


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("u*u_t = u_xx", "'u*u_t' at character 1 is no constant times u_t"),
        ("u_t = u_xx + x*u_t", "'x*u_t' at character 14"),
        ("u_t = u_t + u", "must be of the first order in time"),
        ("u_xx = u", "must be of the first order in time"),
        ("u_tt = u_xx", "add a field that stands for u_t"),
        ("u_t - u_xx", "a whole equation, with `=`"),
        ("u_t = u = 1", "'=' at character 9"),
        ("u_t =", "cannot be read"),
        ("dt(u*u) = u", "of more than a field itself"),
        ("u_yy", "`n_y` adds it"),
        ("dy(u)", "`n_y` adds it"),
        ("u_t = ν*u_xx + sin(u)", "'sin(u)' at character 16"),
        ("where(u > 0, u, 0)", "'u > 0' at character 7 is a function of a field"),
        ("where(x == 1, u, 0)", "compare with <"),
        ("u*(x > 0 & x < 1)", "with its brackets"),
        ("diff(u, x, 5)", "an order from 1 to 4"),
        ("dx(u_xxxx)", "fifth derivative"),
        ("np.diff(u)", "unknown function 'diff'"),
        ("u*np.max(x, 0)", "is not pointwise"),
        ("divergence(u)", "write out its components"),
        ("nu(u_xx)", "write a product with *"),
        ("-h_x", "h is no field"),
        ({"h": "h_yy"}, "`n_y` adds it"),
        ({"a": "b_t = a", "b": "a"}, "for a, 'b_t' at character 1"),
        ("a_t = 1; a_t = 2", "two equations give a_t"),
        ("u*" + "(0<" * 30 + "x" + "<1)" * 30, "more than 10,000 operations"),
    ],
    ids=lambda text: str(text)[:20],
)
def test_what_is_out_of_reach_is_refused_with_its_place_and_cause(equation, message):
    with pytest.raises(ValueError, match=f"^equation: .*{re.escape(message)}"):
        Problem(equation=equation)


@pytest.mark.parametrize("text", ["2²³", "2²^3", "2²3"])
def test_a_superscript_is_never_read_as_part_of_another_power(text):
    with pytest.raises(ValueError, match="no part of a formula"):
        number(text, {})


def test_a_whole_equation_is_solved_for_its_rate():
    rng = random.Random(0)
    names = ["u_t", "u", "u*u_x", "sin(x)", "2"]

    def side(depth):
        shape = rng.choice(["{} + {}", "{} - ({})", "3*({})", "({})/4", "-({})", "({})*0.5"])
        return shape.format(side(depth - 1), side(depth - 1)) if depth else rng.choice(names)

    for _ in range(100):
        left, right = f"{side(3)} + 100*u_t", side(3)
        equation = read_equation(f"{left} = {right}", Constants())
        at = {name: rng.uniform(-2, 2) for name in ("u", "u_x", "x")} | {"sin": math.sin}
        at["u_t"] = sum(forcing.f.at(at) for forcing in equation.forcings) + sum(
            weight * math.prod(at[["u", "u_x"][k]] for k in orders)
            for orders, weight in equation.terms.items()
        )
        assert eval(left, at) == pytest.approx(eval(right, at), abs=1e-9)
