"""A price is that of a solve which resolves the flow, and a refusal names its true cause."""

import json
import tracemalloc
import warnings

import numpy as np
import pytest
from typer.testing import CliRunner

from burgersflow import Problem, estimate
from burgersflow.cli.commands import app
from burgersflow.estimation import discretisation
from burgersflow.estimation.discretisation import Discretisation, lengths_at
from burgersflow.estimation.limits import OutOfReach
from burgersflow.estimation.resolution import Resolution
from burgersflow.estimation.survey import survey
from burgersflow.model.conditioning import sigma_min

pytestmark = pytest.mark.filterwarnings("ignore:the last level's energy")

SINE = {"initial": "sin(x)", "length": "2*pi", "nu": 0.5, "t_final": 0.5}
SLOW_HEAT = SINE | {"equation": "heat", "nu": 0.001, "t_final": 1}
RIPPLE = SLOW_HEAT | {"initial": "1 + sin(4*x)"}
SHAKEN = SLOW_HEAT | {"equation": "nu*u_xx + 20*sin(x)*sin(2*pi*t)"}
COOLED = SINE | {"equation": "heat", "nu": 1, "t_final": 8}


@pytest.mark.parametrize("wave", ["sin(4*x)", "sin(32*x)", "sin(256*x)"])
def test_a_wave_that_vanishes_on_a_grid_and_its_refinements_is_seen(wave):
    resolution = Resolution(Problem(**RIPPLE | {"initial": f"1 + {wave}", "nu": 1e-9}), 0.01)
    # The interpolant is 1. The wave's mean square is 1/2, and the flow's is 3/2.
    assert resolution.between_the_points((4,)) == pytest.approx(3**-0.5, rel=0.01)


def test_a_wave_that_vanishes_on_a_grid_between_walls_is_seen():
    keys = {"initial": "1 + sin(21*x)", "boundary": "dirichlet", "length": "pi", "nu": 1e-4}
    resolution = Resolution(Problem(**RIPPLE | keys | {"t_final": 0.01}), 0.01)
    mean = 2 / (21 * np.pi)  # of the wave
    assert resolution.between_the_points((4,)) == pytest.approx((3 + 4 * mean) ** -0.5, rel=0.01)


def test_a_flow_that_vanishes_at_every_point_of_a_grid_is_judged():
    resolution = Resolution(Problem(**RIPPLE | {"initial": "sin(16*x)", "nu": 0.002}), 0.01)
    assert resolution.between_the_points((32,)) == pytest.approx(1)
    assert resolution.between_the_points((64,)) < 0.01


def test_a_narrow_pulse_is_seen():
    keys = {"initial": "1 + 5*exp(-((x - 1)/0.005)**2)", "nu": 1e-9}
    area, square = 5 * 0.005 * np.pi**0.5, 25 * 0.005 * (np.pi / 2) ** 0.5
    missed = (square / (2 * np.pi + 2 * area + square)) ** 0.5
    resolution = Resolution(Problem(**RIPPLE | keys), 0.01)
    assert resolution.between_the_points((4,)) == pytest.approx(missed, rel=0.02)


def test_a_wave_that_travels_whole_periods_between_levels_is_seen():
    problem = Problem(**SINE | {"equation": "-u_x", "t_final": "62*pi"})
    # At 2 and at 32 levels it seems to stand still: sin(x) against sin(x - t).
    for n_t in (2, 32):
        assert Resolution(problem, 0.01).between_the_levels(n_t) == pytest.approx(2**0.5, rel=0.1)


def test_the_chosen_grid_holds_the_wave():
    assert estimate(Problem(**RIPPLE)).problem.n_x == 16  # sin 4x vanishes at 8 points too


@pytest.mark.slow
def test_the_chosen_levels_follow_the_response_to_a_forcing():
    velocity = estimate(Problem(**SHAKEN)).solve().velocity
    assert np.abs(velocity).max() == pytest.approx(1 + 20 / np.pi, rel=0.02)


@pytest.mark.slow
def test_the_sizes_that_stand_in_for_a_large_system_follow_the_forcing():
    # 31 periods, so that the response vanishes at 32 equally spaced times.
    problem = Problem(**SLOW_HEAT | {"equation": "62*pi*sin(x)*sin(62*pi*t)", "initial": 0})
    t = np.linspace(0, 1, 1024)
    lengths = lengths_at(Discretisation(problem, 0.01).exact((4,)), len(t))
    assert lengths == pytest.approx(2**0.5 * (1 - np.cos(62 * np.pi * t)), abs=0.06)


@pytest.mark.slow
def test_an_extrapolated_singular_value_follows_the_forcing():
    # At 8 levels this forcing would seem to be constant.
    keys = {"equation": "nu*u_xx - u*u_x + 13*sin(x)*cos(14*pi*t)", "initial": "0.3*sin(x)"}
    problem = Problem(**SINE | keys | {"t_final": 1}, n_x=8, n_t=128, alpha=2, scale="auto")
    found = survey(problem, Discretisation(problem, 0.01))
    assert "kappa" in found.extrapolated
    assert 0.75 < found.sigma_min / sigma_min(problem.system) <= 1


def test_the_last_energy_has_its_own_error_and_a_warning():
    with pytest.warns(RuntimeWarning, match="energy is off the PDE's by a relative 0.1") as caught:
        found = estimate(Problem(**COOLED), fixed="stencil_order")
    assert caught[0].filename == __file__
    p = found.problem
    # sin x is an eigenvector of the differences, so each step multiplies it by one number.
    z = p.dt * (2 * np.sin(p.dx / 2) / p.dx) ** 2
    assert p.scheme == "crank-nicolson"
    ratio = ((1 - z / 2) / (1 + z / 2)) ** (2 * (p.n_t - 1)) / np.exp(-16)
    assert found.summary["energy_error"] == pytest.approx(abs(ratio - 1), rel=1e-4)
    solved = (found.solve().velocity[-1] ** 2).sum() * p.dx / 2 / (np.pi / 2 * np.exp(-16))
    assert abs(solved / ratio - 1) <= found.summary["energy_solver_error"]


@pytest.mark.slow
def test_an_energy_within_the_tolerance_gives_no_warning():
    keys = {"boundary": "dirichlet", "initial": "1 + x", "length": 1}  # a steady state
    with warnings.catch_warnings(action="error"):
        summary = estimate(Problem(**SLOW_HEAT | keys)).summary
    assert summary["warning"] == ""
    # The trapezoid rule adds dx^2 / 6 to the integral of u^2, which is 7/3.
    assert summary["energy_error"] == pytest.approx((summary["n_x"] - 1) ** -2 / 14, rel=1e-3)


def test_an_extrapolated_energy_error_is_close_to_the_measured_one(monkeypatch):
    problem = Problem(**SINE, n_x=32, n_t=8, alpha=3)
    measured = Discretisation(problem, 0.01).energy_error(problem)
    monkeypatch.setattr(discretisation, "_STEPPED_ENTRIES", 2**16)
    assert not discretisation.can_step(problem.system)
    assert Discretisation(problem, 0.01).energy_error(problem) == pytest.approx(measured, rel=0.1)


def test_the_command_warns_beside_its_json():
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in COOLED.items()]
    result = CliRunner().invoke(app, ["estimate", *flags, "--json"])
    assert json.loads(result.stdout)["summary"]["warning"] in result.stderr
    assert result.stderr.startswith("Warning: the last level's energy is off")


@pytest.mark.parametrize(
    ("keys", "fixed", "cause"),
    [
        (RIPPLE, ["n_x"], "n_x = 4 misses the flow between its points.*n_x out of `fixed`"),
        (COOLED, ["n_t"], "n_t = 4 misses the flow between its levels.*n_t out of `fixed`"),
        ({"equation": "u_xx + sin(x)/sqrt(t)"}, [], "not a finite number at t = 0.*smooth"),
        ({"initial": "1/x"}, [], "not a finite number at x = 0.*Give an initial condition"),
        ({"initial": "0"}, [], "vanishes at every grid point.*Give an initial condition"),
        ({"initial": [0, 1, 0, -1]}, [], "misses the flow.*with more values"),
        ({"scale": 1e-60}, ["scale"], "overflows.*scale out of `fixed`"),
        pytest.param(
            {"nu": 0.003, "x_min": -1, "length": 2, "initial": "-sin(pi*x)", "t_final": 2},
            [],
            "the Carleman truncation diverges.*Raise nu",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_refusal_has_its_true_cause_and_a_remedy(keys, fixed, cause):
    with pytest.raises(OutOfReach, match=cause):
        estimate(Problem(**SINE | keys), fixed=fixed)


@pytest.mark.parametrize(("key", "size"), [("n_t", 2**30), ("n_x", 2**30), ("alpha", 10**6)])
def test_a_huge_size_is_refused_if_fixed_and_else_ignored(key, size):
    problem = Problem(**SINE, **{key: size})
    tracemalloc.start()
    try:
        with pytest.raises(OutOfReach, match=f"{key} = {size:,} is too large.*Lower {key}"):
            estimate(problem, fixed=[key])
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()
    assert (
        estimate(problem, 0.1).summary["t_count"]
        == estimate(Problem(**SINE), 0.1).summary["t_count"]
    )
