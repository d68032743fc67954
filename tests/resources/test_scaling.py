from functools import cache

import numpy as np
import pytest

from burgersflow import Problem, count_resources, decompose
from burgersflow.circuits.encoding import term_netlist
from burgersflow.resources.fits import fit_growth
from burgersflow.resources.gate_counts import count_gates


@cache
def t_counts(method, alpha, work, s):
    terms = decompose(Problem(n_x=2**s, n_t=2**s, alpha=alpha), method)
    return [count_gates(term_netlist(term, clean=work == "clean"), work).t for term in terms]


@pytest.mark.parametrize("work", ["clean", "dirty"])
@pytest.mark.parametrize("alpha", [2, 4])
def test_compact_needs_fewer_t_gates_and_grows_linearly(alpha, work):
    def series(method, reduce, sizes):
        return np.array([reduce(t_counts(method, alpha, work, s)) for s in sizes])

    ratios = series("paper", sum, range(2, 11)) / series("compact", sum, range(2, 11))
    assert (ratios > 1).all()
    assert ratios[-1] >= 5
    assert not np.diff(series("compact", max, range(6, 11)), 2).any()
    assert set(np.diff(series("paper", max, range(6, 11)), 2)) == {8 if work == "clean" else 16}


def test_rotations_are_kept_apart_and_priced():
    coarse, fine = (count_resources(Problem(), precision=p).summary for p in (2**-10, 2**-20))
    assert coarse["encoding_t"] == fine["encoding_t"]
    assert (coarse["encoding_rotations"], coarse["ub_rotations"]) == (2 * 15, 1 + 3 * 3)
    assert coarse["encoding_t_estimate"] == coarse["encoding_t"] + 30 * 30
    assert fine["ub_t_estimate"] == fine["ub_t"] + 10 * 60


def test_pauli_is_refused_with_its_size():
    with pytest.raises(ValueError, match=r"2\^31 rows"):
        count_resources(Problem(n_x=1024, n_t=1024), "Pauli")


def test_fits_find_the_degree_under_large_lower_terms():
    s = np.arange(2, 21, 2)
    growth = fit_growth(s, np.maximum(s**2 - 3 * s + 5000, 5030))
    assert (str(growth), growth.exact, growth.holds_from) == ("s^2 - 3 s + 5000", True, 8)
    assert str(fit_growth(s, 0 * s)) == "0"
    assert fit_growth(s, 2.0**s) is None
    noisy = fit_growth(s, 100 * s + s % 4)
    assert (noisy.degree, noisy.exact) == (1, False)
