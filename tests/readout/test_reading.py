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
from burgersflow.readout.statistics import Measurement, _grover_iterations, sample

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
    measurement = measurement_of(result.problem.system, 0.6**0.5 * result.state, settings)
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
    found = measurement_of(result.problem.system, result.state, settings).probabilities
    assert_allclose(found.ravel(), Statevector(circuit).probabilities()[[0, 8]], atol=1e-10)


def test_amplitude_estimation_reaches_the_error_in_linear_time():
    result, _ = solved(FLOW)
    coarse, fine = (read_out(result, error=error) for error in (1e-3, 1e-5))
    assert fine.preparations_by_sampling / coarse.preparations_by_sampling == pytest.approx(
        1e4, 0.01
    )
    ratio = fine.preparations_by_amplitude_estimation / coarse.preparations_by_amplitude_estimation
    assert ratio == pytest.approx(100, 0.01)


def brassard_bound(probability, iterations):
    """Theorem 12 of arXiv:quant-ph/0005055."""
    spread = np.sqrt(probability * (1 - probability))
    return 2 * np.pi * spread / iterations + (np.pi / iterations) ** 2


@pytest.mark.parametrize("error", [0.3, 0.01, 1e-6])
def test_the_energy_takes_the_preparations_that_brassards_bound_needs(error):
    result, _ = solved(FLOW)
    reading = read_out(result, error=error)
    measurement = measurement_of(result.problem.system, result.state, ReadoutSettings())
    p, r = measurement.probabilities.item(), measurement.reference

    def worst_error(preparations):
        """That of p / r, at the best split of the iterations between the two."""
        total, share = (preparations - 2) / 2, np.linspace(0.2, 0.8, 60_001)
        highest = p + brassard_bound(p, share * total)
        lowest = r - brassard_bound(r, (1 - share) * total)
        return (highest / lowest / (p / r) - 1).min()

    count = reading.preparations_by_amplitude_estimation
    assert worst_error(count) <= error < worst_error(0.98 * count)
    assert reading.amplitude_estimation_confidence == pytest.approx(0.657, abs=1e-3)


@pytest.mark.parametrize("observable", OBSERVABLES)
def test_the_bound_holds_wherever_each_estimate_lies_within_its_own(observable):
    result, _ = solved(PROBLEMS["walls"])
    settings = ReadoutSettings(observable=observable, **OBSERVABLES[observable])
    reference, probabilities, scores, _ = exact = measurement_of(
        result.problem.system, result.state, settings
    )
    size = np.linalg.norm(exact.values)
    *others, last = _grover_iterations(exact._replace(scores=scores / size), 0.01)
    bounds = brassard_bound(probabilities, np.reshape(others, scores.shape))
    directions = np.sign(scores) * np.sign(exact.values)[:, np.newaxis]
    worst = Measurement(
        reference - brassard_bound(reference, last), probabilities + directions * bounds, scores
    )
    assert 0.009 < np.linalg.norm(worst.values - exact.values) / size <= 0.01
    reading = read_out(result, observable, **OBSERVABLES[observable])
    assert reading.preparations_by_amplitude_estimation == sum(2 * m + 1 for m in [*others, last])
    assert reading.amplitude_estimation_confidence == pytest.approx(
        (8 / np.pi**2) ** (len(others) + 1)
    )


def test_a_tiny_error_is_counted_as_long_as_a_float_holds_the_count():
    result, _ = solved(FLOW)
    usual, tiny = (read_out(result, error=error) for error in (1e-8, 1e-148))
    assert tiny.preparations_by_sampling / usual.preparations_by_sampling == pytest.approx(1e280)
    ratio = tiny.preparations_by_amplitude_estimation / usual.preparations_by_amplitude_estimation
    assert ratio == pytest.approx(1e140)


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
        ({"error": 1e-160}, "error: 1e-160 would take more than .*; ask for a larger error"),
        ({"error": 5e-324}, "ask for a larger error"),
        ({"window": (1, 2)}, "only the observable 'mean'"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(ValueError, match=cause):
        read_out(solved(FLOW)[0], **keys)
