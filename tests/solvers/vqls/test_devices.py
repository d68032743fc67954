"""Devices by name, with no account and no network."""

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import SamplerV2

from burgersflow import Objective, Problem, solve
from burgersflow.config.parsing import ConfigError, parse_study

from reference import angles

PLUGIN = """
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

JOBS = []

class Counting(StatevectorSampler):
    def run(self, pubs, *, shots=None):
        JOBS.append(len(pubs))
        return super().run(pubs, shots=shots)

def line():
    return GenericBackendV2(5, coupling_map=CouplingMap.from_line(5), noise_info=False, seed=1)

def nothing():
    return 3
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    (tmp_path / "my_devices.py").write_text(PLUGIN)
    monkeypatch.syspath_prepend(tmp_path)
    return __import__("my_devices")


def test_a_fake_device_is_noisy_repeatable_and_recorded(uneven):
    p, keys = uneven(2, 2, 1), {"layers": 1, "engine": "hadamard", "shots": 2000, "seed": 0}
    theta = solve(p, layers=1).theta
    first, again = (Objective(p, **keys, backend=name) for name in ("fake_manila", "FakeManilaV2"))
    assert first.value(theta) == again.value(theta) > 5 * first.estimate.standard_error
    circuits = first.engine._cost.source.circuits
    assert {name for each in circuits for name in each.count_ops()} <= {
        "cx",
        "rz",
        "sx",
        "x",
        "measure",
    }
    result = solve(p, **keys, backend="fake_manila", optimizer="cobyla", budget=4)
    assert result.backend == "fake_manila"
    assert result.circuit_two_qubit_gates == max(each.count_ops().get("cx", 0) for each in circuits)
    assert result.circuit_depth > result.circuit_two_qubit_gates


def test_a_gradient_is_one_job(uneven, mine):
    p, theta = uneven(2, 2, 1), angles(6)
    objective = Objective(
        p, layers=1, engine="postselect", shots=4000, backend="my_devices:Counting"
    )
    mine.JOBS.clear()
    gradient = objective.value_and_gradient(theta)[1]
    assert mine.JOBS == [1, 16]
    np.testing.assert_allclose(gradient, Objective(p, layers=1).gradient(theta), atol=0.2)


def test_a_users_backend_gets_transpiled_circuits(uneven, mine):
    p, theta = uneven(2, 2, 1), angles(6)
    objective = Objective(p, layers=1, engine="hadamard", shots=4000, backend="my_devices:line")
    miss = objective.value(theta) - Objective(p, layers=1).value(theta)
    assert abs(miss) < 6 * objective.estimate.standard_error < 0.1  # its shots have no seed
    with pytest.raises(ValueError, match="has 5 qubits; the circuits have 9"):
        Objective(Problem(), engine="hadamard", shots=9, backend="my_devices:line")
    with pytest.raises(ValueError, match="returned 3, not a backend"):
        Objective(p, engine="hadamard", shots=9, backend="my_devices:nothing")


def test_each_qubit_of_a_device_gets_its_own_readout_mitigation(uneven):
    from qiskit import generate_preset_pass_manager

    model = NoiseModel()
    for qubit in range(5):
        up, down = 0.01 * qubit, 0.2 - 0.04 * qubit
        model.add_readout_error(ReadoutError([[1 - up, up], [down, 1 - down]]), [qubit])
    device = GenericBackendV2(5, coupling_map=CouplingMap.from_line(5), noise_info=False, seed=1)
    keys = {"layers": 1, "engine": "hadamard", "shots": 20_000, "seed": 0}
    keys["sampler"] = SamplerV2(seed=0, options={"backend_options": {"noise_model": model}})
    keys["pass_manager"] = generate_preset_pass_manager(1, device, seed_transpiler=0)
    p = uneven(2, 2, 1)
    theta = solve(p, layers=1).theta
    plain, mitigated = (Objective(p, **keys, mitigation=m) for m in ("none", "readout"))
    assert abs(plain.value(theta)) > 8 * plain.estimate.standard_error
    assert abs(mitigated.value(theta)) < 3 * mitigated.estimate.standard_error


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"backend": "fake_manilla", "shots": 9}, "did you mean 'fake_manila'"),
        ({"backend": "ibm_brisbane", "shots": 9}, "or a device such as fake_guadalupe"),
        ({"backend": "fake_manila", "shots": 9}, "fake_manila has 5 qubits; the circuits have 9"),
        ({"backend": "fake_guadalupe"}, "needs `shots`"),
        ({"backend": "fake_guadalupe", "shots": 9, "noise": {"readout": 0.1}}, "brings its own"),
        ({"engine": "exact", "mitigation": "zne"}, "takes no mitigation"),
    ],
)
def test_faults_in_a_config(tmp_path, keys, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_study({"vqls": {"engine": "hadamard"} | keys}, tmp_path / "a.yaml")


def test_a_sampler_and_a_backend_are_not_both_taken():
    with pytest.raises(ValueError, match="not both"):
        Objective(
            Problem(), engine="hadamard", shots=9, backend="aer", sampler=StatevectorSampler()
        )
