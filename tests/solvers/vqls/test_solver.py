import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qiskit.quantum_info import Statevector
from scipy.sparse.linalg import spsolve

from burgersflow import Problem, build_system, solve
from burgersflow.solvers import scoring
from burgersflow.solvers.encoding import encode_system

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
    velocity = encode_system(p.system, "compact").answer_in(state)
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
    monkeypatch.setattr(scoring, "classical_solution", lambda problem: np.arange(128.0))
    misled = solve(Problem(), restarts=4, **SHORT)
    assert_array_equal(misled.trace, honest.trace)
    assert_array_equal(misled.velocity, honest.velocity)
    assert misled.fidelity != honest.fidelity


@pytest.mark.parametrize("kind", ["local", "global"])
@pytest.mark.parametrize("budget", [5, 30, 300])
def test_the_certified_bounds_hold(uneven, kind, budget):
    p = uneven()
    result = solve(p, ansatz="carleman", layers=4, cost_function=kind, budget=budget)
    kappa = np.linalg.cond(reference.padded_matrix(p))
    assert result.condition_number == pytest.approx(kappa)
    ceiling = min(result.cost * (6 if kind == "local" else 1), 1)
    assert result.error_bound == pytest.approx(kappa * ceiling**0.5)
    assert np.sqrt(1 - result.fidelity) <= result.error_bound
    assert result.velocity_error <= result.velocity_error_bound


@pytest.mark.parametrize(
    ("size", "layers", "most_parameters", "error"),
    [(4, 2, 60, 1e-8), (8, 2, 300, 1e-3), pytest.param(16, 3, 800, 1e-3, marks=pytest.mark.slow)],
)
def test_the_accuracy_targets(size, layers, most_parameters, error):
    p = Problem(n_x=size, n_t=size)
    optimizer = {"name": "levenberg-marquardt", "maxiter": 80}
    result = solve(p, ansatz="carleman", layers=layers, optimizer=optimizer)
    system = build_system(p)
    exact = spsolve(system.matrix.tocsc(), system.rhs).reshape(size, -1)[:, :size]
    assert len(result.theta) <= most_parameters
    assert np.linalg.norm(result.velocity - exact) <= error * np.linalg.norm(exact)


@pytest.mark.parametrize("warm_start", ["layers", "coarser"])
def test_warm_starts_share_the_budget_and_see_no_solution(monkeypatch, warm_start):
    settings = {"ansatz": "carleman", "layers": 2, "budget": 61, "restarts": 2}
    honest = solve(Problem(), warm_start=warm_start, **settings)
    assert honest.evaluations == 1 + sum(r.evaluations for r in honest.restarts) <= 61
    assert honest.trace[0] != solve(Problem(), **settings).trace[0]
    monkeypatch.setattr(scoring, "classical_solution", lambda problem: np.arange(128.0))
    assert_array_equal(solve(Problem(), warm_start=warm_start, **settings).trace, honest.trace)


def test_a_grown_ansatz_goes_on_from_where_the_smaller_one_ended():
    settings = {"ansatz": "ry_cry", "optimizer": {"name": "cg", "maxiter": 30}}
    small = solve(Problem(), layers=1, **settings)
    grown = solve(Problem(), layers=2, warm_start="layers", **settings)
    spent = small.restarts[0].evaluations
    assert_array_equal(grown.trace[:spent], small.trace[:spent])
    assert grown.trace[spent] == pytest.approx(small.cost, abs=1e-3)


def test_progress_ends_on_the_result():
    result = solve(Problem(), restarts=3, budget=200)
    counts = [point["evaluations"] for point in result.progress]
    assert counts == sorted(set(counts))
    assert (counts[0], counts[-1]) == (1, result.evaluations)
    assert result.progress[0]["exact_cost"] == result.trace[0]
    assert result.progress[-1]["velocity_error"] == result.velocity_error


def test_a_run_of_hours_warns_before_it_starts():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(RuntimeWarning, match=r"about [\d,]+ hours"):
            solve(Problem(), engine="hadamard", decomposition="paper", backend="aer")
