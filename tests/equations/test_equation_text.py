"""What `Problem` makes of an equation's text, its constants, and the formulas in its keys."""

import math
import pickle
import re
import warnings

import numpy as np
import pytest

from burgersflow import Problem, build_system

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*does not fit the period")


def stencils(equation, **keys):
    return tuple(Problem(equation=equation, n_x=8, dx=0.5, initial="sine", **keys).stencils())


@pytest.mark.parametrize(
    ("equation", "linear", "quadratic"),
    [
        ("u_x", {1: 1, -1: -1}, {}),
        ("u_xx", {0: -8, 1: 4, -1: 4}, {}),
        ("u_xxx", {1: -8, -1: 8, 2: 4, -2: -4}, {}),
        ("u_xxxx", {0: 96, 1: -64, -1: -64, 2: 16, -2: 16}, {}),
        ("u*u_x", {}, {(0, 1): 1, (0, -1): -1}),
        ("d_dx(u**2)/2", {}, {(1, 1): 0.5, (-1, -1): -0.5}),
        ("d_dx(u_x)", {0: -2, 2: 1, -2: 1}, {}),
        ("u_x^2", {}, {(1, 1): 1, (1, -1): -2, (-1, -1): 1}),
        ("3*u*(1 - u)", {0: 3}, {(0, 0): -3}),
    ],
)
def test_the_stencils_are_the_central_differences(equation, linear, quadratic):
    assert stencils(equation) == (linear, quadratic)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Burgers", "0.25*u_xx - u_x*u"),
        ("heat", "u_xx/4"),
        ("Fisher_KPP", "u_xx/4 + u - u**2"),
        ("kdv-burgers", "u_xx/4 - u*u_x - u_xxx"),
        ("kuramoto-sivashinsky", "-(u*u_x + u_xx + u_xxxx/4)"),
    ],
)
def test_the_named_equations(name, text):
    assert stencils(name, nu=0.25) == stencils(text)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("u_xx + u**4", "'u**4' at character 8"),
        ("u*u*u*u_x", "at character 1"),
        ("u_xx + sin(u)", "'sin(u)' at character 8"),
        ("1/u", "at character 1"),
        ("sqrt(u**2)", "at character 1"),
        ("t*u_xx", "at character 1"),
        ("cos(t)*u", "at character 1"),
        ("u_xx + sin(x*t)", "'sin(x*t)' at character 8"),
        ("u_xxxxx", "unknown name 'u_xxxxx'"),
        ("kappa*u_xx", "define it under `constants`"),
        ("burger", "did you mean 'burgers'?"),
        ("u_xx + (1 + sin(x) + cos(t))**99", "at character 8"),
    ],
)
def test_an_equation_outside_the_class_is_refused_with_its_place(equation, message):
    with pytest.raises(ValueError, match=r"^equation: ") as error:
        Problem(equation=equation)
    assert message in str(error.value)


@pytest.mark.parametrize("equation", ["kdv-burgers", "kuramoto-sivashinsky", "d_dx(u_x)"])
def test_walls_refuse_a_stencil_that_reaches_past_them(equation):
    with pytest.raises(ValueError, match="past the walls"):
        Problem(equation=equation, boundary="dirichlet", n_x=8)


def test_any_number_may_be_a_formula_in_the_constants():
    problem = Problem(
        constants={"half": "L/2", "L": "2*pi", "Re": 50},
        n_x="2**3",
        nu="1/Re",
        x_min="-half",
        length="L",
        t_final="3/nu",
        initial={"kind": "gaussian", "mu": "-half/2"},
    )
    assert (problem.n_x, problem.nu, problem.dt) == (8, 0.02, 50)
    assert (problem.x[0], problem.dx, problem.initial.mu) == (-math.pi, math.pi / 4, -math.pi / 2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"constants": {"a": "b", "b": "a"}}, "constants.a: should be a number or a formula"),
        ({"constants": {"nu": 1}}, "set it there"),
        ({"constants": {"u_x": 1}}, "already has a meaning"),
        ({"constants": {"2a": 1}}, "must be a letter"),
        ({"n_x": "9/2"}, "n_x: "),
        ({"nu": "-1/pi"}, "nu: should be greater than or equal to 0"),
        ({"initial": "sin(t)"}, "unknown name 't'"),
        ({"initial": "gausian"}, "did you mean 'gaussian'?"),
        ({"scheme": "euler"}, "unknown scheme"),
        ({"scale": 0}, "scale: should be greater than 0"),
        ({"boundary": "dirichlet", "n_x": 2}, "both points would be walls"),
    ],
)
def test_faulty_keys_are_named(keys, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Problem(**keys)


def test_a_problem_with_formulas_survives_pickling_and_its_own_dump():
    problem = Problem(equation="fisher-kpp", constants={"r": 2}, initial="r + x", dx=1, x_min=-1)
    for copy in (pickle.loads(pickle.dumps(problem)), Problem(**problem.model_dump(mode="json"))):
        assert copy == problem
        assert hash(copy) == hash(problem)
        assert copy.initial_velocity().tolist() == [1, 2, 3, 4]
    with pytest.raises(TypeError, match="cannot be changed"):
        problem.constants["r"] = 3


def test_a_constant_that_a_named_equation_ignores_is_pointed_out():
    with pytest.warns(RuntimeWarning, match="does not use R, and takes r = 1 by default"):
        Problem(equation="fisher-kpp", constants={"R": 2})


def test_a_start_from_rest_needs_a_forcing_that_acts():
    keys = {"alpha": 1, "n_t": 2, "dt": 0.5, "dx": 1, "initial": 0}
    assert build_system(Problem(equation="x", **keys)).rhs.tolist() == [0] * 5 + [0.5, 1, 1.5]
    for equation in ("heat", "u_xx + sin(pi*x)"):  # the second vanishes at every grid point
        with pytest.raises(ValueError, match="vanishes at every grid point"):
            build_system(Problem(equation=equation, **keys))


def test_a_file_between_walls_is_not_wrapped_around(tmp_path):
    (tmp_path / "u.csv").write_text("x,u\n-1,1\n2,4\n")
    initial = {"kind": "file", "path": str(tmp_path / "u.csv")}
    problem = Problem(boundary="dirichlet", x_min=-1, length=3, initial=initial)
    assert problem.initial_velocity().tolist() == [1, 2, 3, 4]


def test_a_periodic_file_starts_at_x_min(tmp_path):
    (tmp_path / "u.csv").write_text("x,u\n-2,1\n0,3\n")
    problem = Problem(x_min=-2, length=4, initial={"path": str(tmp_path / "u.csv")})
    assert problem.initial_velocity().tolist() == [1, 2, 3, 2]


def test_scale_auto_follows_the_initial_condition_and_the_forcing():
    assert Problem(initial=3, scale="auto").scale == 8.49  # sqrt(2) * 6
    forced = Problem(equation="u_xx + 5", initial=0, t_final=3, scale="auto")
    assert forced.scale == 42.4  # sqrt(2) * 10 * 3


@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
@pytest.mark.parametrize("dt", [0.1, 0.24, 0.26, 0.3, 0.49, 0.51, 0.6])
def test_forward_euler_warns_just_when_its_steps_grow(alpha, boundary, dt):
    keys = {"n_x": 8, "n_t": 2, "dx": 1, "dt": dt, "alpha": alpha, "boundary": boundary}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = Problem(equation="heat", scheme="forward-euler", **keys)
    matrix = build_system(problem).matrix.toarray()
    half = len(matrix) // 2
    radius = np.abs(np.linalg.eigvals(matrix[half:, :half])).max()
    assert any("unstable" in str(w.message) for w in caught) == (radius > 1 + 1e-6)
