import numpy as np
import pytest
from qiskit.quantum_info import Pauli, SparsePauliOp

from burgersflow import Problem, decompose

import reference


@pytest.mark.parametrize(("n", "count", "norm"), [(4, 1142, "4.657"), (8, 17246, "15.71")])
def test_known_counts(n, count, norm):
    terms = decompose(Problem(n_x=n, n_t=n), "pauli")
    assert len(terms) == count
    assert f"{sum(abs(term.coefficient) for term in terms):.4g}" == norm


def test_terms_match_qiskit(uneven):
    p = uneven()
    terms = decompose(p, "pauli")
    expected = dict(SparsePauliOp.from_operator(reference.padded_matrix(p)).to_list())
    assert {term.label: term.coefficient for term in terms} == pytest.approx(expected, abs=1e-14)
    for term in terms[::17]:
        np.testing.assert_array_equal(term.matrix().toarray(), Pauli(term.label).to_matrix())


def test_small_coefficients_are_kept():
    assert len(decompose(Problem(dt=1e-10), "pauli")) == 1142


def test_a_large_problem_is_refused():
    with pytest.raises(ValueError, match=r"2\^16 rows"):
        decompose(Problem(n_x=32, n_t=32), "pauli")
