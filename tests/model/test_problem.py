import math

import numpy as np
import pytest

from burgersflow import Problem, build_system


def test_defaults_are_the_papers_case():
    p = Problem()
    assert (p.n_x, p.n_t, p.alpha, p.dt, p.nu, p.num_qubits) == (4, 4, 2, 0.25, 1.0, 7)
    assert p.dx == 2 * math.pi / 3
    expected = [4.27e-9, 0.1780146205, 0.1780146205, 4.27e-9]
    np.testing.assert_allclose(p.initial_velocity(), expected, atol=1e-10, rtol=0)


def test_default_spacing_follows_n_x():
    assert Problem(n_x=8).dx == Problem(n_x=8, dx=None).dx == 2 * math.pi / 7


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_x": 6}, r"6 is not a power of two \(nearest: 4, 8\)"),
        ({"n_t": 1}, "too small"),
        ({"alpha": 0}, "greater than or equal to 1"),
        ({"alpha": True}, "expected a number"),
        ({"dt": 0}, "greater than 0"),
        ({"nu": math.nan}, "finite"),
        ({"dx": 1e-200}, "overflows"),
        ({"nx": 4}, "did you mean 'n_x'"),
        ({"initial": {"values": [1, 2]}}, "2 values were given, but n_x is 4"),
        ({"initial": {"values": [0, 0, 0, 0]}}, "no value is non-zero"),
        ({"initial": {"kind": "gauss"}}, "did you mean 'gaussian'"),
    ],
)
def test_bad_settings_name_their_cause(settings, message):
    with pytest.raises(ValueError, match=message):
        Problem(**settings)


def test_a_gaussian_that_misses_the_grid_is_refused():
    with pytest.raises(ValueError, match="vanishes at every grid point"):
        build_system(Problem(initial={"sigma": 1e-3}))


def test_a_huge_problem_exists_but_has_no_matrix():
    huge = Problem(n_x=2**30, n_t=2**30, alpha=4)
    assert huge.num_qubits == 30 + 2 + 4 * 30
    with pytest.raises(ValueError, match=r"2\^152 rows"):
        build_system(huge)
