"""Threads get the numbers that the same calls give in turn."""

import copy
import random
import sys
from concurrent.futures import ThreadPoolExecutor
from textwrap import dedent

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal
from qiskit import generate_preset_pass_manager
from qiskit.transpiler import CouplingMap
from qiskit_aer.primitives import SamplerV2
from qiskit_algorithms.utils import algorithm_globals

from burgersflow import Objective, Problem, solve
from burgersflow.solvers.vqls.optimizers.options import OPTIMIZERS

from reference import angles

SMALL = Problem(n_x=2, n_t=2, alpha=1, initial={"values": [0.3, -0.1]})


def in_threads(function, items):
    """Map over four threads, which the interpreter switches between as often as it can."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(function, items))
    finally:
        sys.setswitchinterval(interval)


def points(objective, count):
    return np.random.default_rng(0).uniform(0, 6, (count, objective.num_parameters))


@pytest.mark.parametrize(
    ("problem", "given", "count"),
    [
        (Problem(), {}, 200),
        (Problem(n_x=32, n_t=32), {"ansatz": "ry_cry"}, 4),  # the kernel has threads of its own
        pytest.param(
            SMALL, {"ansatz": "real_amplitudes", "engine": "postselect"}, 8, marks=pytest.mark.slow
        ),
    ],
)
def test_a_shared_objective(monkeypatch, problem, given, count):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    shared, alone = (Objective(problem, layers=1, **given) for _ in "ab")

    def ask(objective, theta):
        found = [objective.value(theta), objective.state(theta), objective.gradient(theta)]
        if objective.settings.engine == "exact":
            found += [objective.metric(theta), objective.gauss_newton(theta)]
        found += [objective.overlap(theta, -theta), objective.estimate.cost]
        return [*found, *objective.value_and_gradient(-theta)]

    expected = [ask(alone, theta) for theta in points(alone, count)]
    assert_equal(in_threads(lambda theta: ask(shared, theta), points(shared, count)), expected)
    assert shared.evaluations == 2 * count
    assert shared.ledger.spent == alone.ledger.spent
    assert sorted(shared.trace) == sorted(alone.trace)


def test_a_gradient_belongs_to_the_calling_threads_own_evaluation():
    """The shots are the same in both objectives, so any other cost or denominator would show."""
    given = {"layers": 1, "engine": "postselect", "shots": 500, "seed": 0, "backend": "aer"}
    shared, theta = Objective(SMALL, **given), angles(6)
    cost = shared.value(theta)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(shared.value, theta + 1).result()
    assert shared.estimate.cost == cost

    alone = Objective(SMALL, **given)
    alone.value(theta)
    alone.overlap(theta, theta)  # draws one seed, as the other thread's evaluation did
    assert_array_equal(shared.gradient(theta), alone.gradient(theta))
    assert shared.evaluations == 2


def test_copies_made_while_others_work_are_whole():
    shared = Objective(Problem(), layers=1)

    def work(theta):
        gradient = shared.gradient(theta)
        twin = copy.copy(shared)
        assert_array_equal(twin.gradient(theta), gradient)
        return twin.ledger.device_evaluations - twin.evaluations

    assert all(n % shared.forms.shifts == 0 for n in in_threads(work, points(shared, 24)))


def test_a_shared_result():
    shared, alone = (solve(Problem(), budget=100) for _ in "ab")
    found = in_threads(lambda result: result.progress, [copy.copy(shared) for _ in range(4)])
    assert found == 4 * [alone.progress]


@pytest.mark.slow
def test_a_shared_sampler_and_pass_manager():
    device = {"coupling_map": CouplingMap.from_line(4), "basis_gates": ["rz", "sx", "cx"]}
    manager = generate_preset_pass_manager(2, seed_transpiler=0, **device)
    given = {"engine": "hadamard", "shots": 50, "sampler": SamplerV2(seed=0)}

    def cost(seed):
        return Objective(SMALL, layers=1, seed=seed, pass_manager=manager, **given).value(angles(6))

    assert in_threads(cost, range(4)) == [cost(seed) for seed in range(4)]


@pytest.fixture
def drawing(tmp_path, monkeypatch):
    source = """
        import random

        import numpy as np
        from qiskit.circuit.library import real_amplitudes
        from qiskit_algorithms.utils import algorithm_globals

        def walk(fun, x0):
            while True:
                step = np.random.normal(size=len(x0)) + algorithm_globals.random.normal()
                fun(x0 := x0 + step * random.random())

        def ansatz(num_qubits, layers):
            circuit = real_amplitudes(num_qubits, reps=layers)
            circuit.ry(np.random.uniform() + algorithm_globals.random.uniform(), 0)
            return circuit
    """
    (tmp_path / "drawing.py").write_text(dedent(source))
    monkeypatch.syspath_prepend(tmp_path)
    yield
    del sys.modules["drawing"]


def seed_globals():
    algorithm_globals.random_seed = 1
    np.random.seed(2)  # noqa: NPY002
    random.seed(3)


def draw_from_globals():
    return algorithm_globals.random.random(), np.random.random(), random.random()  # noqa: NPY002


@pytest.mark.usefixtures("drawing")
@pytest.mark.parametrize(
    "ansatz", ["sim18", pytest.param("drawing:ansatz", marks=pytest.mark.slow)]
)
def test_solves_give_the_same_bits_and_leave_the_global_generators_alone(ansatz):
    runs = [(name, seed) for name in [*OPTIMIZERS, "drawing:walk"] for seed in range(2)]

    def trace(run):
        name, seed = run
        settings = {"ansatz": ansatz, "layers": 1, "budget": 201, "restarts": 2}
        return solve(SMALL, optimizer=name, seed=seed, **settings).trace.tolist()

    seed_globals()
    undisturbed = [draw_from_globals() for _ in range(2)]
    seed_globals()
    first = draw_from_globals()
    in_turn = [trace(run) for run in runs]
    assert in_threads(trace, runs) == in_turn
    assert [first, draw_from_globals()] == undisturbed
    assert algorithm_globals.random_seed == 1
