"""The read-out of systems, against values that are computed from the fields themselves."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import spsolve

from burgersflow import Problem, read_out
from burgersflow.readout.observables import measurement_of
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.readout.statistics import _grover_iterations, sample

PLANE = {"n_x": 4, "n_y": 8, "length": "2*pi", "y_min": -1, "n_t": 2, "alpha": 1, "scale": 2}
CASES = {
    "walls and a pivot": PLANE
    | {
        "equation": {"a": "laplace(a) - a*b", "b": "a_x + c", "c": "b_y"},
        "initial": {"a": "1 + cos(x)/3", "b": "sin(x - y)/2 - 1/2", "c": "y/9"},
        "pivot": {"a": 1, "b": -0.4, "c": 0},
        "boundary_y": "neumann",
    },
    "lattice Boltzmann": PLANE
    | {
        "equation": "d2q9",
        "initial": {"rho": "1 + cos(x)/9", "u": "1/5 + cos(x - y)/7", "v": "sin(y)/8"},
    },
    "ODEs from the pivot": {
        "equation": {"a": "a - a*b", "b": "a*b - b"},
        "initial": {"a": 1.3, "b": 0.8},
        "n_x": 1,
        "pivot": "auto",
    },
}
OBSERVABLES = {
    "energy": {},
    "mode": {"wavenumber_y": -1},
    "mean": {"window": (1, 4), "window_y": (0, 2)},
    "profile": {},
}


@cache
def solved(name):
    """The exact solution as a solver's result, and its fields at the last level."""
    p = Problem(**CASES[name])
    vector = spsolve(p.system.matrix().tocsc(), p.system.rhs())
    state = np.exp(2j) * vector / np.linalg.norm(vector)
    return SimpleNamespace(problem=p, state=state), p.system.decode(vector)[-1]


def by_hand(p, u, observable):
    x, y = np.meshgrid(p.x, p.y, indexing="ij")

    def integral(f):
        along_y = f.sum(axis=1) * p.dy if p.boundary_y == "periodic" else np.trapezoid(f, p.y)
        return along_y.sum() * p.dx

    return {
        "energy": integral(u**2 / 2),
        "mode": np.array([integral(u * f(x - y)) for f in (np.cos, np.sin)]) / (2 * np.pi**2),
        "mean": u[(x >= 1) & (x <= 4) & (y >= 0) & (y <= 2)].mean(),
        "profile": u,
    }[observable]


@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize("name", ["walls and a pivot", "lattice Boltzmann"])
def test_each_field_is_read_as_it_was_typed(name, observable):
    result, fields = solved(name)
    for field, u in zip(result.problem.fields, fields, strict=True):
        reading = read_out(result, observable, field=field, shots=10**15, **OBSERVABLES[observable])
        expected = by_hand(result.problem, u, observable)
        assert np.shape(reading.value) == np.shape(reading.standard_error) == np.shape(expected)
        assert_allclose(reading.exact_value, expected, atol=1e-11)
        assert_allclose(reading.value, expected, atol=1e-3)


@pytest.mark.parametrize("name", ["walls and a pivot", "lattice Boltzmann"])
def test_the_energy_without_a_field_is_that_of_all(name):
    result, fields = solved(name)
    expected = sum(by_hand(result.problem, u, "energy") for u in fields)
    assert read_out(result).exact_value == pytest.approx(expected)


def test_odes_that_start_at_their_pivot():
    result, ((a,), (b,)) = solved("ODEs from the pivot")
    assert read_out(result).exact_value == pytest.approx((a * a + b * b) / 2)
    assert read_out(result, "mean", field="b").exact_value == pytest.approx(b)


@pytest.mark.parametrize("observable", ["energy", "mean"])
@pytest.mark.parametrize(
    ("name", "field"), [("walls and a pivot", "b"), ("lattice Boltzmann", "rho")]
)
def test_the_standard_errors_and_preparations_are_calibrated(name, field, observable):
    result, fields = solved(name)
    expected = by_hand(result.problem, fields[result.problem.fields.index(field)], observable)
    keys = {"observable": observable, "field": field, **OBSERVABLES[observable]}
    shots = read_out(result, error=0.003, **keys).preparations_by_sampling
    measurement = measurement_of(result.problem.system, result.state, ReadoutSettings(**keys))
    assert measurement.probabilities.sum() <= 1
    values, errors = np.hstack([sample(measurement, shots, seed) for seed in range(300)])
    scores = (values - expected) / errors
    assert abs(scores.mean()) < 0.25  # four standard errors of 300 draws
    assert scores.std() == pytest.approx(1, abs=0.17)
    assert values.std() / abs(expected) == pytest.approx(0.003, rel=0.17)


def test_amplitude_estimation_keeps_a_mean_with_a_pivot_within_its_error():
    result, _ = solved("walls and a pivot")
    settings = ReadoutSettings(observable="mean", field="a")
    exact = measurement_of(result.problem.system, result.state, settings)
    (value,) = exact.values
    relative = exact._replace(scores=exact.scores / value, offset=exact.offset / value)
    m, p = (
        np.array(_grover_iterations(relative, 0.01)),
        np.append(exact.probabilities, exact.reference),
    )
    bounds = 2 * np.pi * np.sqrt(p * (1 - p)) / m + (np.pi / m) ** 2  # Brassard et al., Theorem 12
    plus, minus, reference = p + np.sign(value - 1) * bounds * [1, -1, 0] - bounds * [0, 0, 1]
    worst = 1 + exact.scores[0, 0] * (plus - minus) / reference
    assert 0.009 < abs(worst / value - 1) <= 0.01


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"observable": "mean"}, "field: name the one whose mean to read: a, b, c"),
        ({"field": "u"}, "unknown field 'u'"),
        ({"observable": "mode", "field": "a", "wavenumber_y": -4}, "wavenumber_y: 8 points"),
        ({"observable": "mode", "field": "a", "wavenumber": 0}, "a wave along some axis"),
        ({"observable": "mean", "field": "a", "window_z": (0, 1)}, "has no axis z"),
        ({"observable": "mean", "field": "a", "window_y": (8, 9)}, "window_y: it holds none"),
        ({"wavenumber_y": 1}, "only the observable 'mode'"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(ValueError, match=cause):
        read_out(solved("walls and a pivot")[0], **keys)
