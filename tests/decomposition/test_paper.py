from collections import Counter

import numpy as np
import pytest

from burgersflow import Problem, decompose

import reference


def fingerprint(family, coefficient, matrix):
    rows, columns = matrix.nonzero()
    assert (matrix[rows, columns] == 1).all()
    return family, round(coefficient, 12), tuple(rows), tuple(columns)


@pytest.mark.parametrize("size", [(4, 4, 2), (8, 8, 1), (2, 2, 4), (4, 2, 3), (8, 2, 2)])
def test_each_term_is_one_of_the_papers_kronecker_products(uneven, size):
    p = uneven(*size)
    ours = [fingerprint(t.family, t.coefficient, t.matrix()) for t in decompose(p, "paper")]
    assert Counter(ours) == Counter(fingerprint(*term) for term in reference.paper_terms(p))


@pytest.mark.parametrize("alpha", [1, 2, 3, 4, 8])
@pytest.mark.parametrize(("s", "m"), [(1, 1), (2, 5), (30, 30)])
def test_the_count_is_the_papers_formula(alpha, s, m):
    terms = decompose(Problem(n_x=2**s, n_t=2**m, alpha=alpha), "paper")
    assert len(terms) == m + 2 * alpha * (alpha + 1) * s + alpha * (5 * alpha + 1) + 1


def test_the_papers_case():
    terms = decompose(Problem(), "paper")
    assert Counter(term.family for term in terms) == {"L1": 3, "L2a": 42, "L2b": 4}
    assert sum(abs(term.coefficient) for term in terms) == pytest.approx(5.974, abs=1e-3)
    total = sum(term.coefficient * term.matrix() for term in terms)
    np.testing.assert_allclose(total.toarray(), reference.padded_matrix(Problem()), atol=1e-15)


def test_a_huge_term_refuses_its_matrix():
    with pytest.raises(ValueError, match="limit"):
        decompose(Problem(n_x=2**30), "paper")[0].matrix()


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(ValueError, match="did you mean 'paper'"):
        decompose(Problem(), "papr")
