from dataclasses import replace

import pytest

from burgersflow import Problem, decompose
from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.sampling import check_sampled
from burgersflow.circuits.verification.verdict import VerificationError


def encode(terms, clean):
    return terms, [term_netlist(term, clean=clean) for term in terms]


@pytest.mark.parametrize(
    ("method", "clean"), [("paper", False), ("compact", False), ("compact", True)]
)
@pytest.mark.parametrize(
    ("s", "m", "alpha"), [(1, 1, 1), (1, 40, 2), (30, 1, 1), (2, 2, 5), (20, 20, 3)]
)
def test_right_circuits_pass_at_any_size(s, m, alpha, method, clean):
    p = Problem(n_x=2**s, n_t=2**m, alpha=alpha)
    states = probe_states(p.system, seed=s)
    check_sampled(p.system, *encode(decompose(p, method), clean), states)
    assert len(set(states)) == len(states)
    assert all(0 <= state < 1 << p.num_qubits for state in states)


@pytest.mark.parametrize(
    ("method", "clean"),
    [pytest.param("paper", False, marks=pytest.mark.slow), ("compact", False), ("compact", True)],
)
def test_one_removed_gate_is_caught_at_64_qubits(method, clean):
    p = Problem(n_x=2**16, n_t=2**14, alpha=3)
    assert p.num_qubits == 64
    states, (terms, nets) = probe_states(p.system, seed=0), encode(decompose(p, method), clean)
    longest = max(nets, key=lambda net: len(net.gates))
    whole = longest.gates
    for position in range(0, len(whole), len(whole) // 12):
        longest.gates = whole[:position] + whole[position + 1 :]
        with pytest.raises(VerificationError):
            check_sampled(p.system, terms, nets, states)


def test_a_small_error_beside_huge_entries_is_caught():
    p = Problem(n_x=2**40, n_t=2)
    identity, *others = decompose(p, "compact")
    assert p.diffusion_number > 1e21
    wrong = encode([replace(identity, coefficient=1 + 1e-15), *others], clean=True)
    with pytest.raises(VerificationError, match="differ from the formula"):
        check_sampled(p.system, *wrong, probe_states(p.system, seed=0))


def test_states_that_miss_a_term_are_no_proof():
    p = Problem(n_x=2**20)
    with pytest.raises(VerificationError, match="acts on none"):
        check_sampled(p.system, *encode(decompose(p, "compact"), clean=True), [0, 1, 2])


def test_the_seed_fixes_the_states():
    p = Problem(n_x=2**10)
    assert probe_states(p.system, 1) == probe_states(p.system, 1) != probe_states(p.system, 2)
