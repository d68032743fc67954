"""The lowering with measurements, as a channel: each outcome must apply the original gates."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Statevector, random_statevector

from burgersflow import Problem, count_resources, decompose
from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.lcu import encode_terms
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.gate_counts import count_gates
from burgersflow.resources.lowering import lower_netlist

MATRICES = {
    name: get_standard_gate_name_mapping()[name].to_matrix()
    for name in ("x", "y", "z", "h", "s", "sdg", "t", "tdg")
}


def after(lowered, states, outcomes):
    """`states` under the Kraus operator of these outcomes, times sqrt(2) for each."""
    outcomes, rows = iter(outcomes), np.arange(1 << lowered.num_qubits)
    states = np.pad(states, [(0, len(rows) - len(states)), (0, 0)])
    for name, qubits, _ in lowered.gates:
        mask = 1 << qubits[-1]
        bit = rows >> qubits[-1] & 1
        if name == "measure":
            outcome = next(outcomes)
            states = np.sqrt(2) * states * (bit == outcome)[:, None]
        elif name == "reset":
            states = states[rows ^ mask * outcome]
        elif name in ("cx", "if_cx"):
            if name == "cx" or outcome:
                states = states[rows ^ mask * (rows >> qubits[-2] & 1)]
        else:
            low, high = MATRICES[name][bit].T[:, :, None]
            states = low * states[rows & ~mask] + high * states[rows | mask]
    return states


def assert_acts_alike(net, states, all_outcomes):
    lowered = lower_netlist(net, "measured")
    padded = np.pad(states, [(0, (1 << net.num_qubits) - len(states)), (0, 0)])
    circuit = net.to_qiskit()
    expected = np.array([Statevector(column.copy()).evolve(circuit).data for column in padded.T]).T
    for outcomes in all_outcomes:
        found = after(lowered, states, outcomes)
        # With this much of the norm on the original qubits, the added ones are back in |0>.
        np.testing.assert_allclose(found[: len(expected)], expected, atol=1e-12)


def toffoli(controls):
    net = Netlist(controls + 1)
    net.flip(range(controls), controls)
    return net


def pair(on_a_work_qubit):
    net = Netlist(3 if on_a_work_qubit else 4)
    target = net.allocate() if on_a_work_qubit else 3
    with net.computed(lambda: net.flip([0, 1], target)):
        net.add("cx", target, 2)
        net.add("s", target)
    return net


@pytest.mark.parametrize(
    ("net", "ands", "added_qubits"),
    [
        (toffoli(2), 1, 1),
        (toffoli(3), 2, 2),
        (toffoli(4), 3, 3),
        (pair(on_a_work_qubit=True), 1, 0),
        (pair(on_a_work_qubit=False), 1, 1),
    ],
)
def test_each_kraus_operator_is_the_gate_itself(net, ands, added_qubits):
    assert_acts_alike(net, np.eye(1 << net.data_qubits), product((0, 1), repeat=ands))
    counts = count_gates(net, "measured")
    assert (counts.t, counts.temporary_ands) == (4 * ands, ands)
    assert counts.qubits == net.num_qubits + added_qubits


def test_erasing_an_and_is_wrong_unless_its_target_started_in_zero():
    on_any_target = np.eye(16)
    with pytest.raises(AssertionError):
        assert_acts_alike(pair(on_a_work_qubit=True), on_any_target, [(0,)])


def test_random_circuits_act_alike_whether_or_not_they_restore_their_work_qubits():
    rng, erased_in_place = np.random.default_rng(0), 0
    widths = {"ccx": 3, "mcx": 4, "x": 1, "cx": 2, "swap": 2, "h": 1, "t": 1, "cz": 2}
    for seed in range(100):
        names = ["ccx", "ccx", *rng.choice(list(widths), 3)]
        pool = [(str(name), *rng.permutation(5)[: widths[name]].tolist()) for name in names]
        net = Netlist(3)
        net.allocate(), net.allocate()
        for choice in rng.integers(len(pool), size=10):
            net.add(*pool[choice])
        assert_acts_alike(
            net, random_statevector(8, seed).data[:, None], [rng.integers(2, size=30)]
        )
        lowered = lower_netlist(net, "measured")
        erased_in_place += any(g.name == "measure" and g.qubits[0] < 5 for g in lowered.gates)
    assert erased_in_place > 10


def test_the_terms_act_alike(uneven):
    rng = np.random.default_rng(0)
    for seed, term in enumerate(decompose(uneven(4, 2, 2))):
        net = term_netlist(term, clean=True)
        state = random_statevector(1 << net.data_qubits, seed).data[:, None]
        assert_acts_alike(net, state, [rng.integers(2, size=100)])


def test_the_counts_are_those_of_the_lowered_gates(uneven):
    net = encode_terms(decompose(uneven(16, 8, 3)), clean=True, paired=True).netlist()
    lowered, counts = lower_netlist(net, "measured"), count_gates(net, "measured")
    names = Counter(gate.name for gate in lowered.gates)
    assert counts.t == names["t"] + names["tdg"] == counts.lone_t + 4 * names["measure"]
    assert counts.cx == names["cx"] + names["if_cx"]
    assert counts.clifford + counts.t + counts.rotations + 2 * names["measure"] == names.total()
    shape = QuantumCircuit(lowered.num_qubits)
    for gate in lowered.gates:
        (shape.x, shape.cx, shape.ccx)[len(gate.qubits) - 1](*gate.qubits)
    assert (counts.depth, counts.qubits) == (shape.depth(), shape.num_qubits)
    # `estimate` prices the counts of the unitary lowering, which must come to the same.
    assert CostModel(0, "measurement").t_count(count_gates(net, "clean")) == counts.t


def test_the_papers_case_by_hand():
    # The controls of U1, as in test_counts.py.
    stencil = [0, 1, 1, 2, 2, 2, 2]
    controls = [time + fixed + own for time in (0, 2) for fixed in (3, 1, 1) for own in stencil]
    ands = sum(max(k - 1, 0) for k in [0, 1, 2, *controls, 3, 3, 5, 5])
    found = count_resources(Problem(), "paper", cost_model="measurement").summary
    assert (found["toffolis_total"], found["t_total"]) == (ands, 4 * ands)
    assert found["t_per_rotation"] == 23  # 0.53 * 33.2 + 4.86, rounded up
    assert found["encoding_t_estimate"] == 4 * found["encoding_toffolis"] + 23 * 126


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"work": "dirty"}, "work must be 'clean'"),
        ({"device": "line"}, "not routed"),
        ({"cost_model": "measurment"}, "measurement"),
    ],
)
def test_what_cannot_be_measured_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        count_resources(Problem(), **{"cost_model": "measurement"} | keys)
