"""A faulty system gets one line for each fault, and none for what only follows from another."""

import math

import numpy as np
import pytest

from burgersflow import Problem

HUNT = {"prey": "prey - prey*hunter", "hunter": "prey*hunter - hunter"}
START = {"prey": 1, "hunter": 2}


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ({"equation": "d2q9", "pivot": 1}, "pivot: one number cannot be both a density and"),
        ({"n_y": 4}, "equation: burgers has no axis y"),
        ({"equation": "d2q9", "n_z": 4}, "equation: d2q9 has no axis z"),
        ({"equation": "burgers-2d", "n_x": 6}, "n_x: 6 is not a power of two"),
        ({"equation": "u_yy", "n_y": 0, "dy": 1}, "n_y: should be greater"),
        ({"equation": HUNT}, "initial: give one for each field"),
        ({"equation": HUNT, "initial": START, "n_x": 6}, "n_x: 6 is not"),
        ({"equation": HUNT, "initial": START | {"prey": "1/"}}, "initial: for prey, '1/'"),
        ({"equation": HUNT | {"prey": "r"}, "initial": START, "n_x": 1}, "equation: for prey, 'r'"),
        ({"equation": "heat", "n_y": 4, "initial": np.full((4, 4), np.nan)}, "initial: the array"),
        ({"equation": "u**3", "scale": 1e200}, "a coefficient such as"),
    ],
)
def test_one_fault_gives_one_line(keys, line):
    with pytest.raises(ValueError, match=f"^{line}") as error:
        Problem(**keys)
    assert "\n" not in str(error.value)


def test_an_ode_does_not_start_from_the_tail_of_a_gaussian_unnoticed():
    with pytest.warns(RuntimeWarning, match="set `initial` to a number"):
        Problem(equation="u*(1 - u)", n_x=1)


def test_a_named_equation_keeps_its_domain_under_another_start():
    problem = Problem(equation="shallow-water", initial={"h": "2 + sin(x)", "u": 0})
    assert problem.length == pytest.approx(2 * math.pi)


def test_shallow_water_takes_its_gravity():
    terms = Problem(equation="shallow-water", constants={"g": 9.81}).parsed_equation.pde_terms
    assert -9.81 in [term.weight for term in terms]
