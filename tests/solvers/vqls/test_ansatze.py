import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import qasm2
from qiskit.quantum_info import Statevector

from burgersflow import Objective, Problem, solve
from burgersflow.solvers.vqls.ansatz.build import build_ansatz
from burgersflow.solvers.vqls.ansatz.names import ANSATZE
from burgersflow.solvers.vqls.ansatz.sim import layered
from burgersflow.solvers.vqls.record import as_qasm

import reference

# Parameters and two-qubit gates as Sim et al. count them, at n = 4 and L = 3.
n, L = 4, 3
COUNTS = {
    (1,): (2 * n * L, 0),
    (2,): (2 * n * L, (n - 1) * L),
    (3, 4, 16, 17): ((3 * n - 1) * L, (n - 1) * L),
    (5, 6): ((n * n + 3 * n) * L, (n * n - n) * L),
    (7, 8): ((5 * n - 1) * L, (n - 1) * L),
    (9,): (n * L, (n - 1) * L),
    (10,): (n * (L + 1), n * L),
    (11, 12): ((4 * n - 4) * L, (n - 1) * L),
    (13, 14): (4 * n * L, 2 * n * L),
    (15,): (2 * n * L, 2 * n * L),
    (18, 19): (3 * n * L, n * L),
}


@pytest.mark.parametrize("number", range(1, 20))
def test_the_counts_of_sim_et_al(number):
    (expected,) = (counts for numbers, counts in COUNTS.items() if number in numbers)
    ansatz = build_ansatz(f"sim{number}", Problem(n_x=2, n_t=2).system, L)
    assert (ansatz.circuit.num_parameters, ansatz.two_qubit_gates) == expected


@pytest.mark.parametrize(
    ("name", "gates"),
    [
        ("sim2", "cx32 cx21 cx10"),
        ("sim8", "crx10 crx32 crx21"),
        ("sim13", "crz30 crz23 crz12 crz01 crz32 crz03 crz10 crz21"),
        ("sim18", "crz30 crz23 crz12 crz01"),
        ("ry_cry", "cry30 cry23 cry12 cry01"),
    ],
)
def test_entangling_gates_from_control_to_target(name, gates):
    layer = layered(name, 4, 1)
    pairs = [gate for gate in layer.data if len(gate.qubits) == 2]
    seen = [g.name + "".join(str(layer.find_bit(q).index) for q in g.qubits) for g in pairs]
    assert seen == gates.split()


@pytest.mark.parametrize("name", ANSATZE)
@pytest.mark.parametrize("size", [(2, 2, 1), (4, 2, 2)])
def test_the_engine_runs_the_circuit_that_is_saved(uneven, name, size):
    objective = Objective(uneven(*size), name, 2)
    theta = reference.angles(objective.num_parameters)
    saved = Statevector(qasm2.loads(as_qasm(objective.ansatz.assign_parameters(theta))))
    assert abs(np.vdot(saved.data, objective.state(theta))) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("size", [(4, 4, 1), (8, 4, 2), (4, 2, 3), (2, 4, 5)])
def test_carleman_has_the_structure_it_claims(uneven, size):
    p = uneven(*size)
    objective = Objective(p, "carleman", 3)
    initial = reference.padded_rhs(p, p.initial_velocity()).reshape(p.n_t, -1)[0]
    frozen = np.tile(initial, p.n_t)
    at_zero = objective.state(np.zeros(objective.num_parameters))
    assert_allclose(at_zero, frozen / np.linalg.norm(frozen), atol=1e-14)

    state = objective.state(reference.angles(objective.num_parameters)).reshape(p.n_t, -1)
    assert not state.imag.any()
    assert_allclose(state[:, initial == 0], 0, atol=1e-15)
    if p.alpha > 1:
        block = p.n_x**p.alpha
        pairs = state[-1, block : block + p.n_x**2].reshape(p.n_x, p.n_x)
        assert_allclose(pairs, pairs.T, atol=1e-15)
        assert np.linalg.matrix_rank(pairs, 1e-12) == min(3, p.n_x)


def test_carleman_at_full_rank_is_exact_without_any_symmetry(uneven):
    p = uneven(4, 4, 2)
    result = solve(p, ansatz="carleman", layers=4, optimizer="levenberg-marquardt", restarts=3)
    exact = np.linalg.solve(
        reference.padded_matrix(p), reference.padded_rhs(p, p.initial_velocity())
    )
    assert_allclose(result.velocity, exact.reshape(4, -1)[:, :4], atol=1e-9)
