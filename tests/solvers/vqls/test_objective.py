import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import Operator, Statevector
from scipy.sparse import eye_array

from burgersflow import Objective, Problem
from burgersflow.circuits.rhs.preparation import prepare_rhs
from burgersflow.simulator import products, program, schedule
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.vqls.variance import gradient_variance

import reference
from reference import angles, finite_differences


@pytest.mark.parametrize(
    ("size", "method"),
    [((4, 4, 2), "paper"), ((2, 2, 1), "compact"), ((2, 4, 3), "compact"), ((4, 2, 2), "pauli")],
)
def test_cost_matches_qiskit_and_gradient_matches_finite_differences(uneven, size, method):
    p = uneven(*size)
    objective = Objective(p, layers=2, decomposition=method)
    theta = angles(objective.num_parameters)
    state = Statevector(objective.ansatz.assign_parameters(theta)).data
    expected = reference.local_cost(
        reference.padded_matrix(p), Operator(prepare_rhs(p.system)).data, state
    )

    cost, gradient = objective.value_and_gradient(theta)
    assert_allclose(objective.state(theta), state, atol=1e-13)
    assert cost == objective.value(theta) == pytest.approx(expected, abs=1e-13)
    assert_allclose(gradient, finite_differences(objective.value, theta), atol=1e-9)
    assert objective.evaluations == 2 + 2 * len(theta)


def test_bad_arguments():
    objective = Objective(Problem(n_x=2, n_t=2, alpha=1), layers=1)
    with pytest.raises(ValueError, match="expected 6 angles"):
        objective.value(np.zeros(5))
    with pytest.raises(ValueError, match="finite"):
        objective.value_and_gradient(np.full(6, np.nan))
    with pytest.raises(ValueError, match="no shots"):
        Objective(Problem(), shots=100)
    with pytest.raises(ValueError, match="unknown ansatz"):
        Objective(Problem(), ansatz="nothing")


@pytest.mark.parametrize("ansatz", ["sim14", "ry_cry", "carleman"])
def test_the_global_cost_and_the_second_order_matrices(uneven, ansatz):
    p = uneven()
    objective = Objective(p, ansatz, 2, cost_function="global")
    theta, matrix = angles(objective.num_parameters), reference.padded_matrix(p)
    rhs = reference.padded_rhs(p, p.initial_velocity())
    rhs /= np.linalg.norm(rhs)

    def state(theta):
        return Statevector(objective.ansatz.assign_parameters(theta)).data

    def residual(state):
        image = matrix @ state / np.linalg.norm(matrix @ state)
        return image - rhs * (rhs @ image)

    cost, gradient = objective.value_and_gradient(theta)
    assert_allclose(objective.state(theta), state(theta), atol=1e-13)
    assert cost == pytest.approx(np.linalg.norm(residual(state(theta))) ** 2, abs=1e-13)
    assert_allclose(gradient, finite_differences(objective.value, theta), atol=1e-9)
    jacobian = finite_differences(lambda t: residual(objective.state(t)), theta)
    expected = 2 * (jacobian.conj() @ jacobian.T).real
    assert_allclose(objective.gauss_newton(theta), expected, atol=1e-8)
    step = 1e-4 * np.cos(theta)
    distance = 1 - abs(np.vdot(state(theta - step / 2), state(theta + step / 2))) ** 2
    assert step @ objective.metric(theta) @ step == pytest.approx(distance, rel=1e-5)


def test_a_gradient_belongs_to_the_evaluation_at_its_point():
    objective, theta = Objective(Problem()), angles(63)
    expected = objective.value_and_gradient(theta)[1]
    objective.state(theta + 1)
    assert_allclose(objective.gradient(theta), expected, atol=0)
    assert objective.evaluations == 1
    objective.gradient(theta + 1)
    assert objective.evaluations == 2
    assert objective.ledger.device_evaluations == 2 + 3 * (2 * 42 + 4 * 21)


def test_gradient_variance_of_a_known_landscape():
    """With L = U_b = 1, the local cost of RY on each qubit is the mean of sin^2(theta / 2)."""
    circuit = QuantumCircuit(4)
    for qubit, angle in enumerate(ParameterVector("a", 4)):
        circuit.ry(angle, qubit)
    system = EncodedSystem(
        Problem(n_x=2, n_t=2).system, "compact", eye_array(16, format="csr"), QuantumCircuit(4)
    )
    objective = Objective(Problem(n_x=2, n_t=2), circuit, system=system)
    variance, error = gradient_variance(objective, 2000)
    assert abs(variance - 1 / 8 / 4**2) < 3 * error < 0.05 * variance


@pytest.mark.parametrize("ansatz", ["sim18", "ry_cry"])
def test_tiles_and_threads_against_the_single_tile(uneven, monkeypatch, ansatz):
    p, theta = uneven(8, 16, 2), angles(33 if ansatz == "sim18" else 22)
    expected = np.append(*Objective(p, ansatz, 1).value_and_gradient(theta))
    monkeypatch.setattr(schedule, "TILE_QUBITS", 7)
    for module in (program, products):
        monkeypatch.setattr(module, "THREADED_QUBITS", 8)
    found = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(np.append(*Objective(p, ansatz, 1).value_and_gradient(theta)))
    assert_allclose(found[0], expected, atol=1e-15)
    assert found[0].tobytes() == found[1].tobytes()
