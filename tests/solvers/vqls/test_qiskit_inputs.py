"""`solve` takes what Qiskit users pass. SciPy and Qiskit, run directly, are the reference."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qiskit.circuit.library import real_amplitudes
from qiskit.quantum_info import Statevector
from qiskit_algorithms import optimizers
from scipy.optimize import minimize

from burgersflow import Objective, Problem, solve

SMALL = Problem(n_x=2, n_t=2, initial=[0.4, -0.1])
CIRCUIT = real_amplitudes(4, reps=1)
POINT = np.linspace(0.1, 2, 8)


def test_a_circuit_is_solved_and_rechecked_as_it_is():
    result = solve(SMALL, ansatz=CIRCUIT, budget=40, recheck="postselect")
    assert_allclose(Statevector(CIRCUIT.assign_parameters(result.theta)), result.state, atol=1e-12)
    assert result.recheck_cost == pytest.approx(result.cost, abs=1e-9)


@pytest.mark.parametrize(
    "make",
    [
        lambda: optimizers.COBYLA(maxiter=20),
        lambda: optimizers.SLSQP(maxiter=5),
        lambda: optimizers.ADAM(maxiter=5, lr=0.1),
        lambda: optimizers.AQGD(maxiter=5),
        lambda: optimizers.NFT(maxiter=9),
    ],
)
def test_an_optimizer_object_takes_the_steps_that_it_takes_alone(make):
    objective = Objective(SMALL, CIRCUIT)
    alone = make().minimize(objective.value, POINT.copy(), jac=objective.gradient)
    result = solve(SMALL, ansatz=CIRCUIT, optimizer=make(), initial_point=POINT)
    objective.value(alone.x)
    assert result.cost == pytest.approx(min(objective.trace), abs=1e-12)
    assert result.cost < result.trace[0]


def test_a_partial_keeps_what_it_has_fixed():
    box = [(0, 2)] * 8
    optimizer = partial(minimize, method="L-BFGS-B", bounds=box)
    result = solve(SMALL, ansatz=CIRCUIT, optimizer=optimizer, initial_point=POINT)
    objective = Objective(SMALL, CIRCUIT)
    assert_allclose(result.theta, optimizer(objective.value, POINT, jac=objective.gradient).x)
    assert 0 <= result.theta.min() <= result.theta.max() <= 2


def test_a_stochastic_object_follows_the_seed_and_the_budget():
    def trace(seed):
        spsa = optimizers.SPSA(maxiter=500, learning_rate=0.1, perturbation=0.1)
        keys = {"ansatz": CIRCUIT, "initial_point": POINT, "budget": 30}
        return solve(SMALL, optimizer=spsa, seed=seed, **keys).trace.tolist()

    assert trace(1) == trace(1) != trace(2)
    assert len(trace(1)) <= 30


def test_the_initial_point_is_the_first_start_and_the_callback_sees_every_evaluation():
    calls = []
    keys = {"ansatz": CIRCUIT, "restarts": 2, "budget": 30}
    result = solve(SMALL, initial_point=list(POINT), callback=lambda *a: calls.append(a), **keys)
    counts, points, costs, metadata = zip(*calls, strict=True)
    assert list(counts) == list(range(1, result.evaluations + 1))
    assert_array_equal(points[0], POINT)
    assert_array_equal(costs, result.trace)
    assert_allclose(costs, [Objective(SMALL, CIRCUIT).value(theta) for theta in points])
    assert metadata[-1]["standard_error"] == 0
    assert result.restarts[1].cost == solve(SMALL, **keys).restarts[1].cost
    assert pickle.loads(pickle.dumps(result)).cost == result.cost  # it does not hold the lambda


def test_progress_is_shown_on_request_and_changes_nothing(capsys):
    quiet = solve(SMALL, budget=20)
    assert capsys.readouterr() == ("", "")
    assert_array_equal(solve(SMALL, budget=20, progress=True).trace, quiet.trace)
    assert f"cost {quiet.cost:.3g}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"start": np.zeros(12)}, "give your own as initial_point"),
        ({"initial_point": [0.0] * 5}, "has 5 angles, but the ansatz has 36"),
        ({"initial_point": [np.nan] * 36}, "finite real angles"),
        ({"initial_point": [0.0] * 36, "warm_start": "layers"}, "not both"),
        ({"ansatz": CIRCUIT, "layers": 2}, "has its layers already"),
        ({"ansatz": CIRCUIT, "warm_start": "layers"}, "a circuit cannot grow"),
        ({"ansatz": real_amplitudes(3)}, "has 3 qubits, but the problem has 4"),
        ({"optimizer": optimizers.COBYLA}, r"an instance, such as COBYLA\(\)"),
        ({"callback": "print"}, "callback: expected a function"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        solve(SMALL, **keys)
