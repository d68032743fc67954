"""Estimates against the solves that they price, and against the PDE's closed form."""

import json
import math
import os
import pickle

import numpy as np
import pytest
from scipy.special import iv
from typer.testing import CliRunner

from burgersflow import Problem, estimate, read_out, reference_solution
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.cli.commands import app
from burgersflow.estimation import discretisation, price
from burgersflow.estimation.singular_value import extrapolated_sigma_min
from burgersflow.model.conditioning import sigma_min
from burgersflow.resources.lowering import lower_netlist

pytestmark = pytest.mark.filterwarnings("ignore:the last level's energy")

RESOLVED = {"initial": "sin(x)", "length": "2*pi", "nu": 0.5, "t_final": 0.5}


def cole(p):
    """Cole's series for u0 = sin x."""
    k = np.arange(1, 40)[:, None, None]
    weights = 2 * iv(k, 1 / (2 * p.nu)) * np.exp(-p.nu * k**2 * p.t[:, None])
    below = iv(0, 1 / (2 * p.nu)) + (weights * np.cos(k * p.x)).sum(0)
    return 2 * p.nu * (k * weights * np.sin(k * p.x)).sum(0) / below


def distance(velocity, exact):
    return np.linalg.norm(velocity - exact) / np.linalg.norm(exact)


@pytest.fixture(scope="module")
def resolved():
    return estimate(Problem(**RESOLVED), 0.01)


def test_the_resolved_case_within_one_per_cent_for_two_million_t_gates(resolved):
    summary, result = resolved.summary, resolved.solve()
    assert summary["t_count"] <= 2_000_000
    assert not summary["extrapolated"]
    assert distance(result.velocity, cole(resolved.problem)) + summary["rotation_error"] <= 0.01
    linear_error = distance(result.classical_velocity, cole(resolved.problem))
    assert summary["discretisation_error"] == pytest.approx(linear_error, rel=0.01)
    assert summary["error"] <= 0.01
    for key in ("success_probability", "velocity_probability"):
        assert summary[key] == pytest.approx(getattr(result, key), rel=2e-3)
    reading = read_out(result, error=0.01)
    for way in ("sampling", "amplitude_estimation"):
        found = getattr(reading, f"preparations_by_{way}")
        assert summary[f"readout_preparations_by_{way}"] == pytest.approx(found, rel=0.01)
    assert pickle.loads(pickle.dumps(resolved)).summary == summary


def test_the_resolved_case_within_one_per_cent_for_300_000_t_gates_with_measurements():
    found = estimate(Problem(**RESOLVED), 0.01, cost_model="measurement")
    summary, result = found.summary, found.solve()
    assert summary["t_count"] <= 300_000
    assert not summary["extrapolated"]
    assert distance(result.velocity, cole(found.problem)) + summary["rotation_error"] <= 0.01
    assert summary["success_probability"] == pytest.approx(result.success_probability, rel=2e-3)


def test_the_total_follows_from_its_parts(resolved):
    s = resolved.summary
    parts = sum(s[f"t_{part}"] for part in ("matrix", "loading", "phases", "amplification"))
    assert s["t_count"] == pytest.approx(parts, abs=3)
    attempt = (
        s["attempt_t"] + math.ceil(-3 * math.log2(s["rotation_precision"])) * s["attempt_rotations"]
    )
    assert s["t_count"] == pytest.approx(
        attempt / s["success_probability"] / s["velocity_probability"], abs=1
    )


@pytest.mark.parametrize("method", ["reflection", "inversion"])
def test_the_counts_are_those_of_the_built_circuit(method):
    found = estimate(Problem(**RESOLVED), 0.03, method=method)
    lowered = lower_netlist(Netlist.from_qiskit(found.circuit), "clean")
    names = [gate.name for gate in lowered.gates]
    assert found.summary["attempt_t"] == names.count("t") + names.count("tdg")
    assert found.summary["attempt_rotations"] == sum(map(names.count, ("ry", "rz", "p")))
    assert found.summary["logical_qubits"] == lowered.num_qubits


@pytest.mark.parametrize(
    "keys",
    [
        {"equation": "heat", "boundary": "dirichlet", "initial": "sin(x/2) + x/6"},
        {"equation": "nu*u_xx - u*u_x + sin(x)*cos(t)/2", "initial": 0},
        {"equation": "fisher-kpp", "initial": "(1 + cos(x))/20"},
    ],
)
def test_other_equations_are_solved_within_the_tolerance(keys):
    found = estimate(Problem(**RESOLVED | keys), 0.02)
    exact = reference_solution(found.problem, found.problem.x, found.problem.t)
    assert distance(found.solve().velocity, exact) <= 0.02


def test_a_grid_that_misses_the_flow_is_not_chosen():
    # On four points sin 2x is zero, so that grid is within 5 % at its own points only.
    assert estimate(Problem(**RESOLVED), 0.05).problem.n_x > 4


def test_fixed_keys_stay():
    keys = {"n_x": 32, "n_t": 8, "alpha": 2, "scheme": "backward-euler", "scale": 5}
    keys |= {"stencil_order": 4, "pivot": 0.1}
    p = Problem(**RESOLVED, **keys)
    assert estimate(p, 0.05, fixed=list(keys)).problem == p


@pytest.mark.slow
def test_an_extrapolation_is_marked_and_close(resolved, monkeypatch):
    monkeypatch.setattr(discretisation, "_STEPPED_ENTRIES", 2**15)
    fixed = ["n_x", "n_t", "alpha", "scheme", "scale", "stencil_order"]
    p = resolved.problem.model_copy(update={"n_x": 32, "dx": np.pi / 16, "scale": 5.66})
    guessed = estimate(p, 0.02, fixed=fixed).summary
    monkeypatch.undo()
    measured = estimate(p, 0.02, fixed=fixed).summary
    assert guessed["extrapolated"] == "time_error kappa success_probability"
    assert guessed["discretisation_error"] >= measured["discretisation_error"]
    assert guessed["kappa"] >= measured["kappa"]  # the next test has its accuracy at real sizes
    assert guessed["velocity_probability"] == pytest.approx(measured["velocity_probability"], 0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "size", [(64, 8, 3, 0.02), (16, 64, 3, 0.5), (16, 8, 4, 0.02), (256, 8, 2, 0.02)]
)
def test_the_extrapolated_singular_value(size):
    keys = dict(zip(("n_x", "n_t", "alpha", "nu"), size, strict=True))
    p = Problem(**RESOLVED | keys, scale="auto", scheme="crank-nicolson")
    assert extrapolated_sigma_min(p.system) == pytest.approx(sigma_min(p.system), rel=0.1)


@pytest.mark.parametrize("probability", [0.9, 0.3, 0.1, 1e-2, 1e-5])
def test_the_rounds_of_amplification_are_the_best(probability):
    k = np.arange(2000)
    attempts = (2 * k + 1) / np.sin((2 * k + 1) * np.arcsin(probability**0.5)) ** 2
    assert price.best_rounds(probability) == attempts.argmin()


@pytest.mark.parametrize(
    ("keys", "fixed", "cause"),
    [
        ({"nu": 0.1, "t_final": 4, "n_x": 64}, ["n_x"], "the Carleman truncation diverges"),
        ({"nu": 0.02, "t_final": 2}, [], "the Carleman truncation diverges"),
        (
            {"n_x": 8},
            ["n_x", "stencil_order"],
            r"out of reach: the grid's own error is 0\.01\d at n_x = 8",
        ),
        ({"alpha": 1}, ["alpha"], r"truncation's error is still 0\.09\d at alpha = 1"),
        ({"n_t": 4, "alpha": 4}, ["n_t", "scheme", "alpha"], "together exceed it"),
        ({"equation": "u**2", "initial": 1, "t_final": 2}, [], "no reference solution"),
        ({}, ["dx"], "fixed.*unknown key 'dx'"),
    ],
)
def test_it_says_why_there_is_no_price(keys, fixed, cause):
    with pytest.raises(ValueError, match=cause):
        estimate(Problem(**RESOLVED | keys), 0.008, fixed=fixed)


def test_physical_qubits_come_from_qdk_with_its_telemetry_off():
    summary = estimate(Problem(**RESOLVED), 0.05, physical=True).summary
    from qdk import telemetry

    assert not telemetry.TELEMETRY_ENABLED
    assert os.environ["QDK_PYTHON_TELEMETRY"] == "none"
    # A patch of distance d has about 2 d^2 qubits, and a T gate takes d rounds of 400 ns.
    assert summary["physical_qubits"] > 2 * 9**2 * summary["logical_qubits"]
    assert 9 * 400e-9 < summary["physical_seconds"] / summary["t_count"] < 1e-3


def test_the_command():
    words = [
        "estimate",
        "--initial",
        "sin(x)",
        "--length",
        "2*pi",
        "--nu",
        "0.5",
        "--t-final",
        "0.5",
    ]
    printed = json.loads(CliRunner().invoke(app, [*words, "--tolerance", "0.05", "--json"]).stdout)
    assert printed["summary"] == estimate(Problem(**RESOLVED), 0.05).summary
    refused = CliRunner().invoke(app, [*words, "--fixed", "n_x"])
    assert refused.exit_code == 1
    assert "No price: the tolerance 0.01 is out of reach" in refused.stdout
