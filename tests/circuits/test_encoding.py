import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator

from burgersflow import Problem, block_encode, build_system, decompose
from burgersflow.circuits.gates import append_move
from burgersflow.circuits.preparation import prepare_rhs
from burgersflow.circuits.qasm import to_qasm3
from burgersflow.circuits.recovery import VerificationError, check_matrix, recover_matrix
from burgersflow.decomposition.moves import Commute, Shift
from burgersflow.model.layout import Register

import reference


def encode(problem, method="paper"):
    return [(term.coefficient, block_encode(term)) for term in decompose(problem, method)]


def gates(move):
    circuit = QuantumCircuit(move.register.width)
    append_move(circuit, move)
    return circuit, [[circuit.find_bit(q).index for q in gate.qubits] for gate in circuit.data]


@pytest.mark.parametrize("alpha", [1, 2, 3, 4])
@pytest.mark.parametrize("n_x", [2, 4, 8])
def test_the_circuits_sum_to_the_matrix(uneven, n_x, alpha):
    p = uneven(n_x, 4, alpha)
    encoded = encode(p)
    assert abs(recover_matrix(encoded, p.num_qubits) - build_system(p).matrix).max() < 1e-12
    names = {name for _, circuit in encoded for name in circuit.count_ops()}
    assert names <= {"x", "cx", "ccx", "mcx", "swap"}
    assert ("swap" in names) == (alpha > 2)


@pytest.mark.parametrize(
    ("size", "method"),
    [((4, 2, 2), "paper"), ((2, 2, 3), "paper"), ((2, 2, 2), "pauli")],
)
def test_qiskit_sees_the_block_structure(uneven, size, method):
    p = uneven(*size)
    half = 1 << p.num_qubits
    for term in decompose(p, method):
        u, a = Operator(block_encode(term)).data, term.matrix().toarray()
        complement = u[:half, :half]
        assert_allclose(u, np.block([[complement, a], [a, complement]]), atol=1e-12)
        assert_allclose((a + complement) @ (a + complement).conj().T, np.eye(half), atol=1e-12)


def test_pauli_circuits_sum_to_the_matrix(uneven):
    p = uneven()
    recovered = recover_matrix(encode(p, "pauli"), p.num_qubits)
    assert_allclose(recovered.toarray(), reference.padded_matrix(p), atol=1e-13)


@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 1), (1, 3), (4, 2)])
def test_k_is_the_papers_swap_product(m, n):
    circuit, qubits = gates(Commute(Register("r", 0, m + n), m))
    assert qubits == [[r + m - q - 1, r + m - q] for r in range(n) for q in range(m)]
    assert_array_equal(Operator(circuit).data, reference.commutation(2**m, 2**n))


def test_p2_is_the_papers_ladder():
    ladder = [[0], [0, 1], [0, 1, 2], [0, 1, 2, 3]]
    assert gates(Shift(Register("r", 0, 4), -1))[1] == ladder
    assert gates(Shift(Register("r", 0, 4), 1))[1] == ladder[::-1]


def test_every_missing_gate_of_an_advection_term_is_caught(uneven):
    p = uneven(4, 2, 3)
    *others, (coefficient, circuit) = encode(p)
    rest, direct = recover_matrix(others, p.num_qubits), build_system(p).matrix
    for index in range(len(circuit.data)):
        broken = circuit.copy()
        del broken.data[index]
        with pytest.raises(VerificationError, match="differs from the directly built"):
            check_matrix(rest + recover_matrix([(coefficient, broken)], p.num_qubits), direct)


def test_a_gate_that_is_not_reversible_is_an_error():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    with pytest.raises(ValueError, match="'h'"):
        recover_matrix([(1.0, circuit)], 1)


def test_openqasm_loads_back_gate_for_gate():
    p = Problem(alpha=3)
    circuits = [block_encode(term) for term in decompose(p, "paper")[-3:]]
    for circuit in (*circuits, prepare_rhs(p), block_encode(decompose(Problem(), "pauli")[-1])):
        assert qasm3.loads(to_qasm3(circuit, "a comment")) == circuit
