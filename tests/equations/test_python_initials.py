"""`initial` as an array or a function."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem, reference_solution


@pytest.mark.parametrize("kind", [np.array, list, tuple])
def test_an_array_holds_the_values(kind):
    assert Problem(n_x=2, initial=kind([1.0, 2.0])).initial_velocity().tolist() == [1, 2]


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
@pytest.mark.parametrize("function", [np.sin, math.sin, lambda x: math.sin(x) if x < 99 else 0])
def test_a_function_is_sampled_on_the_grid(function, boundary):
    problem = Problem(n_x=8, x_min=-1, length="2*pi", boundary=boundary, initial=function)
    assert_allclose(problem.initial_velocity(), np.sin(problem.x), atol=1e-14)
    assert pickle.loads(pickle.dumps(problem)) == problem
    assert len(repr(problem)) < 400


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
def test_the_pde_starts_from_the_function_and_not_from_its_values_on_the_grid(boundary):
    """Four points cannot hold three waves, and a heat equation's decay is known."""
    keys = {"equation": "heat", "length": "2*pi", "boundary": boundary}
    problem = Problem(initial=lambda x: np.sin(3 * x) + np.sin(x), **keys)
    x = np.array([0.3, 2.0, 4.1])
    expected = np.sin(3 * x) * math.exp(-0.9) + np.sin(x) * math.exp(-0.1)
    assert_allclose(reference_solution(problem, x, [0.1])[0], expected, atol=2e-6)


@pytest.mark.parametrize(
    ("initial", "cause"),
    [
        (np.ones(3), "3 values were given, but n_x is 4"),
        (np.ones((4, 4)), "initial: the array has the shape"),
        (np.ones(4) * 1j, "initial.values"),
        (lambda x: x[:3], "one real number for each x"),
        (lambda x: np.exp(1j * x), "one real number for each x"),
        (lambda x: np.where(x > 0, x, np.inf), "not finite at x = 0"),
        (lambda x, t: x, "the function raised TypeError"),
    ],
)
def test_anything_else_is_refused(initial, cause):
    with pytest.raises(ValueError, match=cause):
        Problem(initial=initial)
