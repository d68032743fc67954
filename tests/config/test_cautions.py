"""Settings that are valid, but probably not what was meant, get a warning."""

from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from burgersflow import Problem, solve, solve_qsvt
from burgersflow.cli import app
from burgersflow.config.parsing import load_study, parse_study
from burgersflow.config.shipped import shipped_studies

ROD = {"equation": "heat", "boundary": "dirichlet", "length": 1, "nu": 1e-4, "t_final": 1000}
ROD |= {"initial": "300 + 50*sin(pi*x)"}
SLOW_FLOW = {"length": 1e-2, "nu": 1e-6, "t_final": 2, "initial": "1e-3*sin(200*pi*x)"}


def cautions(**config):
    return "\n".join(parse_study(config, Path("study.yaml")).cautions)


def test_a_scale_far_below_the_data_is_pointed_out_before_a_solve():
    auto = np.sqrt(2) * np.linalg.norm(300 + 50 * np.sin(np.pi * np.arange(4) / 3))
    with pytest.warns(RuntimeWarning, match=f"scale = 1 is far from the {auto:.3g} .*scale: auto"):
        solve(Problem(**ROD), layers=1, budget=4)


def test_a_refusal_for_the_degree_names_the_scale():
    with (
        pytest.warns(RuntimeWarning, match="condition number"),
        pytest.raises(ValueError, match=r"`scale: auto`.* the degree"),
    ):
        solve_qsvt(Problem(**SLOW_FLOW))
    assert solve_qsvt(Problem(**SLOW_FLOW, scale="auto")).velocity_error < 1e-3


@pytest.mark.parametrize(
    "config",
    [
        {"problem": ROD | {"scale": "auto"}, "vqls": {}},
        {"problem": ROD | {"alpha": 1}, "vqls": {}},
        {"problem": ROD},
        {"problem": SLOW_FLOW | {"equation": "heat"}, "vqls": {}},
    ],
)
def test_a_scale_that_harms_no_solver_is_left_alone(config):
    assert not cautions(**config)


def test_validate_warns_of_the_scale_and_of_an_idle_axis(tmp_path):
    path = tmp_path / "rod.yaml"
    path.write_text(str({"problem": ROD | {"constants": {"Re": [10, 1000]}}, "vqls": {}}))
    shown = CliRunner().invoke(app, ["validate", str(path)])
    assert shown.exit_code == 0
    assert "Warning: scale = 1 is far from" in shown.stderr
    assert "Warning: constants: no formula uses Re" in shown.stderr


@pytest.mark.parametrize(
    ("config", "caution"),
    [
        ({"problem": {"constants": {"Re": 100}}}, "no formula uses Re"),
        ({"problem": {"equation": "u_xx", "nu": [1, 2]}}, "nu: no formula uses it"),
        ({"problem": {"equation": "u_xx", "nu": "1/a", "constants": {"a": [1, 2]}}}, "nu: no"),
        ({"problem": {"alpha": 1, "scale": [1, "auto"]}}, "scale has no effect"),
        ({"vqls": {"spread": [0.1, 0.3]}}, "vqls: spread has no effect"),
        ({"qsvt": {}, "readout": {"wavenumber": [1, 2]}}, "wavenumber has no effect"),
    ],
)
def test_a_key_that_acts_on_nothing_is_pointed_out(config, caution):
    assert caution in cautions(**config)


@pytest.mark.parametrize(
    "config",
    [
        {"problem": {"nu": "1/Re", "constants": {"Re": [10, 100]}}},
        {"problem": {"initial": {"sigma": "s"}, "constants": {"s": [0.4, 0.5]}}},
        {"problem": {"equation": ["heat", "Fisher_KPP"], "constants": {"r": [1, 2]}}},
        {"vqls": {"spread": [0.1, 0.3], "start": ["uniform", "normal"]}},
    ],
)
def test_a_key_that_acts_somewhere_is_left_alone(config):
    assert not cautions(**config)


@pytest.mark.parametrize(
    "name", ["boltzmann", "equations", "liu", "paper", "pivot", "plane", "readout", "resolved"]
)
def test_a_shipped_study_has_no_caution(name):
    assert load_study(shipped_studies()[name]).cautions == []


@pytest.mark.parametrize(
    ("keys", "caution"),
    [
        ({"initial": "sin(x)"}, "initial condition does not fit the period 8.37758: it jumps"),
        ({"initial": np.sin, "length": "pi"}, "slope jumps from -1 to 1"),
        ({"initial": "sin(pi*x)", "length": 1}, "slope jumps from -3.14 to 3.14"),
        ({"initial": "tanh(20*x)", "length": 2, "x_min": -1}, "it jumps from 1 to -1"),
        ({"initial": {"mu": 0.2}}, "initial condition does not fit"),
        ({"initial": np.arange(8), "n_x": 8}, "it jumps from 7 to 0"),
        ({"equation": "u_xx + sin(x - t)"}, "the forcing does not fit the period"),
    ],
)
def test_data_that_does_not_fit_the_period_is_pointed_out(keys, caution):
    with pytest.warns(RuntimeWarning, match=caution) as caught:
        Problem(**keys)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "initial",
    [
        "sin(x)",
        "cos(40*x)",
        "exp(-(x - pi)**2)",
        "sign(sin(x))",
        "sin(x)**2 + cos(x)**2",
        np.cos,
        3,
    ],
)
def test_data_that_fits_the_period_is_left_alone(initial):
    assert Problem(initial=initial, length="2*pi", equation="u_xx + cos(x - t)").cautions == []
    assert Problem(initial=initial, boundary="dirichlet", equation="u_xx + x").cautions == []
