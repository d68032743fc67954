"""Which problems count as refinements of one another."""

import pytest

from burgersflow import Problem
from burgersflow.diagnosis.refinement import series


class Forced(Problem):
    """A problem with a field that the search for series has never heard of."""

    forcing: float = 0.0


@pytest.mark.parametrize(
    ("share", "knob"), [("space", "n_x"), ("time", "n_t"), ("truncation", "alpha")]
)
def test_a_series_turns_one_knob_on_one_domain(share, knob):
    problems = [Problem(length=7.3, t_final=0.7, **{knob: value}) for value in (2, 4, 8)]
    assert list(series(reversed(problems))) == [(share, problems)]


@pytest.mark.parametrize(
    "other",
    [{"forcing": 1}, {"nu": 2}, {"initial": "sine"}, {"length": 8}, {"dt": 1}, {"alpha": 3}],
)
def test_a_problem_that_differs_in_anything_else_is_left_out(other):
    problems = [Forced(n_x=n_x, length=7) for n_x in (2, 4, 8)]
    stranger = Forced(**{"n_x": 16, "length": 7} | other)
    assert list(series([*problems, stranger])) == [("space", problems)]


def test_a_series_between_walls_ignores_the_scale():
    walls = {"boundary": "dirichlet", "length": 1, "initial": "sin(pi*x)"}
    problems = [Problem(n_x=n_x, scale="auto", **walls) for n_x in (4, 8, 16)]
    assert len({problem.scale for problem in problems}) == 3
    assert list(series([*problems, Problem(n_x=8, **walls)])) == [("space", problems)]
