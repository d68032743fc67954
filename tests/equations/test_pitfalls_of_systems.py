"""Settings with several fields or axes that would mislead, and what a user is told of them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from burgersflow import Problem

PLANE = {"equation": "laplace(u)", "n_y": 4, "length": 4}


@pytest.mark.parametrize("function", [lambda y, x: x, lambda Y, X: X, lambda y, other: y])
def test_a_function_with_its_axes_in_another_order_is_refused(function):
    with pytest.raises(ValueError, match=r"is called with \(x, y\)"):
        Problem(**PLANE, initial=function)


@pytest.mark.parametrize("function", [lambda x, y: x - y, lambda a, b, x=0: a - b, np.subtract])
def test_any_other_function_gets_x_first(function):
    expected = np.arange(4)[:, None] - np.arange(4)
    assert_array_equal(Problem(**PLANE, initial=function).initial_velocity(), expected)


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
@pytest.mark.parametrize(
    ("equation", "what"), [("d1q3", "the populations"), ("shallow-water", "h")]
)
def test_ends_that_overdetermine_a_field_get_a_warning(equation, what, boundary):
    with pytest.warns(RuntimeWarning, match=f"the ends of x constrain {what},? (which|more)"):
        Problem(equation=equation, boundary=boundary)


def test_ends_get_no_warning_where_all_that_moves_along_their_axis_diffuses():
    equation = {"a": "a_xx - b*a_x", "b": "a - b_y"}
    initial = {"a": "x", "b": 1}
    assert not Problem(equation=equation, initial=initial, n_y=4, boundary="neumann").cautions
