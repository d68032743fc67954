"""Every public object survives copying, pickling and process pools."""

import copy
import multiprocessing
import pickle
import threading
from operator import attrgetter, methodcaller

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from qiskit.circuit import Parameter, QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

from burgersflow import (
    Objective,
    Problem,
    block_encode,
    block_encode_matrix,
    build_system,
    count_resources,
    decompose,
    diagnose,
    solve,
    solve_qsvt,
)

import reference
from reference import angles, finite_differences

SMALL = Problem(n_x=2, n_t=2, alpha=1, initial={"values": [0.3, -0.1]})
NOISE = {"one_qubit": 0.001, "two_qubit": 0.004, "readout": 0.02}
ENGINES = {
    "exact": {},
    "hadamard": {"engine": "hadamard"},
    "hadamard with shots": {"engine": "hadamard", "shots": 50, "seed": 1},
    "postselect with noise": {"engine": "postselect", "noise": NOISE},
    "postselect with both": {"engine": "postselect", "shots": 200, "seed": 1, "noise": NOISE},
}
PATIENCE = 300
"""Seconds after which a pool is taken to hang."""


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.fixture(params=[copy.copy, copy.deepcopy, pickled])
def duplicate(request):
    return request.param


@pytest.mark.parametrize(("ansatz", "size"), [("sim18", 2), ("carleman", 4), ("sim18", 16)])
def test_a_copy_has_the_right_gradient(uneven, duplicate, ansatz, size):
    """The largest size takes the path for states of several tiles."""
    original = Objective(uneven(size, size), ansatz, 1)
    theta = angles(original.num_parameters)
    expected = finite_differences(original.value, theta)
    original.value(theta)
    twin = duplicate(original)
    original.value(theta + 1)
    assert_allclose(twin.gradient(theta), expected, atol=1e-8)
    assert twin.trace == original.trace[:-1]
    assert_array_equal(twin.metric(theta), original.metric(theta))
    assert_array_equal(twin.gauss_newton(theta), original.gauss_newton(theta))
    assert_allclose(duplicate(original.exact).gradient(), expected, atol=1e-8)


def brief_objective(**settings):
    """An objective of one angle, whose gradient takes few circuits."""
    circuit = QuantumCircuit(2)
    circuit.ry(Parameter("angle"), 0)
    circuit.cx(0, 1)
    return Objective(SMALL, circuit, **settings)


def go_on(objective, theta):
    gradient = objective.gradient(theta).tolist()
    return gradient, objective.value(theta + 1), objective.overlap(theta, theta + 1)


@pytest.mark.parametrize(
    "engine",
    [
        "exact",
        "hadamard",
        "postselect with both",
        pytest.param("hadamard with shots", marks=pytest.mark.slow),
        pytest.param("postselect with noise", marks=pytest.mark.slow),
    ],
)
def test_a_copy_goes_on_as_the_original_would_and_leaves_it_alone(duplicate, engine):
    original, untouched = (brief_objective(**ENGINES[engine]) for _ in "ab")
    theta = angles(1)
    for objective in (original, untouched):
        objective.value(theta)
    twin = duplicate(original)
    assert twin.estimate == original.estimate
    found = go_on(twin, theta)
    assert original.ledger == untouched.ledger
    assert found == go_on(original, theta) == go_on(untouched, theta)
    assert twin.ledger == original.ledger == untouched.ledger
    assert twin.evaluations == 2


def test_changing_a_circuit_changes_no_objective():
    circuit, theta = Objective(SMALL, layers=1).ansatz, angles(6)
    objective = Objective(SMALL, circuit)
    circuit.crx(circuit.parameters[0], 0, 1)
    named = Objective(SMALL, layers=1)
    assert_array_equal(objective.gradient(theta), named.gradient(theta))
    assert objective.ledger == named.ledger


@pytest.mark.parametrize("ansatz", ["sim18", "carleman"])
def test_a_result_keeps_its_lazy_properties(uneven, duplicate, ansatz):
    p = uneven()
    result = solve(p, ansatz=ansatz, layers=1, budget=30, restarts=2)
    twin = duplicate(result)
    assert twin.progress[0]["exact_cost"] == result.trace[0]
    assert twin.condition_number == pytest.approx(np.linalg.cond(reference.padded_matrix(p)))
    assert_allclose(Statevector(twin.circuit).data, result.state, atol=1e-12)
    lazy = attrgetter("progress", "error_bound", "velocity_error_bound", "stop_reason")
    assert lazy(twin) == lazy(result) == lazy(duplicate(result))


def test_a_result_does_not_hold_on_to_its_sampler():
    sampler = StatevectorSampler(seed=np.random.default_rng(0))
    sampler.connection = threading.Lock()  # cannot be pickled
    result = solve(SMALL, layers=1, engine="postselect", shots=100, budget=4, sampler=sampler)
    assert pickled(result).progress[-1]["exact_cost"] == Objective(SMALL, layers=1).value(
        result.theta
    )


@pytest.mark.parametrize("method", ["compact", "paper", "pauli"])
def test_systems_terms_and_encodings(uneven, duplicate, method):
    p = uneven(4, 2, 1)
    matrix = reference.padded_matrix(p)
    assert {duplicate(p)} == {p}
    assert_allclose(duplicate(build_system(p)).matrix.toarray(), matrix, atol=1e-14)
    terms = [duplicate(term) for term in duplicate(decompose(p, method))]
    assert_allclose(sum(t.coefficient * t.matrix() for t in terms).toarray(), matrix, atol=1e-14)
    assert duplicate(block_encode(terms[-1])) == block_encode(decompose(p, method)[-1])

    encoding = block_encode_matrix(p, method)
    unbuilt = duplicate(encoding)
    assert unbuilt.circuit == encoding.circuit == duplicate(encoding).circuit
    column = Statevector(unbuilt.circuit).data[: len(matrix)] * unbuilt.subnormalisation
    assert_allclose(column, matrix[:, 0], atol=1e-12)


def test_a_problem_from_a_file_outlives_the_file(tmp_path, duplicate):
    path = tmp_path / "u.txt"
    path.write_text("0.1\n0.4\n-0.2\n0.3\n")
    problem = Problem(initial={"kind": "file", "path": str(path)})
    path.unlink()
    assert_allclose(duplicate(problem).initial_velocity(), [0.1, 0.4, -0.2, 0.3])


def test_resources_and_diagnoses(duplicate):
    resources, diagnosis = count_resources(SMALL), diagnose(SMALL)
    assert duplicate(resources).summary == resources.summary
    assert_frame_equal(duplicate(resources).terms, resources.terms)
    assert duplicate(diagnosis).metrics == diagnosis.metrics
    assert_array_equal(duplicate(diagnosis).velocities["ode"], diagnosis.velocities["ode"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_process_pools(monkeypatch, start_method):
    """The parent works first, so that a forked child inherits libraries with running threads."""
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    theta = angles(1)
    objectives = [brief_objective(**given) for given in ENGINES.values()]
    expected = [copy.copy(objective).gradient(theta) for objective in objectives]
    large = Objective(Problem(n_x=32, n_t=32), layers=1)  # the kernel shares out its work
    slope = methodcaller("gradient", angles(large.num_parameters))
    expected_slope = slope(large)
    run = {"layers": 1, "optimizer": "spsa", "budget": 80}
    result = solve(SMALL, **run)
    noisy = {"layers": 1, "engine": "postselect", "noise": NOISE}
    Objective(Problem(n_x=2, n_t=2), **noisy)  # starts the threads of the transpiler
    by_qsvt = solve_qsvt(SMALL)  # starts the thread that runs Aer's jobs

    with multiprocessing.get_context(start_method).Pool(1) as pool:

        def there(function, *arguments, **keywords):
            return pool.apply_async(function, arguments, keywords).get(PATIENCE)

        for objective, gradient in zip(objectives, expected, strict=True):
            assert_array_equal(there(objective.gradient, theta), gradient)
            assert there(objective.overlap, theta, -theta) == objective.overlap(theta, -theta)
        other = Problem(n_x=2, n_t=2, alpha=1, nu=0.6)  # new, so the child has to transpile
        built_there = there(Objective, other, **noisy)
        assert built_there.value(angles(6)) == Objective(other, **noisy).value(angles(6))
        assert_array_equal(there(slope, large), expected_slope)
        assert there(solve, SMALL, **run).progress == result.progress
        assert_allclose(there(solve_qsvt, SMALL).state, by_qsvt.state, atol=1e-12)
        assert there(attrgetter("error_bound"), result) == result.error_bound
        assert there(count_resources, SMALL).summary == count_resources(SMALL).summary
