import sys
from textwrap import dedent

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from qiskit_algorithms.optimizers import SPSA
from qiskit_algorithms.utils import algorithm_globals
from scipy.sparse import eye_array

from burgersflow import Objective, Problem, solve
from burgersflow.circuits.rhs.preparation import prepare_rhs
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.vqls.engines.exact import ExactEngine
from burgersflow.solvers.vqls.optimizers.descent import descend
from burgersflow.solvers.vqls.optimizers.options import OPTIMIZERS, Nft, Spsa

from reference import angles

SMALL = Problem(n_x=2, n_t=2, alpha=1, initial={"values": [0.3, -0.1]})
ON_A_DEVICE = [name for name, options in OPTIMIZERS.items() if options.needs != "state vector"]


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_one_start_one_budget_one_counter(monkeypatch, name):
    start = solve(Problem(), seed=3, budget=4).trace[0]
    result = solve(Problem(), optimizer=name, seed=3, budget=90)
    assert result.trace[0] == start
    assert result.stop_reason == "budget"
    assert 89 <= result.evaluations <= 90
    assert result.cost == result.trace.min() < start

    costs, evaluate = [], ExactEngine.evaluate

    def spy(engine, theta):
        costs.append(evaluate(engine, theta))
        return costs[-1]

    monkeypatch.setattr(ExactEngine, "evaluate", spy)
    again = solve(Problem(), optimizer=name, seed=3, budget=90)
    assert_array_equal(again.trace, result.trace)
    assert {estimate.cost for estimate in costs} == set(result.trace)


def test_nft_is_exact_where_the_cost_is_a_sine():
    """That takes a unitary matrix. Otherwise the cost is a ratio, and NFT misses its minimum."""
    system = EncodedSystem(
        SMALL.system, "compact", eye_array(4, format="csr"), prepare_rhs(SMALL.system)
    )
    objective = Objective(SMALL, "sim1", 1, system=system)
    assert descend(objective, Nft(maxiter=40), angles(4), seed=0, allowance=None)[0].cost < 1e-12


@pytest.mark.parametrize("name", [name for name in OPTIMIZERS if name != "nft"])
def test_each_finds_the_minimum_of_an_easy_problem(name):
    options = {"gsls": {"initial_step_size": 1.0}, "umda": {"size_gen": 100}}.get(name, {})
    settings = {"ansatz": "real_amplitudes", "layers": 1, "restarts": 3, "budget": 6000}
    assert solve(SMALL, optimizer={"name": name, **options}, **settings).fidelity > 0.99


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_maxiter_is_recorded_as_the_reason(name):
    limit = {"cobyla": 70, "umda": 10}.get(name, 5)
    result = solve(Problem(), optimizer={"name": name, "maxiter": limit})
    assert result.stop_reason in ({"maxiter", "stalled"} if name == "umda" else {"maxiter"})


@pytest.mark.parametrize("name", ON_A_DEVICE)
def test_the_budget_on_a_device_counts_every_circuit(name):
    device = {"engine": "postselect", "shots": 100, "budget_unit": "device_evaluations"}
    result = solve(SMALL, layers=1, optimizer=name, budget=20, **device)
    assert result.circuits == result.device_evaluations <= 20
    assert result.shots == 100 * result.circuits
    assert result.exact_cost == Objective(SMALL, layers=1).value(result.theta)


def test_spsa_goes_where_the_library_alone_goes():
    objective, start = Objective(Problem()), angles(63)
    descent, _ = descend(objective, Spsa(maxiter=30), start, seed=5, allowance=None)
    algorithm_globals.random_seed = 5
    alone = Objective(Problem())
    SPSA(maxiter=30).minimize(alone.value, start)
    assert objective.trace[1 : 1 + alone.evaluations] == alone.trace
    assert descent.cost == min(alone.trace)


@pytest.fixture
def mine(tmp_path, monkeypatch):
    source = """
        from qiskit.circuit.library import real_amplitudes
        from scipy.optimize import minimize

        def ansatz(num_qubits, layers):
            return real_amplitudes(num_qubits, reps=layers)

        def narrow(num_qubits, layers, problem):
            return real_amplitudes(problem.n_x - 1)

        def newton(fun, x0, jac, bounds, tol=1e-3):
            return minimize(fun, x0, jac=jac, bounds=bounds, tol=tol)

        def stubborn(fun, x0):
            while True:
                try:
                    fun(x0 := x0 + 0.1)
                except Exception:
                    pass

        def lost(fun, x0):
            return x0 * float("nan")
    """
    (tmp_path / "mine.py").write_text(dedent(source))
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("mine")
    del sys.modules["mine"]


def test_plugins(mine):
    result = solve(SMALL, ansatz=mine.ansatz, optimizer={"name": "mine:newton", "tol": 1e-9})
    shipped = solve(SMALL, ansatz="real_amplitudes", optimizer={"name": "bfgs", "gtol": 1e-9})
    assert_array_equal(result.trace, shipped.trace)
    assert result.stop_reason == "returned"
    assert solve(SMALL, optimizer="mine:stubborn", budget=30).evaluations <= 30
    with pytest.raises(FloatingPointError, match="not finite"):
        solve(SMALL, optimizer=mine.lost)
    with pytest.raises(ValueError, match="mine:narrow has 3 qubits, but the problem has 7"):
        solve(Problem(), ansatz="mine:narrow")
    with pytest.raises(ValueError, match="unexpected keyword argument 'toll'"):
        solve(SMALL, optimizer={"name": "mine:newton", "toll": 1})
    with pytest.raises(ValueError, match="top level of a module"):
        solve(SMALL, optimizer=lambda fun, x0: np.zeros(3))
