import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qiskit.quantum_info import Operator

from burgersflow import block_encode, build_system, decompose
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.permutations import append_move
from burgersflow.circuits.verification.recovery import (
    check_matrix,
    recover_matrix,
)
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.decomposition.moves import Commute, Shift
from burgersflow.model.layout import Register

import reference


def encode(problem, method="paper", clean=False):
    return [
        (term.coefficient, Netlist.from_qiskit(block_encode(term, clean=clean)))
        for term in decompose(problem, method)
    ]


def gates(move, style="paper"):
    net = Netlist(move.register.width)
    append_move(net, move, style)
    return net.to_qiskit(), [list(gate.qubits) for gate in net.gates]


@pytest.mark.parametrize(
    ("method", "clean"), [("paper", False), ("compact", False), ("compact", True)]
)
@pytest.mark.parametrize("alpha", [1, 2, 3, 4])
@pytest.mark.parametrize("n_x", [2, 4, 8])
def test_the_circuits_sum_to_the_matrix(uneven, n_x, alpha, method, clean):
    p = uneven(n_x, 4, alpha)
    encoded = encode(p, method, clean)
    assert abs(recover_matrix(encoded, p.num_qubits) - build_system(p).matrix).max() < 1e-12
    names = {gate.name for _, net in encoded for gate in net.gates}
    assert names <= {"x", "cx", "ccx", "mcx", "swap"}
    assert ("swap" in names) == (alpha > 2)


@pytest.mark.parametrize(
    ("size", "method"),
    [
        ((4, 2, 2), "paper"),
        ((2, 2, 3), "paper"),
        ((2, 2, 2), "pauli"),
        ((4, 2, 2), "compact"),
        ((2, 2, 3), "compact"),
    ],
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
    direct, swaps = gates(Commute(Register("r", 0, m + n), m), "compact")
    assert Operator(direct) == Operator(circuit)
    assert len(swaps) == m + n - np.gcd(m, n)


def test_p2_is_the_papers_ladder():
    ladder = [[0], [0, 1], [0, 1, 2], [0, 1, 2, 3]]
    assert gates(Shift(Register("r", 0, 4), -1))[1] == ladder
    assert gates(Shift(Register("r", 0, 4), 1))[1] == ladder[::-1]


def test_every_missing_gate_of_an_advection_term_is_caught(uneven):
    p = uneven(4, 2, 3)
    *others, (coefficient, circuit) = encode(p)
    rest, direct = recover_matrix(others, p.num_qubits), build_system(p).matrix
    for index in range(len(circuit.gates)):
        broken = Netlist(circuit.num_qubits)
        broken.gates = circuit.gates[:index] + circuit.gates[index + 1 :]
        with pytest.raises(VerificationError, match="differs from the directly built"):
            check_matrix(rest + recover_matrix([(coefficient, broken)], p.num_qubits), direct)


def test_a_gate_that_is_not_reversible_is_an_error():
    circuit = Netlist(2)
    circuit.add("h", 0)
    with pytest.raises(ValueError, match="'h'"):
        recover_matrix([(1.0, circuit)], 1)
