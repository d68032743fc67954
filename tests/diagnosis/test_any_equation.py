"""The error budget and the indicators beyond periodic Burgers, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem
from burgersflow.config.parsing import load_study
from burgersflow.config.shipped import find_config
from burgersflow.diagnosis import indicators, odes, sizes
from burgersflow.diagnosis.examination import examine
from burgersflow.diagnosis.shares import distances_by_level

import reference

pytestmark = pytest.mark.filterwarnings("ignore:forward Euler is unstable")
LIUS_ERRORS = {1: 0.12333, 2: 0.058948, 3: 0.029251, 4: 0.015512}
"""From two separate models of the script of arXiv:2011.03185, on 4,096 levels."""


def lius(alpha):
    return load_study(find_config("liu")).problems[alpha - 1]


def dense_levels(p, text):
    system = reference.general_system(p, text, p.initial_velocity())
    return np.linalg.solve(*system).reshape(p.n_t, -1)


@pytest.mark.parametrize("seed", range(12))
def test_the_linear_system_is_in_the_users_units_and_its_weights_are_not(seed):
    settings = reference.random_settings(seed)
    p = Problem(**settings)
    y = dense_levels(p, settings["equation"])
    found, weights = indicators.step_through(p.system), y**2 / (y**2).sum()
    assert_allclose(found.velocity, p.scale * y[:, :4], atol=1e-12)
    expected = [weights[:, :4].sum(), weights[-1].sum(), weights[-1, :4].sum()]
    assert_allclose(list(found.probabilities.values()), expected)


def test_the_nonlinear_signal_keeps_the_forcing_and_the_walls():
    linear = "nu*u_xx + u/2 + sin(x)*cos(t)"
    settings = {"boundary": "dirichlet", "length": 3, "initial": "1 - x/4", "scale": 3}
    p = Problem(equation=f"{linear} - u*u_x", scheme="crank-nicolson", **settings)
    whole, part = (dense_levels(p, text)[:, :4] for text in (p.equation, linear))
    expected = np.linalg.norm(whole - part) / np.linalg.norm(whole)
    assert examine(p).metrics["nonlinear_signal"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("equation", "boundary"),
    [
        ("nu*u_xx - u*u_x - u_xxx + cos(x)*sin(t) + t", "periodic"),
        ("-u_xxxx - u/10 + u_x*u_xx + u**2", "periodic"),
        ("nu*u_xx + u_x/2 + u/20 - d_dx(u**2) + x", "dirichlet"),
        ("nu*u_xx + 9*u_x + u*u_xx", "dirichlet"),
    ],
)
def test_lius_ratio_against_dense_matrices(equation, boundary):
    p = Problem(equation=equation, boundary=boundary, n_x=8, length=5, initial="cos(x)", scale=3)
    size, forcing = np.linalg.norm(p.initial_velocity()), reference.grid_rhs(p, equation)
    unscaled = p.model_copy(update={"scale": 1.0})
    modes = np.linalg.eigvals(unscaled.system.ode.matrix(1).toarray())
    slowest = modes[abs(modes) > 1e-9].real.max()
    largest = max(np.linalg.norm(forcing(np.zeros(8), t)) for t in p.t)
    expected = (
        size * np.linalg.norm(unscaled.system.ode.matrix(2).toarray(), 2) + largest / size
    ) / -slowest
    assert indicators.liu_ratio(p.system) == pytest.approx(expected)


@pytest.mark.parametrize(
    "settings",
    [
        {"nu": 0},
        {"equation": "kdv-burgers", "nu": 0},
        {"equation": "fisher-kpp"},
        {"equation": "kuramoto-sivashinsky", "nu": 0.1},
        {"equation": "u_x - u**2", "boundary": "dirichlet"},
        {"equation": "nu*u_xx - u*u_x + sin(x)", "initial": 0},
    ],
)
def test_the_indicators_are_left_out_where_they_have_no_meaning(settings):
    p = Problem(n_x=8, **settings)
    assert (indicators.liu_ratio(p.system), indicators.cell_reynolds(p)) == (None, None)


def test_the_cell_reynolds_number_takes_the_equations_own_coefficients():
    p = Problem(
        equation="u_xx/4 - d_dx(u**2) - u_x", dx=0.5, initial={"values": [1, -3, 0, 0]}, scale=7
    )
    assert indicators.cell_reynolds(p) == pytest.approx(abs(2 * -3 + 1) * 0.5 * 4)


def test_a_step_without_a_solution_becomes_a_warning():
    found = examine(Problem(equation="4*u", dt=0.25))  # I - dt A = 0
    assert list(found.velocities) == ["pde", "ode", "carleman"]
    assert found.metrics["time_error"] is found.metrics["condition_number"] is None
    assert any("linear system's solution" in note and "singular" in note for note in found.warnings)


def test_steps_that_overflow_become_a_warning():
    found = examine(Problem(equation="heat", scheme="forward-euler", n_t=512, dt=20, alpha=1))
    assert found.metrics["time_error"] is found.metrics["max_ode_distance"] is None
    assert any("linear system's solution" in note and "overflow" in note for note in found.warnings)


def test_a_start_from_rest_that_stays_there_is_refused():
    with pytest.raises(ValueError, match="vanish at every point"):
        examine(Problem(equation="u_xx + t", scheme="forward-euler", n_t=2, initial=0))


def test_lius_ratio_in_their_case():
    assert indicators.liu_ratio(lius(4).system) == pytest.approx(43.59, abs=0.005)
    assert sizes.why_undiagnosable(lius(4).system) is None


@pytest.mark.slow
def test_lius_first_error_is_a_metric():
    assert examine(lius(1)).metrics["max_ode_distance"] == pytest.approx(LIUS_ERRORS[1], rel=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [2, 3, 4])
def test_lius_errors(alpha):
    p = lius(alpha)
    distances = distances_by_level(
        odes.semi_discrete(p.system), indicators.step_through(p.system).velocity
    )
    assert distances.max() == pytest.approx(LIUS_ERRORS[alpha], rel=5e-5)
