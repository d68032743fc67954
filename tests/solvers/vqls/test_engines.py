"""The circuit engines, against dense matrices and against the engine `exact`."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import generate_preset_pass_manager
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, Statevector, pauli_basis
from qiskit.transpiler import CouplingMap

from burgersflow import Objective, Problem, block_encode_matrix, decompose, solve
from burgersflow.circuits.rhs.preparation import prepare_rhs
from burgersflow.solvers.vqls.engines.backends import aer, lowering

import reference
from reference import angles, finite_differences

ENGINES = ["hadamard", "postselect"]
BACKENDS = ["aer", "native"]


@pytest.mark.parametrize(
    ("engine", "method", "size", "ansatz", "kind"),
    [
        ("hadamard", "compact", (4, 2, 2), "sim18", "local"),
        pytest.param(
            "hadamard", "compact", (2, 2, 3), "carleman", "global", marks=pytest.mark.slow
        ),
        ("hadamard", "paper", (4, 4, 1), "sim14", "local"),
        ("postselect", "compact", (4, 2, 2), "carleman", "global"),
        pytest.param("postselect", "paper", (4, 4, 2), "sim18", "local", marks=pytest.mark.slow),
        ("postselect", "pauli", (4, 2, 1), "sim9", "local"),
    ],
)
@pytest.mark.parametrize("backend", BACKENDS)
def test_the_same_cost_without_shots(uneven, engine, method, size, ansatz, kind, backend):
    p, keys = uneven(*size), {"decomposition": method, "cost_function": kind, "backend": backend}
    objective = Objective(p, ansatz, 2, engine=engine, **keys)
    theta = angles(objective.num_parameters)
    expected = Objective(p, ansatz, 2, cost_function=kind).value(theta)
    assert objective.value(theta) == pytest.approx(expected, abs=1e-12)
    terms = len(decompose(p, method))
    circuits = terms * (terms + 1) // 2 if engine == "hadamard" else 1
    assert (objective.ledger.circuits, objective.ledger.shots) == (circuits, 0)


@pytest.mark.parametrize("backend", BACKENDS)
def test_each_hadamard_test_gives_its_beta_and_its_deltas(uneven, backend):
    p = uneven()
    objective = Objective(p, layers=1, engine="hadamard", backend=backend)
    theta = angles(objective.num_parameters)
    state = Statevector(objective.ansatz.assign_parameters(theta)).data
    undo = Operator(prepare_rhs(p.system)).data.conj().T
    images = [undo @ (term.matrix() @ state) for term in decompose(p)]
    mean_z = 1 - 2 * np.bitwise_count(np.arange(64)) / 6
    points = objective.forms.elementary.angles(theta)[np.newaxis]
    (shares,) = objective.engine._cost.run(points, np.random.default_rng(0)).shares
    for (a, b), (weighted, beta) in zip(
        combinations_with_replacement(images, 2), shares, strict=True
    ):
        assert beta == pytest.approx(np.vdot(b, a).real, abs=1e-13)
        assert beta - 2 * weighted == pytest.approx(np.vdot(b, mean_z * a).real, abs=1e-13)


@pytest.mark.parametrize(
    ("engine", "ansatz"),
    [
        ("hadamard", "sim18"),
        ("postselect", "sim14"),
        pytest.param("postselect", "carleman", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("backend", BACKENDS)
def test_shift_rules_give_the_gradient(uneven, monkeypatch, engine, ansatz, backend):
    p = uneven(2, 2, 1 + (ansatz == "carleman"))
    objective = Objective(p, ansatz, 1, engine=engine, backend=backend)
    theta = angles(objective.num_parameters)
    monkeypatch.setattr(lowering, "lower_for_aer", None)  # nothing is transpiled again
    gradient = objective.value_and_gradient(theta)[1]
    assert_allclose(gradient, Objective(p, ansatz, 1).gradient(theta), atol=1e-11)
    each = 15 if engine == "hadamard" else 1
    assert objective.ledger.circuits == each * objective.ledger.device_evaluations


@pytest.mark.slow
def test_shift_rules_hold_under_gate_noise(uneven):
    noise = {"one_qubit": 0.002, "two_qubit": 0.005}
    objective = Objective(uneven(2, 2, 1), "sim19", 1, engine="postselect", noise=noise)
    theta = angles(6)
    assert_allclose(
        objective.gradient(theta), finite_differences(objective.value, theta), atol=1e-8
    )


@pytest.mark.parametrize("engine", [pytest.param("hadamard", marks=pytest.mark.slow), "postselect"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_the_reported_standard_error_is_the_true_one(uneven, engine, backend):
    p, theta, noise = uneven(2, 2, 1), angles(6), {"readout": 0.03}
    exact = Objective(p, layers=1, engine=engine, noise=noise).value(theta)
    objective = Objective(
        p, layers=1, engine=engine, noise=noise, shots=300, seed=0, backend=backend
    )
    scores = [
        (objective.value(theta) - exact) / objective.estimate.standard_error for _ in range(100)
    ]
    assert abs(np.mean(scores)) < 0.3
    assert 0.8 < np.std(scores) < 1.2
    assert objective.ledger.shots == 300 * objective.ledger.circuits
    again = Objective(p, layers=1, engine=engine, noise=noise, shots=300, seed=0, backend=backend)
    assert again.value(theta) == objective.trace[0]


def test_noise_against_a_density_matrix_evolved_by_hand(uneven):
    p = uneven(2, 2, 1)
    theta = solve(p, layers=1).theta  # noise shows most where the cost is low
    noise = {"one_qubit": 0.001, "two_qubit": 0.004, "readout": 0.02}
    objective = Objective(p, layers=1, engine="postselect", noise=noise)
    on_aer = Objective(p, layers=1, engine="postselect", noise=noise, backend="aer")
    circuit = on_aer.engine._cost.source.circuits[0].assign_parameters(theta)
    assert circuit.count_ops().keys() == {"u", "cx"}

    def depolarising(width, probability):
        shares = np.full(4**width, probability / 4**width) + np.eye(4**width)[0] * (1 - probability)
        return Kraus(
            [s**0.5 * g.to_matrix() for s, g in zip(shares, pauli_basis(width), strict=True)]
        )

    channels = {1: depolarising(1, 0.001), 2: depolarising(2, 0.004)}
    state = DensityMatrix.from_int(0, 2**circuit.num_qubits)
    for gate in circuit.data:
        qubits = [circuit.find_bit(q).index for q in gate.qubits]
        state = state.evolve(gate.operation, qubits).evolve(channels[len(qubits)], qubits)
    misread = reference.kron(*[np.array([[0.98, 0.02], [0.02, 0.98]])] * 6)
    accepted = (misread @ state.probabilities(range(6)))[:4]
    expected = accepted @ [0, 0.5, 0.5, 1] / accepted.sum()
    assert objective.value(theta) == pytest.approx(expected, abs=1e-10)
    assert on_aer.value(theta) == pytest.approx(expected, abs=1e-10)
    assert objective.estimate.acceptance_rate == pytest.approx(accepted.sum())
    sampled = Objective(p, layers=1, engine="postselect", noise=noise, shots=50_000, seed=1)
    assert abs(sampled.value(theta) - expected) < 3 * sampled.estimate.standard_error
    assert abs(Objective(p, layers=1).value(theta) - expected) > 6 * sampled.estimate.standard_error


def test_four_percent_of_shots_are_accepted_at_the_solution():
    p = Problem()
    theta = solve(p, ansatz="carleman", layers=2, optimizer="levenberg-marquardt").theta
    objective = Objective(p, "carleman", 2, engine="postselect", shots=20_000, seed=0)
    assert objective.value(theta) == 0 < objective.estimate.standard_error
    rhs = reference.padded_rhs(p, p.initial_velocity())
    solution = np.linalg.solve(reference.padded_matrix(p), rhs)
    rate = rhs @ rhs / (solution @ solution) / block_encode_matrix(p).subnormalisation ** 2
    assert round(rate, 2) == 0.04
    assert objective.estimate.acceptance_rate == pytest.approx(rate, abs=3 * (rate / 20_000) ** 0.5)


def test_no_accepted_shot():
    stiff = Problem(n_x=2, n_t=2, alpha=1, nu=1e6, initial={"values": [1, 1]})
    settings = {"ansatz": "carleman", "start": "normal", "spread": 1e-9, "budget": 20}
    with pytest.warns(RuntimeWarning, match="no shot was accepted"):
        result = solve(stiff, engine="postselect", shots=5, **settings)
    assert (result.cost, result.standard_error, result.acceptance_rate) == (1, 1, 0)
    assert result.stop_reason == "no_accepted_shots"
    assert result.empty_evaluations == result.evaluations


@pytest.mark.parametrize("engine", ENGINES)
def test_another_sampler_on_a_line_of_qubits(uneven, engine):
    p, theta = uneven(2, 2, 1), angles(6)
    device = {"coupling_map": CouplingMap.from_line(7), "basis_gates": ["rz", "sx", "cx"]}
    objective = Objective(
        p,
        layers=1,
        engine=engine,
        shots=2000,
        sampler=StatevectorSampler(seed=np.random.default_rng(0)),
        pass_manager=generate_preset_pass_manager(1, seed_transpiler=0, **device),
    )
    miss = objective.value(theta) - Objective(p, layers=1).value(theta)
    assert abs(miss) < 3 * objective.estimate.standard_error < 0.1


def test_overlaps(uneven):
    objective = Objective(uneven(4, 2, 1), layers=1, engine="postselect")
    first, second = angles(9), angles(9) + 0.3
    states = [Statevector(objective.ansatz.assign_parameters(t)) for t in (first, second)]
    assert objective.overlap(first, second) == pytest.approx(abs(states[0].inner(states[1])) ** 2)


def test_a_recheck_that_disagrees_fails_the_run(uneven, monkeypatch):
    settings = {"layers": 1, "budget": 10, "recheck": "postselect"}
    result = solve(uneven(2, 2, 1), **settings)
    assert result.recheck_cost == pytest.approx(result.cost, abs=1e-12)
    run = aer.Expected.run  # only real circuits are spoilt, so a recheck must run those

    def spoilt(*given):
        tally = run(*given)
        return tally._replace(shares=tally.shares * [1.01, 1])

    monkeypatch.setattr(aer.Expected, "run", spoilt)
    with pytest.raises(RuntimeError, match="the engine 'postselect' finds the cost"):
        solve(uneven(2, 2, 1), **settings)
