"""The factored encoding and the sparse RY trees, against the matrices and states that they load."""

import numpy as np
import pytest

from burgersflow import Problem
from burgersflow.circuits.factored_lcu import encode_factored
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.decomposition.compact import compact_terms
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.gate_counts import count_gates

CENTRED = {"length": "2*pi", "initial": "sin(x)", "scheme": "crank-nicolson"}
FLOW = CENTRED | {"n_x": 8, "stencil_order": 4, "alpha": 3}


def test_the_block_is_the_matrix():
    system = Problem(**CENTRED, equation="u_xx - 0.7*u_x", n_t=2, alpha=1).system
    encoding = encode_factored(compact_terms(system), controlled=False)
    vector = np.random.default_rng(0).standard_normal(8)
    vector /= np.linalg.norm(vector)
    image = simulate(encoding.netlist().gates, range(system.num_qubits), vector)
    assert encoding.subnormalisation * image == pytest.approx(system.matrix() @ vector)


@pytest.mark.parametrize(
    "keys",
    [
        FLOW,
        CENTRED | {"equation": "(2 + cos(x))*u_xx - u**3", "alpha": 3, "pivot": 0.3},
        CENTRED | {"boundary": "dirichlet-neumann", "scheme": "forward-euler", "dt": 0.01},
        {"equation": "shallow-water", "n_y": 4, "pivot": "auto", "scheme": "crank-nicolson"},
    ],
)
def test_select_applies_every_term(keys):
    system = Problem(**keys).system
    terms = compact_terms(system)
    encoding = encode_factored(terms, controlled=True)
    assert sorted(map(id, encoding.terms)) == sorted(map(id, terms))
    check_encodings([encoding], probe_states(system, 0), 0)


def test_a_wrong_rotation_of_prepare_is_caught():
    system = Problem(**CENTRED).system
    encoding = encode_factored(compact_terms(system), controlled=False)
    encoding.prepare.gates[-1] = Gate("ry", encoding.prepare.gates[-1].qubits, 1.0)
    with pytest.raises(VerificationError, match="PREPARE misses"):
        check_encodings([encoding], probe_states(system, 0), 0)


def test_it_takes_under_half_the_t_gates_of_the_paired_encoding():
    terms, costs = compact_terms(Problem(**FLOW).system), CostModel(18, "measurement")
    paired = encode_terms(terms, clean=True, paired=True, controlled=True)
    factored = encode_factored(terms, controlled=True)
    few, many = (costs.t_count(count_gates(each.netlist())) for each in (factored, paired))
    assert few < many / 2


@pytest.mark.parametrize("entries", [1, 2, 5, 20])
def test_a_sparse_tree_prepares_its_state_only_where_it_is_selected(entries):
    rng, amplitudes = np.random.default_rng(entries), np.zeros(64)
    amplitudes[rng.choice(64, entries, replace=False)] = rng.choice([-1, 1, -0.3, 2], entries)
    net, zero = Netlist(7, sparse=True), np.eye(64)[0]
    append_tree(net, amplitudes, range(6), [{6: 1}])
    found = 2**0.5 * simulate(net.gates, range(7), np.append(zero, zero) / 2**0.5)
    assert found == pytest.approx(np.append(zero, amplitudes / np.linalg.norm(amplitudes)))
    assert count_gates(net).rotations <= 4 * entries + 2
