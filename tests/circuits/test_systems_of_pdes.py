"""The terms and circuits of systems of PDEs: fields, axes, degree 3, ends and coefficients."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit.quantum_info import Statevector

from burgersflow import (
    PermutationTerm,
    Problem,
    RotationTerm,
    block_encode,
    block_encode_matrix,
    build_system,
    count_resources,
    decompose,
)
from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Gate
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.sampling import check_sampled
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.storage.job_files import TERMS

from reference_systems import random_system

VARYING = {"equation": "(2 + sin(x))*nu*u_xx - cos(x)*u*u_x", "length": "2*pi"}
CONSTANT = {
    "fields": {"equation": "shallow-water", "pivot": "auto", "alpha": 3},
    "ode": {"equation": "lotka-volterra", "alpha": 3},
    "cubic": {"equation": "allen-cahn", "alpha": 4, "boundary": "neumann-dirichlet"},
    "corners": {
        "equation": "nu*laplace(u) - u*u_y + u_xy + u",
        "n_y": 4,
        "boundary": "dirichlet-neumann",
        "boundary_y": "neumann",
    },
    "three fields": {"equation": "navier-stokes", "stencil_order": 4},
}


@pytest.mark.parametrize("case", CONSTANT)
def test_the_terms_add_up_to_the_matrix(case):
    problem = Problem(**CONSTANT[case], n_t=2)
    terms = decompose(problem)
    total = sum(term.coefficient * term.matrix() for term in terms)
    assert abs(total - build_system(problem).matrix).max() < 1e-12
    assert len({(term.family, term.label) for term in terms}) == len(terms)


@pytest.mark.parametrize("case", CONSTANT)
def test_the_circuits_are_verified_on_a_large_grid(case):
    sizes = {"n_x": 1} if case == "ode" else {"n_x": 2**8}
    system = Problem(**CONSTANT[case] | sizes).system
    terms = decompose(system)
    nets = [term_netlist(term, clean=True) for term in terms]
    check_sampled(system, terms, nets, probe_states(system, 0))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"pivot": 0.5}, "a pivot,"),
        ({"equation": "burgers-2d"}, "2 fields and 2 axes,"),
        ({"boundary": "neumann"}, "a Neumann end,"),
        ({"stencil_order": 4, "n_x": 8}, "stencil_order 4,"),
        ({"equation": "nu*u_xx - (2 + cos(x))*u*u_x", "length": "2*pi"}, "a coefficient that"),
    ],
)
def test_paper_names_what_is_not_its_case(settings, cause):
    with pytest.raises(ValueError, match=f"this problem has {cause}"):
        decompose(Problem(**settings), "paper")


@pytest.mark.parametrize("seed", range(8))
def test_the_terms_of_a_random_system_add_up_and_can_be_stored(seed):
    problem = Problem(**random_system(seed))
    terms = list(decompose(problem))
    total = sum(term.coefficient * term.matrix() for term in terms)
    assert abs(total - build_system(problem).matrix).max() < 1e-13
    assert len({(term.family, term.label) for term in terms}) == len(terms)
    assert TERMS.validate_json(TERMS.dump_json(terms)) == terms


@pytest.mark.parametrize(
    "seed", [2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 1, 4, 5, 6, 7))]
)
def test_the_circuits_of_a_random_system_give_its_matrix(seed):
    work = "dirty" if seed % 2 else "clean"
    assert (
        count_resources(Problem(**random_system(seed)), work=work).summary["matrix_error"] < 1e-13
    )


@pytest.mark.parametrize("settings", [VARYING, {"equation": "d1q3", "n_x": 2}])
def test_qiskit_finds_each_term_in_its_circuit(settings):
    for term in decompose(Problem(**settings, n_t=2)):
        vector = np.random.default_rng(0).standard_normal(1 << term.num_qubits)
        state = Statevector(np.pad(vector, (0, len(vector)))).evolve(block_encode(term)).data
        assert_allclose(state[len(vector) :], term.matrix() @ vector, atol=1e-13)


@pytest.mark.parametrize("paired", [False, True])
def test_the_whole_encoding_holds_a_lattices_matrix(paired):
    problem = Problem(equation="d1q3", n_x=2, n_t=2)
    encoding, vector = block_encode_matrix(problem, paired=paired), np.cos(np.arange(256))
    vector /= np.linalg.norm(vector)
    state = simulate(encoding.netlist().gates, range(8), vector) * encoding.subnormalisation
    assert_allclose(state, build_system(problem).matrix @ vector, atol=1e-12)


@pytest.mark.parametrize(
    ("lattice", "axes", "n_x"), [("d2q9", 2, 4), ("d2q9", 2, 2**30), ("d3q19", 3, 4)]
)
def test_a_lattices_terms_follow_its_conserved_moments(lattice, axes, n_x):
    streaming, relaxation, equilibrium = 2 * axes, 1 + (1 + axes), axes**2
    terms = decompose(Problem(equation=lattice, n_x=n_x))
    assert len(terms) == 2 + 2 * (streaming + relaxation) + equilibrium


def test_a_diffusion_of_all_fields_is_that_of_one():
    def diffusion(equation):
        terms = decompose(Problem(equation=equation, n_y=4, n_z=4, length="2*pi"))
        assert all(isinstance(term, PermutationTerm) for term in terms)
        return sorted(term.coefficient for term in terms if term.family == "diffusion")

    assert diffusion("burgers-3d") == diffusion("heat") != []


def test_a_coefficient_adds_no_term_on_any_grid():
    assert {len(decompose(Problem(**VARYING, n_x=n_x))) for n_x in (4, 1024)} == {10}


def test_too_many_values_of_a_coefficient_are_refused():
    with pytest.raises(ValueError, match="makes 2,097,152 such points, and the limit is 1,048,576"):
        decompose(Problem(**VARYING, n_x=2**18))


@pytest.mark.slow
@pytest.mark.parametrize("equation", ["d1q3", "burgers-2d"])
def test_t_counts_are_linear_in_the_logarithm_of_the_grid(equation):
    problems = (Problem(equation=equation, n_x=2**bits) for bits in (24, 28, 32))
    counts = [count_resources(problem, precision=1e-15).summary for problem in problems]
    for key in ("t_estimate", "encoding_t_estimate"):
        assert np.diff([each[key] for each in counts], 2) == 0


@pytest.mark.parametrize(
    ("settings", "label"),
    [
        (VARYING, "slot0 F+ c1"),
        ({"equation": "d1q3"}, "slot0 diagonal[x+1]"),
        ({"equation": "d1q3"}, "slot0 outer0: fields*fields"),
    ],
)
def test_a_dropped_or_altered_gate_is_caught(settings, label):
    system = Problem(**settings, n_x=8).system
    terms, states = list(decompose(system)), probe_states(system, 0)
    nets = [term_netlist(term, clean=True) for term in terms]
    place = [term.label for term in terms].index(label)
    assert isinstance(terms[place], RotationTerm)
    whole = nets[place].gates
    turns = [k for k, gate in enumerate(whole) if gate.name == "ry"]
    faults = [(k, []) for k in range(0, len(whole), 5) if k not in turns]
    faults += [(k, [whole[k]._replace(angle=whole[k].angle + 1e-6)]) for k in turns[::3]]
    for k, instead in faults:
        nets[place].gates = whole[:k] + instead + whole[k + 1 :]
        with pytest.raises(VerificationError):
            check_sampled(system, terms, nets, states)
    terms[place] = replace(terms[place], coefficient=terms[place].coefficient * (1 + 1e-8))
    nets[place].gates = whole
    with pytest.raises(VerificationError, match="differ from the formula"):
        check_sampled(system, terms, nets, states)


@pytest.mark.parametrize("settings", [VARYING, {"equation": "d1q3"}])
def test_a_wrong_angle_in_select_is_caught(settings):
    system = Problem(**settings).system
    encoding, states = encode_terms(decompose(system), clean=True), probe_states(system, 0)
    check_encodings([encoding], states, 0)
    gates = encoding.select.gates
    for place in [k for k, gate in enumerate(gates) if gate.name == "ry"][::11]:
        kept = gates[place]
        gates[place] = Gate("ry", kept.qubits, kept.angle + 1e-6)
        with pytest.raises(VerificationError, match="SELECT"):
            check_encodings([encoding], states, 0)
        gates[place] = kept
