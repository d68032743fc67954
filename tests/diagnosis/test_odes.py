"""The two ODEs of the error budget, against dense integrations."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import BarycentricInterpolator
from scipy.linalg import expm

from burgersflow import Problem
from burgersflow.diagnosis import odes
from burgersflow.diagnosis.odes import expansion, integration, monomials
from burgersflow.diagnosis.sizes import Unresolved

import reference


@pytest.fixture(autouse=True)
def nothing_cached():
    for solve in (
        odes.solutions._nonlinear,
        odes.solutions._forced_truncation,
        odes.solutions._partial_sums,
    ):
        solve.cache_clear()


@pytest.mark.parametrize("stiff", [False, True])
def test_the_two_odes(uneven, monkeypatch, stiff):
    monkeypatch.setattr(integration, "_STIFF", 0 if stiff else np.inf)
    p = uneven(4, 4, 3)
    u0 = p.initial_velocity()
    ode = solve_ivp(
        lambda _, u: reference.burgers_rhs(u, p.nu, p.dx),
        p.t[[0, -1]],
        u0,
        "LSODA",
        p.t,
        rtol=1e-12,
        atol=1e-13,
    )
    assert_allclose(odes.semi_discrete(p.system), ode.y.T, atol=1e-9)
    size = 4 * 4**3
    generator = (np.eye(size) - reference.padded_matrix(p)[-size:, -size:]) / p.dt
    start = reference.padded_rhs(p, u0)[:size]
    expected = [(expm(generator * t) @ start)[:4] for t in p.t]
    assert_allclose(odes.truncated(p.system, 3), expected, atol=1e-10)


def integrated(slope, start, p):
    return solve_ivp(slope, p.t[[0, -1]], start, "DOP853", p.t, rtol=1e-12, atol=1e-13).y.T


def dense_carleman(p, text):
    """The velocity of the Carleman ODE, with A(t) and b(t) read off the dense model's one step.

    A(t) and b(t) are smooth, so they are interpolated between Chebyshev points.
    """
    u0, nodes = p.initial_velocity(), p.t_final * (1 + np.cos(np.pi * np.arange(0.5, 12) / 12)) / 2
    samples = []
    for t in nodes if p.is_forced else nodes[:1]:
        step = p.model_copy(update={"n_t": 2, "dt": t, "scheme": "backward-euler"})
        matrix, rhs = reference.general_system(step, text, u0)
        size = len(rhs) // 2
        samples.append(np.column_stack([np.eye(size) - matrix[size:, size:], rhs[size:]]) / t)
    at = BarycentricInterpolator(nodes, samples) if p.is_forced else lambda _: samples[0]
    return p.scale * integrated(lambda t, y: at(t) @ np.append(y, 1), rhs[:size], p)[:, : p.n_x]


@pytest.mark.filterwarnings("ignore:forward Euler is unstable")
@pytest.mark.parametrize(
    ("seed", "n_x", "alpha", "stiff"),
    [(seed, 4, 2 + seed // 8, seed // 4 == 1) for seed in range(12)]
    + [(2, 8, 2, False), (3, 8, 1, False)],
)
def test_the_odes_of_random_equations(monkeypatch, seed, n_x, alpha, stiff):
    monkeypatch.setattr(integration, "_STIFF", 0 if stiff else np.inf)
    settings = reference.random_settings(seed, n_x=n_x, alpha=alpha)
    p, text = Problem(**settings), settings["equation"]
    slope = reference.grid_rhs(p, text)
    expected = integrated(lambda t, u: slope(u, t), p.initial_velocity(), p)
    assert_allclose(odes.semi_discrete(p.system), expected, atol=1e-9)
    assert_allclose(odes.truncated(p.system, alpha), dense_carleman(p, text), atol=1e-9)


@pytest.mark.filterwarnings("ignore:forward Euler is unstable")
@pytest.mark.parametrize("seed", range(4))
def test_the_stiff_solver_is_given_the_true_jacobian(seed):
    p = Problem(**reference.random_settings(seed, n_x=8))
    for equations in (
        expansion.whole_equation(p.system.ode),
        expansion.by_degree(p.system.ode, 3),
        monomials.MonomialEquations(p.system.ode, 2, odes.MOST_WORK),
    ):
        point = reference.angles(len(equations.start))
        expected = reference.finite_differences(partial(equations.slope, 0.3), point).T
        assert_allclose(equations.jacobian(0.3, point).toarray(), expected, atol=1e-8)


def test_a_stiff_mode_of_the_third_and_fourth_derivatives():
    p = Problem(equation="u_xxx - u_xxxx", n_x=256, length="2*pi", initial="sin(x)")
    second = (2 * np.sin(p.dx / 2) / p.dx) ** 2
    rate = -(second**2) - 1j * second * np.sin(p.dx) / p.dx
    assert_allclose(
        odes.semi_discrete(p.system), np.exp(rate * p.t[:, None] + 1j * p.x).imag, atol=1e-9
    )


def test_a_short_pulse_from_rest_is_not_missed():
    p = Problem(equation="nu*u_xx + exp(-1e5*(t - 0.6)**2)", initial=0, n_t=2, t_final=1)
    assert_allclose(odes.semi_discrete(p.system)[-1], np.sqrt(np.pi / 1e5), rtol=1e-8)


def test_a_small_forced_velocity_keeps_its_digits():
    p = Problem(equation="1 - 1e7*u", initial=0, t_final=1)
    assert_allclose(odes.semi_discrete(p.system)[1:], 1e-7, rtol=1e-9)


def test_a_forced_truncation_that_diverges_gets_a_warning():
    settings = {"equation": "nu*u_xx - u*u_x + a*sin(x)", "n_x": 8, "length": "2*pi", "nu": 0.3}
    weak, strong = (Problem(**settings, constants={"a": a}, t_final=3, initial=0) for a in (0.1, 3))
    assert odes.divergence_warning(weak.system) is None
    assert "diverges" in odes.divergence_warning(strong.system)


def test_what_is_out_of_reach_is_refused_with_its_cause():
    large = Problem(equation="nu*u_xx - u*u_x + sin(x)", n_x=256, alpha=3, nu=0.01)
    with pytest.raises(Unresolved, match="2,862,209 distinct unknowns"):  # 259 choose 3
        odes.truncated(large.system, 3)
    assert odes.divergence_warning(large.system) is None
    with pytest.raises(Unresolved, match="not a finite number at t = 0"):
        odes.semi_discrete(Problem(equation="u_xx + 1/t").system)
    with pytest.raises(Unresolved, match="blows up"):
        odes.semi_discrete(Problem(equation="u**2", initial=2).system)
