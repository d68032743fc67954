"""`reference_solution` against closed forms, each within the accuracy that it states."""

import re
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erf, ive

from burgersflow import Problem, reference_solution
from burgersflow.diagnosis.reference import accuracy, linear_part_on_grid, on_grid, solving
from burgersflow.diagnosis.sizes import Unresolved

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

WALLS = {"boundary": "dirichlet"}
CIRCLE = {"length": "2*pi"}
UNIT = {"x_min": -1, "length": 2}
BOTH = pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
TIMES = np.array([0.013, 0.4, 1.0, 1.7])


def cole(x, t, nu):
    """Cole's Bessel series for Burgers' equation from sin x."""
    n = np.arange(1, 60)[:, None, None]
    modes = ive(n, 1 / (2 * nu)) * np.exp(-nu * n * n * t)
    below = ive(0, 1 / (2 * nu)) + 2 * (modes * np.cos(n * x)).sum(axis=0)
    return 4 * nu * (n * modes * np.sin(n * x)).sum(axis=0) / below


class Known(NamedTuple):
    settings: dict
    exact: object


FORCED = "nu*u_xx - u*u_x + sin(x)*(cos(t) + nu*sin(t)) + sin(x)*cos(x)*sin(t)**2"
KNOWN = {
    "cole": Known({"nu": 0.2, "initial": "sin(x)", **CIRCLE}, lambda x, t: cole(x, t, 0.2)),
    "cole between walls": Known(
        {"nu": 0.2, "initial": "sin(x)", "length": "pi", **WALLS}, lambda x, t: cole(x, t, 0.2)
    ),
    "conservative, c = -3, mean flow, x_min": Known(
        {"equation": "0.2*u_xx + 1.5*d_dx(u**2)", "initial": "1 - sin(x)/3", "x_min": 1, **CIRCLE},
        lambda x, t: 1 - cole(x + 3 * t, t, 0.2) / 3,
    ),
    "kdv soliton": Known(
        {"equation": "-6*u*u_x - u_xxx", "initial": "sech(x/2)**2/2", "x_min": -30, "length": 60},
        lambda x, t: 0.5 / np.cosh((x - t) / 2) ** 2,
    ),
    "steady shock": Known(
        {"nu": 0.05, "initial": "-tanh(x/(2*nu))", **UNIT, **WALLS},
        lambda x, t: -np.tanh(x / 0.1) + 0 * t,
    ),
    "forced from rest": Known(
        {"equation": FORCED, "nu": 0.3, "initial": 0, **CIRCLE}, lambda x, t: np.sin(x) * np.sin(t)
    ),
    "forced between walls at 1": Known(
        {"equation": f"{FORCED} + cos(x)*sin(t)", "nu": 0.3, "initial": 1, "length": "pi", **WALLS},
        lambda x, t: 1 + np.sin(x) * np.sin(t),
    ),
    "logistic": Known(
        {"equation": "fisher-kpp", "constants": {"r": 2}, "initial": 0.1},
        lambda x, t: 1 / (1 + 9 * np.exp(-2 * t)) + 0 * x,
    ),
    "fisher's front": Known(  # of Ablowitz and Zeppetella
        {"equation": "fisher-kpp", "initial": "(1 + exp(x/sqrt(6)))**-2", **WALLS}
        | {"x_min": -70, "length": 120},
        lambda x, t: (1 + np.exp(x / 6**0.5 - 5 * t / 6)) ** -2,
    ),
    "forced kuramoto-sivashinsky": Known(
        {
            "equation": "-u*u_x - u_xx - nu*u_xxxx + sin(x)*((nu - 1)*cos(t) - sin(t))"
            "+ sin(x)*cos(x)*cos(t)**2",
            "nu": 0.4,
            "initial": "sin(x)",
            **CIRCLE,
        },
        lambda x, t: np.sin(x) * np.cos(t),
    ),
    "nonlinear diffusion": Known(
        {"equation": "u*u_xx", "initial": "1 - x**2", **UNIT, **WALLS},
        lambda x, t: (1 - x**2) / (1 + 2 * t),
    ),
    "no derivative between walls": Known(
        {"equation": "-u**2", "initial": "2 + x", **UNIT, **WALLS},
        lambda x, t: (2 + x) / (1 + (2 + x) * t),
    ),
}


def scattered(problem, count=40):
    return problem.x_min + problem.length * np.random.default_rng(0).random(count)


def error_of(name, tolerance):
    """The largest error over the largest |u|, as `tolerance` measures it."""
    problem = Problem(**KNOWN[name].settings)
    x = scattered(problem)
    found = reference_solution(problem, x, TIMES, tolerance=tolerance)
    everywhere = KNOWN[name].exact(scattered(problem, 500), np.linspace(0, TIMES[-1], 20)[:, None])
    return np.abs(found - KNOWN[name].exact(x, TIMES[:, None])).max() / np.abs(everywhere).max()


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize(
    "tolerance", [1e-6, *(pytest.param(value, marks=pytest.mark.slow) for value in (1e-3, 1e-9))]
)
def test_the_stated_accuracy_holds(name, tolerance):
    assert error_of(name, tolerance) <= tolerance


@BOTH
def test_basdevants_slope(boundary):
    problem = Problem(nu="0.01/pi", initial="-sin(pi*x)", boundary=boundary, **UNIT)
    step = 5e-5
    (u,) = reference_solution(problem, step * np.array([-2, -1, 1, 2]), 1.6037 / np.pi)
    assert u @ [1, -8, 8, -1] / (12 * step) == pytest.approx(-152.00516, abs=2e-5)


def test_hopfs_integral_with_any_coefficient_and_origin():
    settings = {"initial": "0.3 + sin(x)/2", "x_min": -2, **CIRCLE}
    x = np.array([-1.3, 0.2, 3.0])
    found = reference_solution(Problem(equation="0.07*u_xx + 2*u*u_x", **settings), x, TIMES)
    t = TIMES[:, None]
    assert_allclose(found, 0.3 - cole(x + 0.6 * t + np.pi, t, 0.07) / 2, atol=1e-6)


def test_points_and_times_in_any_order():
    problem = Problem(nu=0.2, initial="sin(x)", **CIRCLE)
    x, t = np.array([5, -40.5, 1, 5, 2 * np.pi]), np.array([9, 0, 0.5, 9])
    assert_allclose(reference_solution(problem, x, t), cole(x, t[:, None], 0.2), atol=1e-9)
    assert reference_solution(problem, 1, 2).shape == (1, 1)
    assert reference_solution(problem, [], [1, 2]).shape == (2, 0)
    ramp = Problem(initial="x", length=2)
    assert reference_solution(ramp, [2.5, -0.5], 0).tolist() == [[0.5, 1.5]]


def test_the_discretisation_plays_no_part():
    pde = {"equation": "fisher-kpp", "initial": "sine", **CIRCLE}
    other = Problem(n_x=32, n_t=8, alpha=3, scheme="crank-nicolson", scale=4, **pde)
    assert_array_equal(
        reference_solution(Problem(**pde), 1, 0.5), reference_solution(other, 1, 0.5)
    )


@BOTH
def test_a_short_wave_that_coarse_solutions_both_miss(boundary):
    pde = {"equation": "1e-5*u_xx - u", "initial": "sin(x) + 0.01*sin(300*x)"}
    problem = Problem(boundary=boundary, **pde, **CIRCLE)
    x = scattered(problem)
    exact = np.exp(-1 - 1e-5) * np.sin(x) + 0.01 * np.exp(-1.9) * np.sin(300 * x)
    assert_allclose(reference_solution(problem, x, 1, tolerance=1e-4)[0], exact, atol=1e-4)


@BOTH
def test_a_brief_pulse_is_not_stepped_over(boundary):
    equation = "u_xx + u + sin(x)*exp(-((t - 0.613)/0.001)**2)"
    problem = Problem(equation=equation, initial=0, length="2*pi", boundary=boundary)
    found = reference_solution(problem, np.pi / 2, 1).item()
    assert found == pytest.approx(0.001 * np.pi**0.5, rel=1e-6)


@pytest.mark.parametrize("place", [0.1234, 2**-3 + 2e-6])
def test_cole_hopf_places_a_jump_exactly(place):
    problem = Problem(equation="heat", nu=0.01, initial=f"sign(x - {place})", **UNIT)
    x = np.linspace(-0.3, 0.3, 31)
    found = reference_solution(problem, x, 0.1, tolerance=1e-8)
    assert_allclose(found[0], erf((x - place) / 0.004**0.5), atol=1e-8, rtol=0)


@BOTH
def test_a_shortfall_names_an_accuracy_that_can_be_had(boundary):
    pde = {"equation": "0.01*u_xx - u", "initial": "sign(x - 0.1234)"}
    problem, x = Problem(boundary=boundary, **pde, **UNIT), np.linspace(-0.3, 0.3, 31)
    with pytest.raises(ValueError, match="a jump in the initial condition") as refusal:
        reference_solution(problem, x, 0.1)
    reached = float(re.search(r"accuracy of (\S+) was", str(refusal.value))[1])
    assert reached < 1e-4
    exact = np.exp(-0.1) * erf((x - 0.1234) / 0.004**0.5)
    assert np.abs(reference_solution(problem, x, 0.1, tolerance=reached) - exact).max() < reached


def test_a_file_with_a_kink_between_walls(tmp_path):
    np.savetxt(tmp_path / "u.txt", [[0, 0], [0.3, 1], [1, 0]])
    tent = {"path": tmp_path / "u.txt", "x_column": 0, "column": 1}
    problem = Problem(equation="heat", nu=0.1, length=1, initial=tent, **WALLS)
    x, k = scattered(problem), np.pi * np.arange(1, 400)
    modes = 2 * np.sin(0.3 * k) / (0.21 * k * k) * np.exp(-0.1 * np.outer(TIMES, k * k))
    exact = modes @ np.sin(np.outer(k, x))
    assert_allclose(reference_solution(problem, x, TIMES), exact, atol=1e-6, rtol=0)
    assert reference_solution(problem, [0, 1], 1).tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"equation": "-u_xx"}, "ill-posed.*backward heat"),
        ({"equation": "u_xx + u_xxxx"}, "ill-posed.*u_xxxx"),
        ({"nu": 0, **WALLS}, "ill-posed.*first order"),
        ({"equation": "u_xx + u**2", "initial": 2}, r"blows up near t = 0\.5$"),
        ({"equation": "u**2", "initial": 2, **WALLS}, r"blows up near t = 0\.5$"),
    ],
)
def test_a_pde_without_a_solution_is_refused(settings, cause):
    problem = Problem(**settings)
    with pytest.raises(ValueError, match=cause):
        reference_solution(problem, 1, 0.75)
    with pytest.raises(Unresolved, match=cause):
        on_grid(problem)


def test_chaos_ends_when_the_work_runs_out(monkeypatch):
    monkeypatch.setattr(accuracy, "_MAX_SECONDS", 1.0)
    start = "cos(x/16)*(1 + sin(x/16))"
    problem = Problem(equation="kuramoto-sivashinsky", length="32*pi", initial=start)
    with pytest.raises(ValueError, match="chaotic"):
        reference_solution(problem, 1, 1000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": 1.001}, "x: 1.001 is outside the walls at -1 and 1"),
        ({"t": [1, -2]}, "t: -2 is before the start"),
        ({"t": np.nan}, "t: nan is not a finite number"),
        ({"x": [[0, 1]]}, "x: expected a real number or a flat sequence"),
        ({"x": 1j}, "x: expected a real number"),
        ({"tolerance": 0}, "tolerance: should be greater than"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        reference_solution(Problem(initial="x", **UNIT, **WALLS), **{"x": 0, "t": 1} | arguments)


def test_on_the_grid_it_is_solved_once_for_all_orders(monkeypatch):
    solves, solve = [], solving.solve_pde
    monkeypatch.setattr(solving, "solve_pde", lambda *given: solves.append(given) or solve(*given))
    settings, exact = KNOWN["forced between walls at 1"]
    for alpha in (1, 2, 3):
        problem = Problem(n_x=8, n_t=512, t_final=1.25, alpha=alpha, scale=alpha, **settings)
        found, expected = on_grid(problem), exact(problem.x, problem.t[:, None])
        assert np.linalg.norm(found.velocity - expected) <= found.error * np.linalg.norm(expected)
        assert found.error < 1e-7
        found.velocity[:] = 0  # which must not reach the next caller
    assert len(solves) == 1


def test_the_linear_part_of_kuramoto_sivashinsky():
    p = Problem(equation="kuramoto-sivashinsky", nu=0.1, n_x=8, initial="sin(2*x)", **CIRCLE)
    expected = np.outer(np.exp((4 - 1.6) * p.t), np.sin(2 * p.x))
    assert_allclose(linear_part_on_grid(p), expected, atol=1e-10)
