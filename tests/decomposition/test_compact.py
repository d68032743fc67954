import numpy as np
import pytest

from burgersflow import Problem, decompose

import reference


@pytest.mark.parametrize(
    "size", [(2, 2, 1), (8, 8, 1), (2, 4, 2), (8, 4, 2), (4, 4, 3), (4, 2, 4), (2, 2, 5), (2, 2, 7)]
)
def test_five_alpha_terms_sum_to_the_matrix(uneven, size):
    p = uneven(*size)
    terms = decompose(p, "compact")
    assert len(terms) == 5 * p.alpha
    total = sum(term.coefficient * term.matrix() for term in terms)
    np.testing.assert_allclose(total.toarray(), reference.padded_matrix(p), atol=1e-14, rtol=0)


@pytest.mark.parametrize(
    ("n_x", "n_t", "alpha", "norm"), [(4, 4, 2, 2.575), (16, 16, 2, 14.0), (4, 2, 4, 3.27)]
)
def test_known_one_norms(n_x, n_t, alpha, norm):
    terms = decompose(Problem(n_x=n_x, n_t=n_t, alpha=alpha), "compact")
    assert float(f"{sum(abs(term.coefficient) for term in terms):.4g}") == norm


def test_it_is_the_default_and_its_count_ignores_the_grid():
    assert len(decompose(Problem(n_x=2**30, n_t=2**40))) == 10
