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
        ({"initial": "atan(x - 3)"}, "did you mean 'arctan'?"),
        ({"initial": "ln(x + 3)"}, "did you mean 'log'?"),
        ({"initial": "np.cos(x)"}, "leave out `np.`"),
        ({"length": "2*math.pi"}, "leave out `math.`"),
        ({"initial": "u(x, 0) = sin(x)"}, "give only the right-hand side"),
        ({"equation": "du/dt = u_xx"}, "give only the right-hand side"),
        ({"equation": "nu*uxx"}, "did you mean 'u_xx'?"),
    ],
)
def test_a_hint_keeps_the_meaning(keys, hint):
    assert hint in refusal(**keys)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"x_max": 1}, "set 'length' to x_max - x_min"),
        ({"equation": "u_t + u*u_x = nu*u_xx"}, "solve the equation for u_t"),
        ({"equation": "u_t + u*u_x"}, "solve the equation for u_t"),
        ({"equation": "2*u_t = u_xx"}, "solve the equation for u_t"),
        ({"equation": "u_tt = u_xx"}, "first order in time"),
        ({"equation": "u_xx + u_yy"}, "the only derivatives of u are those in x"),
        ({"equation": "u_xxxxx"}, "the only derivatives of u are those in x"),
        ({"initial": "sin(x - t)"}, "cannot depend on t"),
        ({"initial": "sin(x)*cos(y)"}, "x is the only coordinate"),
        *(({"initial": f"{f}(x)"}, "unknown function") for f in ("asin", "sinc", "log10", "sec")),
    ],
)
def test_no_hint_leads_to_another_problem(keys, cause):
    message = refusal(**keys)
    assert cause in message
    assert not re.search("did you mean|under `constants`|only the right-hand side", message)
