import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_statevector
from qiskit_aer import AerSimulator

from burgersflow import Problem, block_encode_matrix
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.circuits.verification.whole_check import check_encoding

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
    encoding, states = block_encode_matrix(p, clean=clean), probe_states(p, 0)
    check_encoding(encoding, states, 0)
    gates = getattr(encoding, part).gates
    gates.remove(next(gate for gate in gates if gate.name == name))
    with pytest.raises(VerificationError):
        check_encoding(encoding, states, 0)
