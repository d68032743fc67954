"""The ansatz `mps`."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from burgersflow import Objective, Problem, build_system, reference_solution, solve
from burgersflow.circuits.gates.multiplexor import MultiplexedRY
from burgersflow.solvers.vqls.ansatz.mps_circuit import _levels


@pytest.mark.parametrize(("qubits", "bond"), [(2, 1), (6, 1), (7, 2), (8, 3)])
def test_it_prepares_any_real_state_of_its_bond(qubits, bond):
    random, state = np.random.default_rng(qubits), np.ones((1, 1))
    for site in range(qubits):
        after = 1 if site == qubits - 1 else 2**bond
        state = (state @ random.normal(size=(state.shape[1], 2 * after))).reshape(-1, after)
    state = state.ravel() / np.linalg.norm(state)
    circuit = QuantumCircuit(qubits)
    for target, controls, turns in reversed(list(_levels(state, range(qubits), bond))):
        circuit.append(MultiplexedRY(turns.tolist()), [*controls, target])
    np.testing.assert_allclose(Statevector(circuit).data, state, atol=1e-12)


def test_at_zero_every_level_holds_the_right_hand_side():
    p = Problem(n_x=8, initial="sin(x) + 1/3", length="2*pi")
    objective = Objective(p, "mps", 3)
    still = np.tile(build_system(p).rhs[:128], 4)
    found = objective.state(np.zeros(objective.num_parameters))
    assert np.linalg.norm(found - still / np.linalg.norm(still)) < 2e-3


def test_one_layer_resolves_the_papers_nonlinear_signal():
    result = solve(Problem(), ansatz="mps", layers=1, optimizer="l-bfgs-b")
    assert result.two_qubit_gates == 22
    assert result.velocity_error < 0.0126


@pytest.mark.slow
def test_the_resolved_case_within_one_per_cent_for_a_thousand_gates():
    flow = {"initial": "sin(x)", "length": "2*pi", "nu": 0.5, "t_final": 0.5, "scale": "auto"}
    p = Problem(**flow, n_x=16, n_t=16, alpha=3, scheme="crank-nicolson")
    result = solve(p, ansatz="mps", layers=3, optimizer={"name": "l-bfgs-b", "maxiter": 1500})
    exact = reference_solution(p, p.x, p.t)
    assert result.two_qubit_gates <= 1000
    assert np.linalg.norm(result.velocity - exact) <= 0.01 * np.linalg.norm(exact)
