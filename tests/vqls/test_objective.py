import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Operator, Statevector

from burgersflow import Objective, Problem
from burgersflow.circuits.preparation import prepare_rhs
from burgersflow.vqls.ansatz import sim18
from burgersflow.vqls.program import Program

import reference


def angles(count):
    return np.random.default_rng(count).uniform(0, 2 * np.pi, count)


def finite_differences(function, theta, h=1e-5):
    steps = h * np.eye(len(theta))
    return [(function(theta + step) - function(theta - step)) / (2 * h) for step in steps]


def test_sim18_is_circuit_18():
    layer = sim18(4, 1)
    seen = [(g.name, *(layer.find_bit(q).index for q in g.qubits)) for g in layer.data]
    rotations = [(name, qubit) for name in ("rx", "rz") for qubit in range(4)]
    assert seen == [*rotations, ("crz", 3, 0), ("crz", 2, 3), ("crz", 1, 2), ("crz", 0, 1)]
    assert Objective(Problem(), ansatz="sim18", layers=3).num_parameters == 63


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
        reference.padded_matrix(p), Operator(prepare_rhs(p)).data, state
    )

    cost, gradient = objective.value_and_gradient(theta)
    assert_allclose(objective.state(theta), state, atol=1e-13)
    assert cost == objective.value(theta) == pytest.approx(expected, abs=1e-13)
    assert_allclose(gradient, finite_differences(objective.value, theta), atol=1e-9)
    assert objective.evaluations == 2 + 2 * len(theta)


def test_the_kernel_runs_other_gates_and_shared_parameters():
    a = ParameterVector("a", 3)
    circuit = QuantumCircuit(4, global_phase=0.3)
    circuit.h(range(4))
    circuit.cry(a[2], 3, 1)
    circuit.t(1)
    circuit.mcx([0, 1, 3], 2)
    circuit.crx(a[0], 2, 0)
    circuit.ry(a[1], 2)
    circuit.cz(0, 3)
    circuit.rz(a[0], 1)
    theta, probe = angles(3), np.exp(1j * angles(16))

    def by_qiskit(theta):
        return Statevector(circuit.assign_parameters(theta)).data

    program = Program(circuit)
    assert_allclose(program.state(theta), by_qiskit(theta), atol=1e-14)
    expected = finite_differences(lambda t: 2 * np.vdot(probe, by_qiskit(t)).real, theta)
    assert_allclose(program.gradient(theta, program.state(theta), probe), expected, atol=1e-8)


@pytest.mark.parametrize(
    "add",
    [
        lambda c: c.swap(0, 1),
        lambda c: c.cx(0, 1, ctrl_state=0),
        lambda c: c.cu(1, 2, 3, 4, 0, 1),
        lambda c: c.rx(2 * Parameter("a"), 0),
        lambda c: c.reset(0),
    ],
)
def test_the_kernel_refuses_what_it_would_get_wrong(add):
    circuit = QuantumCircuit(2)
    add(circuit)
    with pytest.raises(ValueError, match="exact engine cannot"):
        Program(circuit)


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
