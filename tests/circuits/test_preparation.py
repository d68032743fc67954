import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from burgersflow import Problem
from burgersflow.circuits.rhs.preparation import check_preparation, prepare_rhs
from burgersflow.circuits.verification.verdict import VerificationError

import reference


def assert_prepares(problem):
    rhs = reference.padded_rhs(problem, np.array(problem.initial.values))
    state = Statevector(prepare_rhs(problem.system)).data
    np.testing.assert_allclose(state, rhs / np.linalg.norm(rhs), atol=1e-13)


@pytest.mark.parametrize(
    ("n_x", "alpha"), [(2, 1), (16, 1), (4, 2), (8, 2), (8, 3), (4, 4), (2, 5), (2, 8)]
)
def test_u_b_prepares_the_right_hand_side(uneven, n_x, alpha):
    assert_prepares(uneven(n_x, 2, alpha))


@pytest.mark.parametrize("values", [[0, 0, 0, -2], [-1, -1, -1, -1], [0, 3, 0, 0]])
def test_zeros_and_signs(values):
    assert_prepares(Problem(n_t=2, alpha=3, initial={"values": values}))


def test_the_gate_count_is_linear_in_n_x():
    assert len(prepare_rhs(Problem(n_x=256).system).data) < 4 * 2 * 256


def test_the_check_tells_a_wrong_state(uneven):
    p = uneven()
    rhs = reference.padded_rhs(p, np.array(p.initial.values))
    assert check_preparation(prepare_rhs(p.system), rhs) < 1e-14
    with pytest.raises(VerificationError, match="U_b misses"):
        check_preparation(prepare_rhs(p.system), -rhs)
