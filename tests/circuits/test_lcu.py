import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_statevector
from qiskit_aer import AerSimulator

from burgersflow import Problem, block_encode_matrix, count_resources, decompose, solve_qsvt
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.circuits.verification.verdict import VerificationError

import reference


@pytest.mark.parametrize(
    ("size", "method", "clean"),
    [
        ((4, 4, 2), "compact", False),
        ((4, 4, 2), "paper", False),
        ((4, 2, 3), "compact", False),
        ((4, 2, 2), "compact", True),
        ((2, 2, 3), "compact", True),
        ((2, 2, 2), "paper", True),
        ((2, 2, 2), "pauli", False),
        ((4, 2, 1), "pauli", True),
    ],
)
def test_the_top_left_block_is_the_matrix_over_the_subnormalisation(uneven, size, method, clean):
    p = uneven(*size)
    encoding = block_encode_matrix(p, method, clean=clean)
    vector = random_statevector(1 << p.num_qubits, seed=1).data
    circuit = QuantumCircuit(encoding.circuit.num_qubits)
    circuit.initialize(vector, range(p.num_qubits))
    circuit.compose(encoding.circuit, inplace=True)
    circuit.save_statevector()
    state = np.asarray(AerSimulator().run(circuit).result().get_statevector())
    block = encoding.subnormalisation * state[: len(vector)]
    np.testing.assert_allclose(block, reference.padded_matrix(p) @ vector, atol=1e-11, rtol=0)
    assert np.linalg.norm(state[1 << encoding.index.stop :]) < 1e-12  # the work qubits


@pytest.mark.parametrize("clean", [False, True])
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_few_terms_with_and_without_a_control(count, paired, clean):
    p = Problem(n_x=2, n_t=2)
    terms, vector = decompose(p)[-count:], random_statevector(16, seed=0).data
    encoding = encode_terms(terms, clean=clean, paired=paired)
    found = encoding.subnormalisation * simulate(encoding.netlist().gates, range(4), vector)
    expected = sum(term.coefficient * term.matrix() @ vector for term in terms)
    np.testing.assert_allclose(found, expected, atol=1e-13)
    controlled = encode_terms(terms, clean=clean, paired=paired, controlled=True)
    check_encodings([encoding, controlled], probe_states(p.system, 0), 0)


def test_the_encoding_counted_as_qsvts_is_the_one_in_its_circuit():
    def gates(circuit):
        return [(g.name, [circuit.find_bit(q).index for q in g.qubits], g.params) for g in circuit]

    p = Problem()
    encoding = gates(block_encode_matrix(p, clean=True, paired=True).circuit)
    result = solve_qsvt(p, "inversion", 0.3, clean=True)
    assert str(gates(result.circuit)).count(str(encoding)[1:-1]) == result.degree // 2
    summary = count_resources(p).summary
    assert summary["qsvt_encoding_rotations"] == sum(name == "ry" for name, _, _ in encoding)
    assert (summary["encoding_t_estimate"], summary["qsvt_encoding_t_estimate"]) == (3476, 878)


def test_zero_terms_are_left_out():
    p = Problem(nu=0)
    encoding = block_encode_matrix(p)
    assert [term.family for term in encoding.terms] == ["identity", "time", *["advection"] * 2]
    assert encoding.subnormalisation == pytest.approx(2 + p.dt / p.dx)


@pytest.mark.parametrize("clean", [False, True])
@pytest.mark.parametrize(
    ("part", "name"), [("select", "z"), ("select", "ccx"), ("prepare", "ry"), ("prepare", "cx")]
)
def test_the_check_catches_a_removed_gate_at_scale(part, name, clean):
    p = Problem(n_x=2**20, n_t=2**20)
    encoding, states = block_encode_matrix(p, clean=clean), probe_states(p.system, 0)
    check_encodings([encoding], states, 0)
    gates = getattr(encoding, part).gates
    gates.remove(next(gate for gate in gates if gate.name == name))
    with pytest.raises(VerificationError):
        check_encodings([encoding], states, 0)
