"""How results show themselves: `repr` and `plot()`."""

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_array_equal

import burgersflow as bf

PROBLEM = bf.Problem()


@pytest.fixture(autouse=True)
def _no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def result():
    return bf.solve(PROBLEM, restarts=2, budget=41)


def test_each_repr_is_one_short_line(result):
    others = bf.solve_qsvt, bf.diagnose, bf.count_resources, bf.build_system, bf.block_encode_matrix
    for shown in (result, result.restarts[0], *(make(PROBLEM) for make in others)):
        assert repr(shown).startswith(f"{type(shown).__name__}(")
        assert len(repr(shown)) < 160
        assert "\n" not in repr(shown)


def test_a_solution_shows_the_results_own_numbers(result, tmp_path):
    for found in (result, bf.solve_qsvt(PROBLEM)):
        figure = found.plot()
        assert figure.number in pyplot.get_fignums()
        classical, quantum, _ = ([line.get_ydata() for line in a.lines][:4] for a in figure.axes)
        assert_array_equal(classical, found.classical_velocity)
        assert_array_equal(quantum, found.velocity)
        figure.savefig(tmp_path / "solution.png")


def test_the_convergence_has_a_line_for_each_start(result):
    lines = [line.get_ydata() for line in result.plot("convergence").axes[0].lines]
    assert sorted(np.concatenate(lines)) == sorted(result.trace[:-1])
    assert lines[-1].min() == result.cost
    with pytest.raises(ValueError, match="convergence"):
        result.plot("trace")


@pytest.mark.parametrize("solved", [False, True])
def test_a_diagnosis_shows_each_solution(result, solved):
    diagnosis = bf.diagnose(PROBLEM, result.velocity if solved else None)
    lines = [line.get_ydata().tolist() for line in diagnosis.plot().axes[1].lines]
    assert all(u[-1].tolist() in lines for u in diagnosis.velocities.values())
