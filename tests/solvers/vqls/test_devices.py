"""Devices by name, with no account and no network."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, generate_preset_pass_manager
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2

from burgersflow import Objective, Problem, solve
from burgersflow.config.parsing import ConfigError, parse_study
from burgersflow.solvers.vqls.engines.backends.devices import sampler_for
from burgersflow.solvers.vqls.engines.backends.lowering import folded
from burgersflow.solvers.vqls.engines.backends.names import fake_device
from burgersflow.solvers.vqls.engines.backends.samplers import sample

from reference import angles

HEAT = Problem(n_x=2, n_t=2, alpha=1, equation="heat", length=2, initial=[1, 0.3])
THETA = np.linspace(0.3, 1.4, 4)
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
        ({"backend": "fake_kyoto", "shots": 9}, "only 0 of the 127 qubits of fake_kyoto"),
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


@pytest.mark.parametrize(
    ("grid", "keys", "cause"),
    [
        (64, {"mitigation": "readout"}, "at most 14 measured bits"),
        (256, {"engine": "postselect"}, "qubits here; the limit is 24"),
    ],
)
def test_what_a_fake_device_cannot_simulate_is_refused_in_a_config(tmp_path, grid, keys, cause):
    run = {"engine": "hadamard", "backend": "fake_brooklyn", "shots": 9} | keys
    with pytest.raises(ConfigError, match=cause):
        parse_study({"problem": {"n_x": grid, "n_t": 4}, "vqls": run}, tmp_path / "a.yaml")


def errors_of_the_gates(circuits, device):
    """The error of each gate in the device's calibration. A gate that it lacks is a KeyError."""
    return [
        device.target[gate.name][tuple(each.find_bit(q).index for q in gate.qubits)].error or 0
        for each in circuits
        for gate in each.data
    ]


@pytest.mark.parametrize(
    "name",
    [
        "fake_burlington",  # U1, U2 and U3, and no X
        pytest.param(
            "fake_cairo", marks=pytest.mark.slow
        ),  # CX on some couplers, and ECR on others
        "fake_lagos",  # one qubit is misread 46 % of the time
        "fake_fractional",  # RX and RZZ
        pytest.param("fake_manhattan", marks=pytest.mark.slow),  # 44 dead CX
    ],
)
def test_unusual_fake_devices_run_on_their_own_working_gates(name):
    keys = {"engine": "postselect", "shots": 500, "mitigation": "both", "seed": 0}
    if fake_device(name).num_qubits <= 7:
        keys |= {"engine": "hadamard", "shots": 100}
    objective = Objective(HEAT, "real_amplitudes", 1, backend=name, **keys)
    objective.value(THETA)
    assert not objective.estimate.empty
    assert max(errors_of_the_gates(objective.engine._cost.source.circuits, fake_device(name))) < 1


def ring_with_a_dead_coupler():
    device = GenericBackendV2(4, coupling_map=CouplingMap.from_ring(4), noise_info=False, seed=1)
    for pair in ((0, 1), (1, 0)):
        device.target.update_instruction_properties("cx", pair, InstructionProperties(error=1.0))
    return device


def test_a_dead_coupler_is_avoided_and_a_pass_manager_that_uses_it_is_refused():
    device, keys = ring_with_a_dead_coupler(), {"layers": 1, "engine": "hadamard", "shots": 9}
    keys["sampler"] = BackendSamplerV2(backend=device)
    circuits = Objective(HEAT, **keys).engine._cost.source.circuits
    cx = [(each, gate) for each in circuits for gate in each.get_instructions("cx")]
    used = {frozenset(each.find_bit(qubit).index for qubit in gate.qubits) for each, gate in cx}
    assert used == {frozenset(pair) for pair in ((1, 2), (2, 3), (3, 0))}
    own = generate_preset_pass_manager(0, device, seed_transpiler=0)
    with pytest.raises(ValueError, match=r"puts cx on the qubits \[[01], [01]\].*it is dead"):
        Objective(HEAT, **keys, pass_manager=own)


@pytest.mark.parametrize(("gate", "error"), [("sx", 1.0), ("measure", 0.46)])
@pytest.mark.slow
def test_a_dead_qubit_is_avoided_and_may_leave_too_few(gate, error):
    def circuits_on_a_line(dead):
        device = GenericBackendV2(6, coupling_map=CouplingMap.from_line(6), seed=1)
        device.target.update_instruction_properties(
            gate, (dead,), InstructionProperties(error=error)
        )
        keys = {"engine": "hadamard", "shots": 9, "sampler": BackendSamplerV2(backend=device)}
        return Objective(HEAT, layers=1, **keys).engine._cost.source.circuits

    for dead in (0, 1, 4, 5):
        circuits = circuits_on_a_line(dead)
        used = {each.find_bit(q).index for each in circuits for g in each.data for q in g.qubits}
        assert dead not in used
    with pytest.raises(ValueError, match="only 3 of the 6 qubits"):
        circuits_on_a_line(dead=2)


@pytest.mark.slow
def test_a_fake_device_calibrates_more_qubits_than_a_state_vector_holds():
    circuit = QuantumCircuit(53)
    circuit.add_register(ClassicalRegister(53, "outcome"))
    circuit.measure(range(53), range(53))
    device = fake_device("fake_rochester")
    (bits,) = sample(sampler_for(device.name, 4)[0], [(circuit, 400)], np.random.default_rng(0))
    rates = [device.target["measure"][qubit,].error for qubit in range(53)]
    assert bits.to_bool_array().mean() == pytest.approx(np.mean(rates), abs=0.01)


@pytest.mark.parametrize(
    "gates", [["rz", "sx", "x", "cz"], ["rz", "rx", "rzz"], ["u1", "u2", "u3", "cx"]], ids=str
)
def test_folding_triples_each_gate_and_keeps_the_operator(gates):
    circuit = QuantumCircuit(2)
    circuit.u(0.3, 0.5, 0.7, 0)
    circuit.h(1)
    circuit.cry(0.9, 0, 1)
    circuit.u(1.1, 0.2, 0.4, [0, 1])
    circuit = generate_preset_pass_manager(1, basis_gates=gates, seed_transpiler=0).run(circuit)
    tripled = folded(circuit, 3)
    assert Operator(tripled).equiv(Operator(circuit))
    assert tripled.count_ops() == {name: 3 * count for name, count in circuit.count_ops().items()}


@pytest.mark.slow
def test_zne_removes_errors_that_sit_on_sx():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(4e-3, 1), "sx")
    options = {"backend_options": {"noise_model": model, "method": "density_matrix"}}
    gates = ["rz", "sx", "x", "cz"]
    keys = {"engine": "hadamard", "shots": 10_000, "sampler": SamplerV2(seed=1, options=options)}
    keys["pass_manager"] = generate_preset_pass_manager(1, basis_gates=gates, seed_transpiler=0)
    plain, mitigated = (
        Objective(HEAT, "real_amplitudes", 1, **keys, mitigation=m) for m in ("none", "zne")
    )
    exact = Objective(HEAT, "real_amplitudes", 1).value(THETA)
    assert plain.value(THETA) - exact > 4 * plain.estimate.standard_error
    assert abs(mitigated.value(THETA) - exact) < 2 * mitigated.estimate.standard_error
