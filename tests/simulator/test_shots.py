import numpy as np
import pytest
from scipy import stats

from burgersflow.simulator.shots import draw_counts


@pytest.mark.parametrize("shots", [10, 10**4, 10**7])
@pytest.mark.parametrize(
    "probabilities", [[0.5, 0.25, 0.25], [0.0, 0.3, 0.0, 0.2], [0.2, 0.4, 0.4], [1.0, 0.0]]
)
def test_a_seed_gives_the_same_shots_whatever_the_last_bits_of_the_probabilities(
    probabilities, shots
):
    exact = np.tile(probabilities, (200, 1))
    as_computed = exact + np.random.default_rng(0).uniform(-1e-15, 1e-15, exact.shape)
    first = draw_counts(exact, shots, np.random.default_rng(1))
    second = draw_counts(as_computed, shots, np.random.default_rng(1))
    np.testing.assert_array_equal(first, second)


def test_each_row_is_multinomial_with_its_own_shots():
    probabilities, shots = np.array([[0.1, 0.6], [0.45, 0.05]]), np.array([20, 5000])
    counts = draw_counts(np.tile(probabilities, (4000, 1, 1)), shots, np.random.default_rng(0))
    for row, each in enumerate(shots):
        expected = stats.multinomial(each, [*probabilities[row], 1 - probabilities[row].sum()])
        errors = np.sqrt(np.diag(expected.cov())[:2] / len(counts))
        assert (np.abs(counts[:, row].mean(axis=0) - expected.mean()[:2]) < 4 * errors).all()
        np.testing.assert_allclose(counts[:, row].var(axis=0), np.diag(expected.cov())[:2], 0.1)


def test_a_tiny_probability_is_kept_when_the_shots_can_resolve_it():
    counts = draw_counts(np.full((1000, 1), 3e-13), 10**15, np.random.default_rng(0))
    assert counts.mean() == pytest.approx(300, abs=4 * np.sqrt(300 / 1000))
