"""The price of an observable: the priced solve is simulated and read, against closed forms."""

import json
import math

import numpy as np
import pytest
from scipy.special import iv
from typer.testing import CliRunner

from burgersflow import Problem, estimate, read_out
from burgersflow.cli.commands import app
from burgersflow.estimation.observable import repeats_for
from burgersflow.readout.observables import measurement_of, planned_measurement
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.readout.statistics import _grover_iterations

COOLED = {"equation": "heat", "initial": "sin(x)", "length": "2*pi", "t_final": 8}
COOLED_ENERGY = np.pi / 2 * np.exp(-16)
BRIEFLY = COOLED | {"t_final": 0.5}


@pytest.fixture(scope="module")
def cooled():
    quote = estimate(Problem(**COOLED), 0.01, observable="energy")
    return quote.summary, quote.solve()


def test_a_decayed_energy_is_within_the_tolerance_of_the_closed_form(cooled):
    summary, result = cooled
    assert summary["observable_value"] == pytest.approx(COOLED_ENERGY, rel=1e-4)
    before_the_readout = abs(read_out(result, shots=10**15).exact_value / COOLED_ENERGY - 1)
    assert before_the_readout + summary["rotation_error"] + summary["readout_error"] <= 0.01
    assert summary["error"] <= 0.01
    assert not summary["warning"]


def estimated_by_phases(probability, iterations, size, random):
    """Draws from the exact distribution of amplitude estimation (Brassard et al., Theorem 11)."""
    peak = iterations * math.asin(math.sqrt(probability)) / math.pi
    outcomes = round(peak) + np.arange(-500, 501)
    weights = np.sinc(outcomes - peak) ** 2
    drawn = random.choice(outcomes, size, p=weights / weights.sum())
    return np.sin(np.pi * drawn / iterations) ** 2


def test_the_priced_preparations_read_it_at_the_stated_confidence(cooled):
    summary, result = cooled
    state = math.sqrt(result.success_probability) * result.state
    found = measurement_of(result.problem.system, state, ReadoutSettings())
    relative = found._replace(scores=found.scores / found.values)
    iterations = _grover_iterations(relative, summary["readout_error"])
    repeats, random = summary["readout_repeats"], np.random.default_rng(0)
    spent = repeats * sum(2 * m + 1 for m in iterations)
    assert summary["expected_attempts"] == pytest.approx(spent, rel=0.01)
    outcome, reference = (
        np.median(estimated_by_phases(p, m, (2000, repeats), random), axis=1)
        for p, m in zip([found.probabilities.item(), found.reference], iterations, strict=True)
    )
    errors = np.abs(found.scores.item() * outcome / reference / COOLED_ENERGY - 1)
    assert np.mean(errors <= 0.01) >= summary["confidence"] >= 0.95


def test_the_price_is_that_of_all_the_preparations(cooled):
    summary, _ = cooled
    each = summary["attempt_t"] + summary["attempt_rotations"] * summary["t_per_rotation"]
    assert summary["t_count"] == pytest.approx(summary["expected_attempts"] * each, rel=1e-3)


def test_repeats_against_the_binomial_sum_by_hand():
    assert repeats_for(0.75, 1, 0.2) == (1, pytest.approx(0.8))
    assert repeats_for(0.75, 2, 0.2) == (3, pytest.approx(1 - 2 * (0.2**3 + 3 * 0.2**2 * 0.8)))


@pytest.mark.parametrize("observable", ["energy", "mode", "mean"])
def test_a_planned_measurement_is_that_of_the_state(observable):
    system = Problem(
        equation={"h": "-d_dx(h*u)", "u": "u_xx - h_x"},
        initial={"h": "1 + 0.2*cos(x)", "u": "0.1*sin(x)"},
        length="2*pi",
        pivot="auto",
        scale=2,
    ).system
    solution = np.linalg.solve(system.matrix().toarray(), system.rhs())
    settings = ReadoutSettings(observable=observable, field="h")
    planned = planned_measurement(system, system.decode(solution)[-1], 0.3, settings)
    for mine, true in zip(planned, measurement_of(system, 0.3 * solution, settings), strict=True):
        assert mine == pytest.approx(true)


def second_mode_of_burgers(nu, t):
    """From u0 = sin x, by the Cole-Hopf series."""
    x, k = np.linspace(0, 2 * np.pi, 64, endpoint=False), np.arange(1, 20)[:, np.newaxis]
    weights = iv(k, 1 / (2 * nu)) * np.exp(-nu * k**2 * t)
    phi = iv(0, 1 / (2 * nu)) + 2 * (weights * np.cos(k * x)).sum(axis=0)
    u = 4 * nu * (k * weights * np.sin(k * x)).sum(axis=0) / phi
    return [0, 2 * np.mean(u * np.sin(2 * x))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "keys", "exact"),
    [
        (
            BRIEFLY | {"initial": "2 + sin(x)"},
            {"observable": "mean", "window": (0.5, 2)},
            2 + np.exp(-0.5) * (np.cos(0.5) - np.cos(2)) / 1.5,
        ),
        (
            BRIEFLY | {"boundary": "dirichlet", "length": "pi"},
            {"observable": "energy"},
            np.pi / 4 * np.exp(-1),
        ),
        (
            BRIEFLY | {"equation": "burgers", "t_final": 0.1},
            {"observable": "mode", "wavenumber": 2},
            second_mode_of_burgers(1, 0.1),
        ),
        (
            BRIEFLY | {"equation": "laplace(u)", "n_y": 4, "initial": "sin(x - y)"},
            {"observable": "mode", "wavenumber_y": -1},
            [0, np.exp(-1)],
        ),
        (
            {
                "equation": {"a": "b", "b": "-a"},
                "initial": {"a": 1, "b": 0},
                "n_x": 1,
                "t_final": 1,
            },
            {"observable": "mean", "field": "b"},
            -np.sin(1),
        ),
    ],
)
def test_other_numbers_against_closed_forms(problem, keys, exact):
    quote = estimate(Problem(**problem), 0.05, **keys)
    read = read_out(quote.solve(), **keys, shots=10**15).exact_value
    error = np.linalg.norm(np.subtract(read, exact)) / np.linalg.norm(exact)
    assert error + quote.summary["rotation_error"] + quote.summary["readout_error"] <= 0.05
    assert quote.summary["observable_value"] == pytest.approx(exact, abs=1e-5)
    assert quote.summary["classical_operations"] > 0


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"observable": "profile"}, "observable.*energy"),
        ({"confidence": 0.99}, "confidence: it belongs to an observable"),
        ({"observable": "energy", "wavenumber": 2}, "only the observable 'mode'"),
        ({"observable": "mean", "window": (2, 1)}, "wrong order"),
        ({"observable": "mean", "window": (7, 8)}, "none of the grid points"),
        ({"observable": "energy", "field": "h"}, "field"),
        ({"observable": "mean"}, "it is 0"),
        ({"observable": "mode", "wavenumber": 3}, "it is 0"),
    ],
)
def test_what_has_no_price_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        estimate(Problem(**BRIEFLY), 0.1, **keys)


def test_the_command_opens_with_sentences_and_its_json_keeps_every_key():
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in BRIEFLY.items()]
    words = ["estimate", *flags, "--tolerance=0.1", "--observable=mode", "--confidence=0.99"]
    summary = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)["summary"]
    opening, _, table = CliRunner().invoke(app, words).stdout.split("\n\n")
    assert summary["confidence"] >= 0.99
    assert opening.split()[:3] == ["Price:", f"{summary['t_count']:,}", "T"]
    assert "to read the final mode within 10 % of the PDE's" in " ".join(opening.split())
    labels = [line.split(":")[0] for line in opening.splitlines() if not line.startswith(" ")]
    assert labels == ["Price", "Chosen", "Gates", "Error", "Classical", "Assumptions"]
    assert summary.keys() - {"warning"} <= set(table.split())
