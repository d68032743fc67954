"""Observables against the dense solution, and their measurements against a real circuit."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Statevector

from burgersflow import Problem, build_system, read_out, solve, solve_qsvt
from burgersflow.readout.observables import measurement_of
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.readout.statistics import sample

FLOW = {"n_x": 8, "length": "2*pi", "x_min": -1, "initial": "sin(x)/2 - 1/5", "scale": 2}
PROBLEMS = {
    "plain": FLOW,
    "walls": FLOW | {"boundary": "dirichlet"},
    "from rest": FLOW | {"initial": 0, "equation": "nu*u_xx - u*u_x - 1/2 + cos(x)"},
}
OBSERVABLES = {"energy": {}, "mode": {}, "mean": {"window": (-0.5, 2)}, "profile": {}}


def solved(keys, phase=1.0):
    """The dense solution as a solver's result, and its velocity."""
    p = Problem(**keys)
    system = build_system(p)
    solution = np.linalg.solve(system.matrix.toarray(), system.rhs)
    state = phase * solution / np.linalg.norm(solution) + 0j
    return SimpleNamespace(problem=p, state=state), p.scale * solution.reshape(p.n_t, -1)[
        :, : p.n_x
    ]


def by_hand(p, u, observable):
    x = p.x
    if observable == "mean":
        return u[(x >= -0.5) & (x <= 2)].mean()
    if observable == "profile":
        return u
    if p.boundary == "periodic":
        x, u = np.append(x, x[0] + 2 * np.pi), np.append(u, u[0])
    if observable == "energy":
        return np.trapezoid(u**2 / 2, x)
    return np.trapezoid([u * np.cos(x), u * np.sin(x)], x) / np.pi


@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize("name", PROBLEMS)
def test_units_and_signs_whatever_the_phase(name, observable):
    result, velocity = solved(PROBLEMS[name], np.exp(2j))
    for level in (1, -1):
        reading = read_out(result, observable, level=level, shots=10**12, **OBSERVABLES[observable])
        expected = by_hand(result.problem, velocity[level], observable)
        assert_allclose(reading.exact_value, expected, atol=1e-12)
        assert_allclose(reading.value, expected, atol=1e-3)


@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize("name", ["plain", "from rest"])
def test_the_standard_errors_are_calibrated(name, observable):
    result, velocity = solved(PROBLEMS[name])
    result.success_probability = 0.6
    keys, expected = OBSERVABLES[observable], by_hand(result.problem, velocity[-1], observable)
    shots = read_out(result, observable, shots=10**9, error=0.05, **keys).preparations_by_sampling
    settings = ReadoutSettings(observable=observable, **keys)
    measurement = measurement_of(result.problem, 0.6**0.5 * result.state, settings)
    values, errors = np.transpose([sample(measurement, shots, k) for k in range(300)], (1, 0, 2))
    assert_allclose(read_out(result, observable, shots=shots, **keys).value, values[0])
    misses = values - expected
    scores = misses / errors
    assert np.abs(scores.mean(axis=0)).max() < 0.25  # four standard errors of 300 draws
    assert np.abs(scores.std(axis=0) - 1).max() < 0.17
    spread = np.sqrt((misses**2).sum() / 300) / np.linalg.norm(expected)
    assert spread == pytest.approx(0.05, rel=0.17)


def test_the_probabilities_are_those_of_a_hadamard_test():
    result, _ = solved({"n_x": 4, "n_t": 2, "alpha": 1, "initial": "cos(x) - 1/3"}, 1j)
    rhs = build_system(result.problem).rhs
    window = np.zeros(8)
    window[4:6] = 0.5**0.5  # the first two points of the last level
    circuit = QuantumCircuit(4)
    circuit.initialize(result.state, range(3))
    circuit.h(3)
    for bit, vector in enumerate([rhs / np.linalg.norm(rhs), window]):
        undo = StatePreparation(vector).inverse().control(1, ctrl_state=bit, annotated=False)
        circuit.append(undo, [3, 0, 1, 2])
    circuit.h(3)
    settings = ReadoutSettings(observable="mean", window=(0, 2.1))
    found = measurement_of(result.problem, result.state, settings).probabilities
    assert_allclose(found.ravel(), Statevector(circuit).probabilities()[[0, 8]], atol=1e-10)


def test_amplitude_estimation_reaches_the_error_in_linear_time():
    result, _ = solved(FLOW)
    coarse, fine = (read_out(result, error=error) for error in (1e-3, 1e-5))
    assert fine.preparations_by_sampling / coarse.preparations_by_sampling == pytest.approx(
        1e4, 0.01
    )
    ratio = fine.preparations_by_amplitude_estimation / coarse.preparations_by_amplitude_estimation
    assert ratio == pytest.approx(100, 0.01)
    # Two probabilities, each to the bound of Brassard et al., at the best split of the rounds.
    measurement = measurement_of(result.problem, result.state, ReadoutSettings())
    chances = np.array([measurement.reference, measurement.probabilities.item()])
    share = np.linspace(0.01, 0.99, 99)[:, None]
    rounds = fine.preparations_by_amplitude_estimation / 2 * np.hstack([share, 1 - share])
    errors = np.linalg.norm(2 * np.pi * np.sqrt((1 - chances) / chances) / rounds, axis=1)
    assert errors.min() == pytest.approx(1e-5, rel=0.01)


def test_both_solvers_are_read_alike_and_failed_attempts_count():
    p = Problem()
    results = [solve(p, ansatz="carleman", layers=2, optimizer="levenberg-marquardt")]
    results += [solve_qsvt(p, method, 1e-6) for method in ("reflection", "inversion")]
    readings = [read_out(result) for result in results]
    energy = (results[0].classical_velocity[-1] ** 2).sum() * p.dx / 2
    assert_allclose([reading.exact_value for reading in readings], energy, rtol=1e-5)
    assert readings[2].preparations_by_sampling > 4 * readings[0].preparations_by_sampling


def test_too_few_shots_to_fix_the_units_are_refused():
    result, _ = solved(FLOW)
    result.success_probability = 1e-12
    with pytest.raises(ValueError, match="none of 50 gave the outcome that fixes the units"):
        read_out(result, shots=100)


def test_a_value_of_zero_has_no_relative_error():
    result, _ = solved(FLOW | {"initial": "sin(x)"})
    assert read_out(result, "mean").preparations_by_sampling is None


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"observable": "enrgy"}, "did you mean 'energy'"),
        ({"level": 4}, "level: 4 is not among the levels 0 to 3"),
        ({"observable": "mode", "wavenumber": 4}, "resolve only those below 4"),
        ({"observable": "mean", "window": (0.1, 0.2)}, "holds none of the grid points"),
        ({"observable": "mean", "window": (2, 1)}, "wrong order"),
        ({"window": (1, 2)}, "only the observable 'mean'"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(ValueError, match=cause):
        read_out(solved(FLOW)[0], **keys)
