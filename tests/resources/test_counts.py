from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit.synthesis import gridsynth_rz

from burgersflow import Problem, block_encode, block_encode_matrix, count_resources, decompose
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.rhs.preparation import prepare_rhs
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.gate_counts import GateCounts, count_gates, with_generic_angles
from burgersflow.resources.lowering import lower_netlist, uncomputed_toffolis
from burgersflow.resources.state_preparation import count_preparation


def lower(circuit, work="clean"):
    return lower_netlist(Netlist.from_qiskit(circuit), work).to_qiskit()


def generic(circuit):
    return with_generic_angles(Netlist.from_qiskit(circuit)).to_qiskit()


def mcx(controls):
    circuit = QuantumCircuit(controls + 1)
    circuit.mcx(list(range(controls)), controls)
    return circuit


def count(circuit, work="clean"):
    """The package's count, checked against Qiskit's of the circuit written out in full."""
    lowered = lower(circuit, work)
    gates = dict(lowered.count_ops())
    t, ry = gates.pop("t", 0) + gates.pop("tdg", 0), gates.pop("ry", 0)
    assert set(gates) <= {"x", "y", "z", "h", "s", "sdg", "cx"}
    found = count_gates(Netlist.from_qiskit(circuit), work)
    assert (found.t, found.rotations) == (t, ry)
    assert (found.clifford, found.cx) == (sum(gates.values()), gates.get("cx", 0))
    assert (found.depth, found.qubits) == (lowered.depth(), lowered.num_qubits)
    return found


def assert_lowering_acts_alike(circuit, data_qubits, work, seed=0):
    lowered = lower(circuit, work)
    filled = data_qubits if work == "clean" else lowered.num_qubits
    data = random_statevector(1 << filled, seed).data
    state = Statevector(np.pad(data, (0, (1 << lowered.num_qubits) - len(data))))
    expected = state.evolve(circuit, list(range(circuit.num_qubits)))
    np.testing.assert_allclose(state.evolve(lowered).data, expected.data, atol=1e-11)


@pytest.mark.parametrize("work", ["clean", "dirty"])
@pytest.mark.parametrize(("method", "stride"), [("paper", -3), ("compact", 1)])
@pytest.mark.parametrize("size", [(4, 4, 2), (4, 2, 3), (16, 2, 2), (32, 16, 1)])
def test_lowered_circuits_act_alike_and_restore_work_qubits(uneven, size, method, stride, work):
    for seed, term in enumerate(decompose(uneven(*size), method)[::stride]):
        circuit = block_encode(term, clean=work == "clean")
        assert_lowering_acts_alike(circuit, term.num_qubits + 1, work, seed)
        assert count(circuit, work).rotations == 0


@pytest.mark.parametrize("work", ["clean", "dirty"])
@pytest.mark.parametrize("method", ["compact", "pauli"])
def test_the_lowered_whole_encoding_acts_alike(uneven, method, work):
    problem = uneven(2, 2, 2 if method == "compact" else 1)
    encoding = block_encode_matrix(problem, method, clean=work == "clean")
    assert_lowering_acts_alike(encoding.circuit, encoding.index.stop, work)
    assert count(generic(encoding.circuit), work).rotations == 2 * (2 ** len(encoding.index) - 1)


def test_pairing_toffolis_never_changes_a_random_circuit():
    rng, paired = np.random.default_rng(0), 0
    widths = {"ccx": 3, "x": 1, "cx": 2, "swap": 2, "h": 1, "t": 1, "cy": 2, "cz": 2}
    for _ in range(150):
        names = ["ccx", "ccx", *rng.choice(list(widths), 3)]
        pool = [(str(name), *rng.permutation(4)[: widths[name]].tolist()) for name in names]
        net = Netlist(4)
        for choice in rng.integers(len(pool), size=12):
            net.add(*pool[choice])
        paired += len(uncomputed_toffolis(net.gates, 4))
        assert Operator(lower(net.to_qiskit())) == Operator(net.to_qiskit())
    assert paired > 200


@pytest.mark.parametrize("work", ["clean", "dirty"])
@pytest.mark.parametrize(("n_x", "alpha"), [(2, 1), (16, 2), (8, 3), (4, 4), (2, 5), (4, 8)])
def test_the_count_of_u_b_is_that_of_its_circuit(uneven, n_x, alpha, work):
    problem = uneven(n_x, 2, alpha)
    real = count(generic(prepare_rhs(problem.system)), work)
    assert replace(count_preparation(problem.system, work), depth=real.depth) == real


@pytest.mark.parametrize("precision", [1e-4, 1e-10])
def test_the_price_of_a_rotation_is_near_that_of_real_synthesis(precision):
    synthesised = [gridsynth_rz(angle, precision).count_ops() for angle in (0.1, 0.7, 2.2)]
    real = [gates.get("t", 0) + gates.get("tdg", 0) for gates in synthesised]
    cost_model = CostModel.for_precision(-np.log2(precision))
    assert cost_model.t_per_rotation == pytest.approx(np.mean(real), rel=0.1)


@pytest.mark.parametrize("k", [3, 4, 9, 40])
def test_multi_controlled_x_has_its_published_cost(k):
    clean, dirty = (count(mcx(k), work) for work in ("clean", "dirty"))
    assert (clean.t, dirty.t) == (8 * k - 9, 16 * k - 26)
    assert (clean.toffolis, clean.and_pairs, dirty.toffolis, dirty.lone_t) == (1, k - 2, 2, 0)
    assert clean.qubits == dirty.qubits == k + 2


def test_small_gates_by_hand():
    swap = QuantumCircuit(2)
    swap.swap(0, 1)
    assert count(swap) == GateCounts(clifford=3, cx=3, depth=3, qubits=2)
    assert count(mcx(2)) == GateCounts(toffolis=1, clifford=8, cx=6, depth=11, qubits=3)


def test_a_gate_outside_the_set_is_an_error():
    circuit = QuantumCircuit(1)
    circuit.rx(0.1, 0)
    with pytest.raises(ValueError, match="'rx' has no exact"):
        lower(circuit)
    circuit = QuantumCircuit(1)
    circuit.rx(np.pi / 4, 0)
    with pytest.raises(ValueError, match="'rx' has no exact"):
        count_gates(Netlist.from_qiskit(circuit))


def test_each_kind_of_gate_is_counted_apart_and_has_its_own_cost():
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.ry(0.3, 3)
    circuit.ccx(0, 1, 2)
    circuit.ccx(1, 2, 3)
    for angle in (0, np.pi / 4, np.pi / 2, 3 * np.pi / 4):
        circuit.ry(angle, 0)
    found = count(circuit)
    assert (found.lone_t, found.toffolis, found.and_pairs, found.rotations) == (2, 1, 1, 1)
    assert CostModel(100).t_count(found) == 2 + 7 + 8 + 100
    assert CostModel(50, "measurement").t_count(2 * found + found) == 3 * 60
    assert count(generic(circuit)).rotations == 5


def test_the_papers_case_by_hand():
    # Controls of U1. L1: 0, 1, 2. L2a: the order bit, 2 more for the padding at j = 1, the
    # stencil's 0, 1, 1, 2, 2, 2, 2, and 0 or 2 for time. L2b: 3 or 5, twice each.
    stencil = [0, 1, 1, 2, 2, 2, 2]
    controls = {
        "L1": [0, 1, 2],
        "L2a": [time + fixed + own for time in (0, 2) for fixed in (3, 1, 1) for own in stencil],
        "L2b": [3, 3, 5, 5],
    }
    controls["total"] = [k for family in controls.values() for k in family]
    table = count_resources(Problem(), "paper", work="dirty").families
    assert list(table["family"]) == list(controls)
    for row in table.itertuples():
        t = [{0: 0, 1: 0, 2: 7}.get(k, 16 * k - 26) for k in controls[row.family]]
        assert (row.terms, row.t_total, row.t_min, row.t_max) == (len(t), sum(t), min(t), max(t))
        assert (row.qubits, row.work_qubits) == ((8, 0) if row.family == "L1" else (9, 1))
