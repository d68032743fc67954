"""Adding a layer keeps the state that was reached, or the run is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Statevector

from burgersflow import Problem, solve
from burgersflow.config.feasibility import solver_errors
from burgersflow.solvers.vqls.adapter import Vqls
from burgersflow.solvers.vqls.ansatz.build import build_ansatz
from burgersflow.solvers.vqls.ansatz.growth import by_role, carry, layer_placements
from burgersflow.solvers.vqls.ansatz.names import ANSATZE, WITHOUT_IDLE_LAYER

import reference

SMALL = Problem(n_x=2, n_t=2, initial={"kind": "values", "values": [1, 0.3]})


def two_vectors(num_qubits, layers):
    """Its parameters sort in another order than its gates use them."""
    circuit = QuantumCircuit(num_qubits)
    count = num_qubits * layers
    for number, (y, x) in enumerate(zip(*(ParameterVector(v, count) for v in "yx"), strict=True)):
        qubit = number % num_qubits
        circuit.ry(y, qubit)
        circuit.rx(x, qubit)
        circuit.cx(qubit, (qubit + 1) % num_qubits)
    return circuit


def framed(num_qubits, layers):
    """A new layer belongs between the opening and the closing rotations."""
    circuit = QuantumCircuit(num_qubits)
    angles = iter(ParameterVector("a", 2 * num_qubits + layers))
    for qubit in range(num_qubits):
        circuit.ry(next(angles), qubit)
    for _ in range(layers):
        circuit.crx(next(angles), 0, 1)
    for qubit in range(num_qubits):
        circuit.rz(next(angles), qubit)
    return circuit


def restless(num_qubits, layers):
    circuit = QuantumCircuit(num_qubits)
    for layer in range(layers):
        circuit.h(0)
        circuit.ry(Parameter(f"a{layer}"), 1)
    return circuit


def assert_states_are_kept(name, problem, layers):
    ansatze = [build_ansatz(name, problem.system, count) for count in range(1, layers + 1)]
    for old, new, placement in zip(
        ansatze, ansatze[1:], layer_placements(ansatze, name), strict=False
    ):
        theta = reference.angles(old.circuit.num_parameters)
        grown = carry(theta, placement, np.zeros(new.circuit.num_parameters))
        reached = Statevector(old.circuit.assign_parameters(theta))
        assert_allclose(Statevector(new.circuit.assign_parameters(grown)), reached, atol=1e-12)


@pytest.mark.parametrize("size", [(2, 2, 1), (2, 4, 2)])
@pytest.mark.parametrize("name", [n for n in ANSATZE if n not in (*WITHOUT_IDLE_LAYER, "mps")])
def test_a_new_layer_at_zero_keeps_the_state(uneven, name, size):
    assert_states_are_kept(name, uneven(*size), 3)


@pytest.mark.parametrize("name", ["two_vectors", "framed"])
def test_and_so_does_that_of_a_plugin(name):
    assert_states_are_kept(f"{__name__}:{name}", SMALL, 3)


@pytest.mark.parametrize(("size", "layers"), [((4, 8, 2), 4), ((4, 2, 3), 4), ((8, 2, 2), 5)])
def test_carleman_keeps_the_state_as_its_rank_and_its_time_modes_grow(uneven, size, layers):
    assert_states_are_kept("carleman", uneven(*size), layers)


@pytest.mark.parametrize("name", ["ry_cry", "sim18", "carleman"])
def test_an_idle_layer_goes_last(name):
    old, new = (build_ansatz(name, Problem().system, layers) for layers in (2, 3))
    (placement,) = layer_placements([old, new], name)
    assert placement == by_role(old, new)
    names = [
        (new.circuit.parameters[a].name, old.circuit.parameters[b].name)
        for a, b in placement.items()
    ]
    assert names == [(p.name, p.name) for p in old.circuit.parameters]


@pytest.mark.parametrize("ansatz", ["real_amplitudes", "sim10", "sim15", two_vectors])
def test_a_run_goes_on_from_the_cost_that_it_reached(ansatz):
    settings = {"ansatz": ansatz, "optimizer": {"name": "bfgs", "maxiter": 60}}
    small = solve(Problem(), layers=1, **settings)
    grown = solve(Problem(), layers=2, warm_start="layers", **settings)
    assert grown.trace[small.restarts[0].evaluations] == pytest.approx(small.cost, abs=2e-3)


@pytest.mark.parametrize("name", [*WITHOUT_IDLE_LAYER, f"{__name__}:restless"])
def test_an_ansatz_without_an_idle_layer_is_refused(name):
    cause = "would lose its progress"
    with pytest.raises(ValueError, match=cause):
        layer_placements([build_ansatz(name, SMALL.system, layers) for layers in (1, 2)], name)
    settings = {"ansatz": name, "warm_start": "layers"}
    with pytest.raises(ValueError, match=cause):
        solve(SMALL, layers=2, **settings)
    (obstacle,) = solver_errors(SMALL, "compact", Vqls(layers=2, **settings))
    assert cause in obstacle
    assert not list(solver_errors(SMALL, "compact", Vqls(layers=1, **settings)))


def test_a_coarser_problem_differs_only_in_its_grid(uneven):
    fine = uneven(8, 4, 3)
    coarse = fine.system.coarsened(fine.n_t // 2)
    keys = {"n_x": 4, "n_t": 2, "alpha": 3, "nu": fine.nu, "initial": "1"}
    expected = Problem(**keys, length=fine.length, t_final=fine.t_final)
    assert abs(coarse.matrix() - expected.system.matrix()).max() < 1e-14
    pairs = fine.initial_velocity().reshape(-1, 2)
    assert 2 * coarse.ode.initial() ** 2 == pytest.approx((pairs**2).sum(axis=1))
