"""Terms, circuits and U_b of seeded random equations, against dense matrices and Qiskit."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit_aer import AerSimulator

from burgersflow import (
    ForcingTerm,
    Problem,
    block_encode,
    block_encode_matrix,
    build_system,
    count_resources,
    decompose,
)
from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.rhs.preparation import prepare_rhs, rhs_netlist
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.sampling import check_sampled
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.resources.gate_counts import count_gates, with_generic_angles
from burgersflow.resources.state_preparation import count_preparation
from burgersflow.storage.job_files import TERMS

import reference

WAVE = "nu*u_xx - u*u_x + sin(x)*cos(3*t + 1)"
FORCED_SEEDS = [2, 3, 6, 7, 10, 11]


def random_problem(seed, *size):
    return Problem(**reference.random_settings(seed, *size))


@pytest.mark.parametrize("size", [(4, 4, 2), (8, 2, 3), (4, 2, 4), (16, 4, 1)])
@pytest.mark.parametrize("seed", range(12))
def test_the_terms_add_up_to_the_matrix(seed, size):
    p = random_problem(seed, *size)
    terms = decompose(p)
    total = sum(term.coefficient * term.matrix() for term in terms)
    assert abs(total - build_system(p).matrix).max() < 1e-13
    assert TERMS.validate_python(TERMS.dump_python(list(terms), mode="json")) == list(terms)


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_pauli_strings_add_up_to_the_matrix(seed):
    p = random_problem(seed, 4, 2, 2)
    assert count_resources(p, "pauli").summary["matrix_error"] < 1e-13


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow), *FORCED_SEEDS[:3]])
def test_each_circuit_holds_its_term(seed):
    for term in decompose(random_problem(seed, 4, 4, 2))[::2]:
        block = Operator(block_encode(term)).data[128:, :128]
        assert_allclose(block, term.matrix().toarray(), atol=1e-14)


@pytest.mark.parametrize(
    ("seed", "clean"),
    [pytest.param(1, True, marks=pytest.mark.slow), (2, True), (3, False), (10, False)],
)
def test_the_whole_encoding_holds_the_matrix(seed, clean):
    p = random_problem(seed, 4, 2, 2)
    encoding, vector = block_encode_matrix(p, clean=clean), random_statevector(64, seed=1).data
    circuit = QuantumCircuit(encoding.circuit.num_qubits)
    circuit.initialize(vector, range(6))
    circuit.compose(encoding.circuit, inplace=True)
    circuit.save_statevector()
    state = np.asarray(AerSimulator().run(circuit).result().get_statevector())
    expected = build_system(p).matrix @ vector
    assert_allclose(encoding.subnormalisation * state[:64], expected, atol=1e-11)


@pytest.mark.parametrize("work", ["clean", "dirty"])
@pytest.mark.parametrize("seed", range(12))
def test_counting_verifies_every_entry(seed, work):
    summary = count_resources(random_problem(seed, 4, 32, 3), work=work).summary
    assert summary["matrix_error"] < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_verification_by_basis_states_at_scale(seed):
    settings = reference.random_settings(seed) | {"initial": "sin(x)", "dx": 0.01, "alpha": 3}
    n_x, n_t = (2**8, 2**6) if seed in FORCED_SEEDS else (2**20, 2**20)
    p = Problem(**settings | {"n_x": n_x, "n_t": n_t, "dt": 1e-12 if seed % 3 == 2 else 0.01})
    assert count_resources(p, precision="auto").summary["verified_states"] > 500


@pytest.mark.slow
def test_a_forcing_is_verified_on_a_million_points():
    p = Problem(equation=WAVE, n_x=2**20, n_t=2**20, length="2*pi", t_final=1)
    terms = decompose(p)
    nets = [term_netlist(term, clean=True) for term in terms]
    check_sampled(p.system, terms, nets, probe_states(p.system, 0))
    assert sum(gate.name == "ry" for gate in nets[-1].gates) == 2**20 - 1 + 2 * 21


def test_any_fault_in_a_forcing_is_caught():
    p = Problem(equation=WAVE, n_x=16, n_t=2**12, alpha=3, boundary="dirichlet")
    terms, states = list(decompose(p)), probe_states(p.system, 0)
    nets = [term_netlist(term, clean=True) for term in terms]
    whole = nets[-2].gates
    for position in range(0, len(whole), 13):
        nets[-2].gates = whole[:position] + whole[position + 1 :]
        with pytest.raises(VerificationError):
            check_sampled(p.system, terms, nets, states)
    nets[-2].gates, last = whole, terms[-1]
    for wrong in (
        replace(last, coefficient=last.coefficient * (1 + 1e-8)),
        replace(last, factor=replace(last.factor, phase=0.0)),
        replace(last, profile=last.profile[::-1]),
    ):
        with pytest.raises(VerificationError, match="differ from the formula"):
            check_sampled(p.system, [*terms[:-1], wrong], [*nets[:-1], term_netlist(wrong)], states)
    with pytest.raises(VerificationError, match="differ from the formula"):
        check_sampled(p.system, terms[:-1], nets[:-1], states)


@pytest.mark.parametrize("qubit", ["flag", "slot"])
def test_a_wrong_angle_in_select_is_caught(qubit):
    p = Problem(equation=WAVE, n_x=16, n_t=16)
    encoding, target = block_encode_matrix(p), p.num_qubits if qubit == "flag" else 0
    gates = encoding.select.gates
    place = next(k for k, gate in enumerate(gates) if gate[:2] == ("ry", (target,)))
    gates[place] = gates[place]._replace(angle=gates[place].angle + 1e-6)
    with pytest.raises(VerificationError, match="SELECT"):
        check_encodings([encoding], probe_states(p.system, 0), 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_number_of_terms_ignores_the_grid_and_is_linear_in_alpha(seed):
    def terms(n_x, n_t, alpha):
        settings = reference.random_settings(seed) | {"initial": "sin(x)", "dt": 1e-6}
        return len(decompose(Problem(**settings | {"n_x": n_x, "n_t": n_t, "alpha": alpha})))

    assert terms(8, 4, 3) == terms(256, 1024, 3)
    assert len(set(np.diff([terms(8, 4, alpha) for alpha in range(2, 7)]))) == 1


@pytest.mark.parametrize("work", ["clean", "dirty"])
def test_t_counts_are_linear_in_log_n_x_between_walls(work):
    def t_total(bits):
        p = Problem(n_x=2**bits, alpha=3, boundary="dirichlet", scheme="crank-nicolson")
        return count_resources(p, work=work, precision="auto").summary["t_total"]

    assert len(set(np.diff([t_total(bits) for bits in (8, 12, 16, 20)]))) == 1


def test_a_sinusoid_costs_a_fixed_amount_for_each_bit_of_the_time():
    summaries = [
        count_resources(Problem(equation=WAVE, n_t=2**bits, t_final=1), precision=1e-12).summary
        for bits in (14, 22, 30)
    ]
    for key in ("t_estimate", "encoding_t_estimate", "ub_t_estimate"):
        assert len(set(np.diff([summary[key] for summary in summaries]))) == 1


@pytest.mark.parametrize("size", [(4, 4, 2), (8, 2, 3), (4, 8, 1)])
@pytest.mark.parametrize("seed", [0, *FORCED_SEEDS])
def test_u_b_prepares_a_forced_right_hand_side(seed, size):
    p = random_problem(seed, *size)
    _, rhs = reference.general_system(p, p.equation, np.array(p.initial.values))
    assert_allclose(Statevector(prepare_rhs(p.system)).data, rhs / np.linalg.norm(rhs), atol=1e-13)


@pytest.mark.parametrize("scheme", reference.THETA)
@pytest.mark.parametrize(
    ("forcing", "initial", "n_x", "alpha"),
    [("sin(x - 2*t) + x", "cos(x)", 4, 1), ("cos(x)", 0, 2, 2), ("x*sin(t/9)", "1 + x", 2, 1)],
)
def test_u_b_of_sinusoids_over_many_levels(forcing, initial, n_x, alpha, scheme):
    sizes = {"n_x": n_x, "n_t": 256, "alpha": alpha, "dt": 0.1, "dx": 1.0}
    p = Problem(equation=f"nu*u_xx + {forcing}", initial=initial, scheme=scheme, **sizes)
    rhs = build_system(p).rhs
    assert_allclose(Statevector(prepare_rhs(p.system)).data, rhs / np.linalg.norm(rhs), atol=1e-13)
    listed = count_gates(with_generic_angles(rhs_netlist(p.system)))
    assert replace(count_preparation(p.system, "clean"), depth=listed.depth) == listed


def test_only_a_forcing_has_forcing_terms():
    assert not any(isinstance(term, ForcingTerm) for term in decompose(Problem(equation="heat")))
    assert sum(isinstance(term, ForcingTerm) for term in decompose(Problem(equation=WAVE))) == 2


def test_too_many_levels_for_a_tabulated_g_are_refused():
    with pytest.raises(ValueError, match=r"'exp\(-t\)' at character 5 is no sine or cosine"):
        decompose(Problem(equation="u + exp(-t)", n_t=2**17))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"equation": "heat"}, "another equation"),
        ({"equation": "nu*u_xx - d_dx(u**2)/2"}, "another equation"),
        ({"equation": WAVE}, "a forcing"),
        ({"boundary": "dirichlet"}, "walls"),
        ({"scheme": "crank-nicolson"}, "the scheme crank-nicolson"),
        ({"scale": 2}, "a scale"),
    ],
)
def test_paper_refuses_what_is_not_the_papers(keys, cause):
    with pytest.raises(ValueError, match=f"this problem has {cause}, so use compact"):
        decompose(Problem(**keys), "paper")


def test_paper_takes_burgers_in_other_words():
    assert decompose(Problem(equation="-u_x*u + u_xx*nu"), "paper") == decompose(Problem(), "paper")
