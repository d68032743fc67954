"""A user's sampler and pass manager give the right cost, with the right standard error."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import generate_preset_pass_manager
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import SamplerV2

from burgersflow import Objective

from reference import angles, finite_differences

SEEDED = {
    "statevector": lambda seed: StatevectorSampler(seed=seed),
    "aer": lambda seed: SamplerV2(seed=seed),
    "aer's run": lambda seed: SamplerV2(options={"run_options": {"seed_simulator": seed}}),
    "aer's backend": lambda seed: SamplerV2.from_backend(AerSimulator(seed_simulator=seed)),
    "backend sampler": lambda seed: BackendSamplerV2(
        backend=AerSimulator(), options={"seed_simulator": seed}
    ),
    "backend": lambda seed: BackendSamplerV2(backend=AerSimulator(seed_simulator=seed)),
}


def on_a_line(problem, engine, level, shots, **layout):
    """`efficient_su2` ends in RZ gates, which levels 2 and 3 drop before a measurement."""
    device = GenericBackendV2(7, coupling_map=CouplingMap.from_line(7), noise_info=False, seed=1)
    manager = generate_preset_pass_manager(level, device, seed_transpiler=0, **layout)
    given = {"shots": shots, "sampler": SamplerV2(seed=0), "pass_manager": manager}
    return Objective(problem, "efficient_su2", 1, engine=engine, **given)


def overlap(objective, first, second):
    states = [Statevector(objective.ansatz.assign_parameters(t)) for t in (first, second)]
    return abs(states[0].inner(states[1])) ** 2


@pytest.mark.parametrize("engine", ["hadamard", "postselect"])
@pytest.mark.parametrize("level", range(4))
def test_the_default_pass_managers(uneven, engine, level):
    p, theta, shots = uneven(2, 2, 1), angles(8), {"hadamard": 1000, "postselect": 10_000}[engine]
    objective, exact = on_a_line(p, engine, level, shots), Objective(p, "efficient_su2", 1)
    miss = objective.value(theta) - exact.value(theta)
    error = objective.estimate.standard_error
    assert abs(miss) < 3.5 * error < 0.1
    if level == 2:  # a gradient is the same circuits at many more angles
        expected = finite_differences(exact.value, theta)
        assert np.abs(expected).max() > 8 * error
        assert_allclose(objective.gradient(theta), expected, atol=4 * error)

    other = theta + np.linspace(0, 1, 8)
    probability = overlap(objective, theta, other)
    spread = (probability * (1 - probability) / shots) ** 0.5
    assert objective.overlap(theta, other) == pytest.approx(probability, abs=3.5 * spread)


def test_a_chosen_layout_serves_overlaps_and_survives_pickling(uneven):
    objective = on_a_line(uneven(2, 2, 1), "hadamard", 2, 4000, initial_layout=[5, 1, 3, 0])
    first, second = angles(8), angles(8) + 0.4
    found = pickle.loads(pickle.dumps(objective)).overlap(first, second)
    assert found == objective.overlap(first, second)
    assert found == pytest.approx(overlap(objective, first, second), abs=0.03)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", SEEDED)
def test_a_fixed_seed_gives_independent_and_repeatable_shots(uneven, kind):
    p, theta, sampler = uneven(2, 2, 1), angles(6), SEEDED[kind](7)
    given = {"layers": 1, "engine": "postselect", "shots": 300}
    objective, exact = Objective(p, sampler=sampler, **given), Objective(p, layers=1).value(theta)
    scores = [
        (objective.value(theta) - exact) / objective.estimate.standard_error for _ in range(60)
    ]
    assert abs(np.mean(scores)) < 0.45
    assert 0.7 < np.std(scores) < 1.3
    assert Objective(p, sampler=sampler, **given).value(theta) == objective.trace[0]
    assert Objective(p, sampler=SEEDED[kind](8), **given).value(theta) != objective.trace[0]


def test_a_seeded_sampler_keeps_its_seed_and_its_noise(uneven):
    p, theta, model = uneven(2, 2, 1), angles(6), NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[0.5, 0.5], [0.5, 0.5]]))
    sampler = SamplerV2.from_backend(AerSimulator(noise_model=model), seed=3)
    objective = Objective(p, layers=1, engine="postselect", shots=20_000, sampler=sampler)
    objective.value(theta)
    assert objective.estimate.acceptance_rate == pytest.approx(1 / 16, abs=0.006)  # four coins
    assert sampler.seed == 3


def test_an_unknown_sampler_with_a_fixed_seed_gives_a_warning(uneven):
    class Mine(StatevectorSampler):
        pass

    with pytest.warns(RuntimeWarning, match="Mine has the fixed seed 0"):
        Objective(uneven(2, 2, 1), engine="postselect", shots=10, sampler=Mine(seed=0))
