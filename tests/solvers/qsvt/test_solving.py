"""QSVT against dense linear algebra, and its circuits against Qiskit."""

import copy
import pickle

import numpy as np
import pytest
from numpy.polynomial.chebyshev import Chebyshev, chebval
from numpy.testing import assert_allclose
from qiskit.quantum_info import Statevector

from burgersflow import Problem, build_system, solve_qsvt
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.model import classical
from burgersflow.resources.lowering import lower_netlist
from burgersflow.solvers import priors
from burgersflow.solvers.encoding import encode_system
from burgersflow.solvers.qsvt import phases, solver
from burgersflow.solvers.qsvt.circuit import QsvtCircuit
from burgersflow.solvers.qsvt.polynomials import Polynomial
from burgersflow.solvers.qsvt.settings import QsvtSettings

import reference

METHODS = ["reflection", "inversion"]


def dense_solution(p):
    system = build_system(p)
    solution = np.linalg.solve(system.matrix.toarray(), system.rhs)
    return solution, p.scale * solution.reshape(p.n_t, -1)[:, : p.n_x]


def assert_within(result, tolerance):
    solution, velocity = dense_solution(result.problem)
    error = np.linalg.norm(result.velocity - velocity) / np.linalg.norm(velocity)
    assert error <= result.velocity_error_bound <= tolerance
    assert np.linalg.norm(result.state - solution / np.linalg.norm(solution)) <= tolerance


@pytest.mark.parametrize("method", METHODS)
def test_the_polynomials_are_the_published_ones(method):
    polynomial, a, x = Polynomial.reaching(method, 1 / 7.6, 1e3), 1 / 7.6, np.linspace(0.01, 1, 300)
    assert polynomial.degree == {"inversion": 57, "reflection": 58}[method]
    t, d = (Chebyshev.basis(29)((1 + a**2 - 2 * y**2) / (1 - a**2)) for y in (x, 0))
    expected = (1 - t / d) / x if method == "inversion" else (2 * t - d + 1) / (d + 1)
    assert_allclose(chebval(x, polynomial.coefficients), polynomial.scale * expected, atol=1e-12)
    assert np.abs(polynomial.scale * expected).max() == pytest.approx(0.99, abs=0.005)


def test_wrong_phases_are_caught(monkeypatch):
    monkeypatch.setattr(phases, "response", lambda angles, x: 0 * x)
    with pytest.raises(VerificationError, match="phases miss"):
        phases.phases_of.__wrapped__(Polynomial("inversion", 0.1, 20))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_any_equation_meets_its_tolerance(seed, method):
    tolerance = [1e-2, 1e-4, 1e-7][seed // 4]
    p = Problem(**reference.random_settings(seed))
    assert_within(solve_qsvt(p, method, tolerance), tolerance)


@pytest.mark.filterwarnings("ignore:The Carleman truncation diverges")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "keys",
    [
        {"initial": "3*sin(x)", "alpha": 3, "dt": 0.02},  # the velocity is 0.3 % of the state
        {"equation": "nu*u_xx - u*u_x + sin(x)*cos(t)", "initial": 0, "n_x": 16, "n_t": 2},
        {
            "equation": "u_xx + exp(cos(x))",
            "initial": "exp(sin(x))",
            "n_x": 128,
            "alpha": 1,
            "dt": 1e-3,
        },
        {"equation": "-2*u", "n_x": 2, "n_t": 16, "alpha": 1, "initial": 1},  # a poor guess
    ],
)
def test_hard_cases_meet_the_tolerance(keys, method):
    assert_within(solve_qsvt(Problem(length="2*pi", **keys), method, 0.01), 0.01)


@pytest.mark.parametrize("decomposition", ["paper", "pauli"])
def test_other_decompositions(decomposition):
    assert_within(solve_qsvt(Problem(n_t=2), tolerance=0.01, decomposition=decomposition), 0.01)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("keys", "clean"),
    [
        ({"n_x": 2, "n_t": 2, "initial": "1 + x/5"}, False),
        ({"n_x": 8, "n_t": 2, "alpha": 1, "initial": "sin(x)", "length": "2*pi"}, True),
        ({"n_x": 2, "n_t": 2, "initial": 0, "equation": "-u + (1 + x)*cos(t)/9"}, False),
    ],
)
def test_the_engines_agree(keys, clean, method):
    exact, gates = (
        solve_qsvt(Problem(**keys), method, 0.05, engine=engine, clean=clean)
        for engine in ("exact", "circuit")
    )
    assert_allclose(gates.state, exact.state, atol=1e-10)
    assert gates.success_probability == pytest.approx(exact.success_probability, abs=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_the_circuit_is_one_attempt_and_its_counts_are_those_of_its_gates(method):
    p = Problem(n_x=2, n_t=2, alpha=1, initial="1 + x")
    result = solve_qsvt(p, method, 0.05)
    kept = Statevector(result.circuit).data[:4]
    assert_allclose(kept, np.sqrt(result.success_probability) * result.state, atol=1e-12)

    attempt = result._attempt
    lowered = lower_netlist(attempt.netlist(result.phases), "clean").to_qiskit()
    assert abs(np.vdot(Statevector(lowered).data[:4], kept)) == pytest.approx(
        np.vdot(kept, kept).real
    )
    gates = lowered.count_ops()
    assert attempt.cost.t == gates["t"] + gates["tdg"]
    assert attempt.cost.rotations == sum(gates.get(name, 0) for name in ("ry", "rz", "p"))
    assert attempt.qubits == lowered.num_qubits


@pytest.mark.parametrize("method", METHODS)
def test_the_success_probability_follows_from_the_norm(method):
    p = Problem()
    outcome = solver.run_qsvt(
        encode_system(p.system, "compact"), priors.priors_of(p.system), QsvtSettings(method=method)
    )
    norm = np.linalg.norm(dense_solution(p)[0]) / np.linalg.norm(build_system(p).rhs)
    assert outcome.sizes.norm == pytest.approx(norm, rel=1e-3)
    predicted = outcome.attempt.design.success_probability(outcome.sizes._replace(norm=norm))
    assert outcome.success_probability == pytest.approx(predicted, rel=1e-3)


def test_the_solver_never_steps_through_its_own_problem(monkeypatch):
    stepped = []

    def recorded(system):
        stepped.append(system)
        return classical.trajectory(system)

    monkeypatch.setattr(priors, "trajectory", recorded)
    system = Problem(n_x=8).system
    solver.run_qsvt(encode_system(system, "compact"), priors.priors_of(system), QsvtSettings())
    assert [(each.slot_size, each.alpha) for each in stepped] == [(4, 1)]


def test_a_wrong_u_b_is_caught(monkeypatch):
    build = QsvtCircuit.__init__

    def spoilt(self, design):
        build(self, design)
        self.loading.gates.pop(0)

    monkeypatch.setattr(QsvtCircuit, "__init__", spoilt)
    with pytest.raises(VerificationError, match="U_b misses"):
        solve_qsvt(Problem())


def test_a_result_can_be_copied():
    result = solve_qsvt(Problem(n_t=2), tolerance=0.1)
    for twin in (copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert twin.circuit == result.circuit


@pytest.mark.parametrize(
    ("problem", "keys", "cause"),
    [
        ({}, {"method": "invert"}, "did you mean 'inversion'"),
        ({}, {"tolerance": 0}, "tolerance: should be greater than"),
        ({"nu": 1e5}, {}, "the limit is 50,000. `estimate` still prices it"),
        ({"n_x": 16}, {"engine": "circuit", "clean": True}, "too much for the engine 'circuit'"),
    ],
)
def test_refusals(problem, keys, cause):
    with pytest.raises(ValueError, match=cause):
        solve_qsvt(Problem(**problem), **keys)
