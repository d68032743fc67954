import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qiskit.quantum_info import Statevector

from burgersflow import Problem, build_system, solve
from burgersflow.vqls import solver
from burgersflow.vqls.scoring import recover_velocity

import reference

SHORT = {"layers": 1, "optimizer": {"name": "cg", "maxiter": 5}}


def dense_solution(p):
    return np.linalg.solve(
        reference.padded_matrix(p), reference.padded_rhs(p, p.initial_velocity())
    )


def test_norm_sign_and_phase_are_recovered(uneven):
    p = uneven()
    exact = dense_solution(p)
    state = np.exp(2.1j) * exact / np.linalg.norm(exact)
    velocity = recover_velocity(p, build_system(p).matrix, state)
    assert_allclose(velocity, exact.reshape(2, -1)[:, :4], atol=1e-14)


def test_a_small_problem_is_solved_to_high_accuracy(uneven):
    p = uneven(2, 2, 1)
    result = solve(p, optimizer={"name": "cg", "gtol": 1e-9}, restarts=2)
    assert_allclose(result.velocity.ravel(), dense_solution(p), atol=1e-6)
    assert result.restarts[result.best_restart].stop_reason == "gtol"


def test_scores_follow_their_definitions(uneven):
    p = uneven()
    result = solve(p, restarts=3, **SHORT)
    exact, state = dense_solution(p), Statevector(result.circuit).data
    u = exact.reshape(2, -1)[:, :4]
    assert result.fidelity == pytest.approx(abs(np.vdot(state, exact)) ** 2 / (exact @ exact))
    error = np.linalg.norm(result.velocity - u) / np.linalg.norm(u)
    assert result.velocity_error == pytest.approx(error)
    assert result.cost == result.trace[-1] == min(restart.cost for restart in result.restarts)
    assert result.evaluations == 1 + sum(restart.evaluations for restart in result.restarts)
    assert {(r.stop_reason, r.iterations) for r in result.restarts} == {("maxiter", 5)}


def test_seeds_fix_the_starts():
    one, again, other = (solve(Problem(), seed=seed, **SHORT) for seed in (1, 1, 2))
    assert_array_equal(one.trace, again.trace)
    assert one.trace[0] != other.trace[0]
    more = solve(Problem(), seed=1, restarts=2, **SHORT)
    assert_array_equal(more.restarts[0].theta, one.theta)
    assert more.restarts[1].cost != one.cost


def test_a_wrong_classical_solution_changes_only_the_scores(monkeypatch):
    honest = solve(Problem(), restarts=4, **SHORT)
    monkeypatch.setattr(solver, "classical_solution", lambda problem: np.arange(128.0))
    misled = solve(Problem(), restarts=4, **SHORT)
    assert_array_equal(misled.trace, honest.trace)
    assert_array_equal(misled.velocity, honest.velocity)
    assert misled.fidelity != honest.fidelity
