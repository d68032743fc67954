"""IBM's own Sampler and backend classes, in local mode: with no account and no network."""

from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, generate_preset_pass_manager
from qiskit.primitives.containers import BitArray
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_ibm_runtime import IBMBackend, Sampler
from qiskit_ibm_runtime.fake_provider import FakeFractionalBackend, FakeManilaV2
from qiskit_ibm_runtime.fake_provider.local_service import QiskitRuntimeLocalService

from burgersflow import Objective, Problem, solve
from burgersflow.solvers.vqls.engines.backends import jobs
from burgersflow.solvers.vqls.engines.ledger import BudgetSpent, Ledger

SMALL = Problem(n_x=2, n_t=2, alpha=1, equation="heat", length=2, initial=[1, 0.3])
THETA = np.linspace(0.3, 1.4, 4)
ANSATZ = {"ansatz": "real_amplitudes", "layers": 1}


class RecordingSampler(Sampler):
    """IBM's Sampler, which keeps the circuits and the shots that came back from each job."""

    def __init__(self, mode, **twirling):
        super().__init__(mode=mode, options={"twirling": twirling})
        self.circuits, self.returned = [], []

    def run(self, pubs, **keys):
        results = super().run(pubs, **keys).result()  # a local job gives them only once
        self.circuits += [pub[0] for pub in pubs]
        self.returned.append([result.data.outcome.num_shots for result in results])
        return SimpleNamespace(result=lambda: results)


def on_a_simulator(readout=0.0, **twirling):
    """The keys for IBM's Sampler on Aer, whose only error is that of the readout."""
    model = NoiseModel()
    if readout:
        rates = [[1 - readout, readout], [readout, 1 - readout]]
        model.add_all_qubit_readout_error(ReadoutError(rates))
    gates = ["rz", "sx", "x", "cz"]
    return ANSATZ | {
        "sampler": RecordingSampler(AerSimulator(noise_model=model), **twirling),
        "pass_manager": generate_preset_pass_manager(1, basis_gates=gates, seed_transpiler=0),
    }


def assert_near_the_exact_cost(objective, largest_error):
    miss = objective.value(THETA) - Objective(SMALL, **ANSATZ).value(THETA)
    assert abs(miss) < 6 * objective.estimate.standard_error  # the shots have no seed
    assert objective.estimate.standard_error < largest_error


def real_backend():
    """IBM's class for a real device, with Manila's data and the local service."""
    fake = FakeManilaV2()
    client = SimpleNamespace(backend_properties=lambda *_, **__: fake.properties().to_dict())
    return IBMBackend(fake.configuration(), QiskitRuntimeLocalService(), client)


def test_a_real_backend_runs_through_ibms_sampler():
    keys = ANSATZ | {"engine": "hadamard", "shots": 4000}
    real = Objective(SMALL, **keys, backend=real_backend)
    fake = Objective(SMALL, **keys, backend="fake_manila", seed=0)
    miss = real.value(THETA) - fake.value(THETA)
    assert abs(miss) < 6 * 2**0.5 * fake.estimate.standard_error < 0.4
    assert real.ledger.shots == 4000 * real.ledger.circuits


@pytest.mark.slow
def test_a_sampler_without_a_pass_manager_gets_circuits_in_its_devices_gates():
    sampler = RecordingSampler(FakeManilaV2())
    Objective(SMALL, **ANSATZ, engine="hadamard", shots=20, sampler=sampler).value(THETA)
    gates = {name for each in sampler.circuits for name in each.count_ops()}
    assert gates <= {"rz", "sx", "x", "cx", "measure"}


def test_weighted_shots_go_in_jobs_of_equal_shots():
    keys = on_a_simulator()
    objective = Objective(SMALL, **keys, engine="hadamard", shots=8000, allocation="weighted")
    assert_near_the_exact_cost(objective, 0.03)
    returned = keys["sampler"].returned
    assert len(returned) == len({shots for job in returned for shots in job}) > 1
    assert objective.ledger.shots == sum(map(sum, returned)) == 8000 * objective.ledger.circuits


def test_readout_mitigation_counts_the_shots_that_twirling_returns():
    """The Sampler runs 4,000 shots for each circuit, whatever it is asked for."""
    keys = on_a_simulator(
        readout=0.05, enable_measure=True, num_randomizations=4, shots_per_randomization=1000
    )
    objective = Objective(SMALL, **keys, engine="postselect", shots=10, mitigation="readout")
    np.testing.assert_allclose(objective.engine._cost.calibration.rates, 0.05, atol=0.021)
    assert_near_the_exact_cost(objective, 0.06)
    assert objective.ledger.shots == sum(map(sum, keys["sampler"].returned)) == 3 * 4000


def test_a_budget_in_shots_counts_those_that_twirling_adds():
    keys = on_a_simulator(enable_measure=True, num_randomizations=1, shots_per_randomization=500)
    run = {"engine": "postselect", "shots": 100, "optimizer": "cobyla", "budget_unit": "shots"}
    result = solve(SMALL, **keys, **run, budget=2400)
    assert result.shots == sum(map(sum, keys["sampler"].returned)) == 2000
    with pytest.raises(ValueError, match="too small for this sampler, which runs 500"):
        solve(SMALL, **keys, **run, budget=600)


def test_an_overlap_is_refused_if_twirling_would_take_it_past_the_budget():
    keys = on_a_simulator(enable_measure=True, num_randomizations=1, shots_per_randomization=500)
    ledger = Ledger(unit="shots", limit=900)
    objective = Objective(SMALL, **keys, engine="postselect", shots=100, ledger=ledger)
    assert objective.overlap(THETA, THETA) == 1
    with pytest.raises(BudgetSpent):
        objective.overlap(THETA, THETA)
    assert ledger.shots == 500


def measured_qubit(value):
    circuit = QuantumCircuit(1)
    circuit.add_register(ClassicalRegister(1, "outcome"))
    circuit.rx(np.pi * value, 0)
    circuit.measure(0, 0)
    return circuit


@pytest.mark.parametrize(
    "twirling",
    [{}, {"num_randomizations": 7}, {"shots_per_randomization": 30}],
    ids=["auto", "randomizations", "shots"],
)
def test_no_job_passes_the_limit_once_twirling_has_rounded_it_up(monkeypatch, twirling):
    monkeypatch.setattr(jobs, "MAX_EXECUTIONS", 300)
    sampler = RecordingSampler(AerSimulator(), enable_measure=True, **twirling)
    asked = [100, 100, 100, 299]
    found = jobs.run_in_jobs(sampler, [(measured_qubit(k % 2), asked[k]) for k in range(4)])
    assert max(map(sum, sampler.returned)) <= 300
    assert found[0].num_shots == jobs.executions(sampler, 100) > 100
    assert found[3].num_shots >= 299
    assert [set(bits.get_counts()) for bits in found] == [{"0"}, {"1"}, {"0"}, {"1"}]


def test_a_job_has_at_most_ten_million_shots_and_five_million_gates():
    sizes = []

    def run(pubs, shots):
        sizes.append((shots * len(pubs), sum(len(pub[0]) for pub in pubs)))
        data = SimpleNamespace(outcome=BitArray(np.zeros((shots, 1), np.uint8), 1))
        return SimpleNamespace(result=lambda: [SimpleNamespace(data=data)] * len(pubs))

    long = QuantumCircuit(1)
    for _ in range(5000):
        long.x(0)
    work = [(measured_qubit(0), shots) for shots in [4_000_000] * 3 + [10_000_001]]
    work += [(long, 1)] * 1001
    found = jobs.run_in_jobs(SimpleNamespace(run=run), work)
    assert [bits.num_shots for bits in found] == [shots for _, shots in work]
    assert max(shots for shots, _ in sizes) <= 10_000_000
    assert max(gates for _, gates in sizes) == 5_000_000


def test_the_angles_of_rzz_are_in_the_range_that_ibm_calibrates():
    device, circuit = FakeFractionalBackend(), QuantumCircuit(2)
    circuit.add_register(ClassicalRegister(1, "outcome"))
    for angle in (-0.4, 2.0, -2.9, 7.0):
        circuit.rzz(angle, 0, 1)
    expected = Operator(circuit)
    circuit.measure(0, 0)
    sampler = RecordingSampler(device)
    jobs.run_in_jobs(sampler, [(circuit, 10)])
    (sent,) = sampler.circuits
    assert sent.count_ops().keys() <= device.target.operation_names
    assert all(0 <= gate.params[0] <= np.pi / 2 for gate in sent.get_instructions("rzz"))
    assert Operator(sent.remove_final_measurements(inplace=False)).equiv(expected)
