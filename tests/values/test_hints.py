"""A hint suggests only what means the same as what was typed."""

import re

import pytest

from burgersflow import Problem
from burgersflow.values.spelling import meant_name


def refusal(**keys):
    with pytest.raises(ValueError, match=r"\w") as caught:
        Problem(**keys)
    return str(caught.value)


@pytest.mark.parametrize(
    ("given", "known"),
    [
        ("NX", "n_x"),
        ("lenght", "length"),
        ("seeds", "seed"),
        ("max_iter", "maxiter"),
        ("lbfgs", "l-bfgs-b"),
        ("t_end", "t_final"),
        ("explicit_euler", "forward-euler"),
        ("crank-nicholson", "crank-nicolson"),
    ],
)
def test_a_typo_or_a_synonym_is_recognised(given, known):
    assert meant_name(given, ["x_min", "n_t", "bfgs", "backward-euler", known]) == known


@pytest.mark.parametrize(
    ("given", "relative"),
    [
        ("x_max", "x_min"),
        ("y_min", "x_min"),
        ("n_y", "n_x"),
        ("length_y", "length"),
        ("ftol", "gtol"),
        ("maxfev", "maxiter"),
        ("sim20", "sim2"),
        ("adamw", "adam"),
        ("euler", "forward-euler"),
        ("inviscid-burgers", "kdv-burgers"),
        ("cosine", "sine"),
        ("three_qubit", "two_qubit"),
    ],
)
def test_a_similar_name_with_another_meaning_is_not_suggested(given, relative):
    assert meant_name(given, [relative]) is None


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"initial": "arctg(x - 3)"}, "did you mean 'arctan'?"),
        ({"initial": "ln(x + 3)"}, "did you mean 'log'?"),
        ({"initial": "u(x, 0) = sin(x)"}, "give only the right-hand side"),
        ({"equation": "nu*uxx"}, "did you mean 'u_xx'?"),
    ],
)
def test_a_hint_keeps_the_meaning(keys, hint):
    assert hint in refusal(**keys)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"x_max": 1}, "set 'length' to x_max - x_min"),
        ({"equation": "u_t + u*u_x"}, "belongs in a whole equation"),
        ({"equation": "u_tt = u_xx"}, "add a field that stands for u_t"),
        ({"equation": "u_xx + u_yy"}, "`n_y` adds it"),
        ({"equation": "u_xxxxx"}, "the highest derivative is the fourth"),
        ({"initial": "sin(x - t)"}, "cannot depend on t"),
        ({"initial": "sin(x)*cos(y)"}, "`n_y` adds it"),
        *(({"initial": f"{f}(x)"}, "unknown function") for f in ("sinc", "log10", "sec")),
    ],
)
def test_no_hint_leads_to_another_problem(keys, cause):
    message = refusal(**keys)
    assert cause in message
    assert not re.search("did you mean|under `constants`|only the right-hand side", message)
