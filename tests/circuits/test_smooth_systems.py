"""U_b from Fourier coefficients, for several axes and fields and on grids too fine to sample."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem, decompose
from burgersflow.circuits.gates.fourier_loading import fourier_coefficients
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.rhs.preparation import check_preparation, prepare_rhs
from burgersflow.circuits.rhs.sampling import initial_samples
from burgersflow.circuits.rhs.smooth import rhs_norm, smooth_rhs_netlist, smoothing_error
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.state_preparation import (
    cheapest_forcing,
    cheapest_rhs,
    count_preparation,
)

PERIOD = {"length": "2*pi", "n_t": 2}
THREE = {"a": "laplace(a) - a*b", "b": "c_x", "c": "a_y"}
WAVES = {"a": "sin(x - y)/3", "b": "1/5", "c": "cos(x)*sin(3*y + 1)/4"}
PLANE = {"equation": THREE, "initial": WAVES, "n_x": 4, "n_y": 8}
COSTS = CostModel(100)


def prepared(net):
    return simulate(net.gates, range(net.data_qubits), np.eye(1, 1 << net.data_qubits)[0])


@pytest.mark.parametrize(
    ("keys", "modes"),
    [
        (PLANE | {"initial": WAVES | {"c": "cos(y)"}, "n_y": 4}, ((4, 2), (4, 2))),
        (PLANE | {"equation": THREE | {"b": "sin(2*y)*cos(t)"}, "alpha": 1}, ((4, 2), (8, 4))),
        (PLANE | {"boundary": "neumann", "length": 1, "dy": "pi/4", "alpha": 1}, ((4, 4), (8, 4))),
        (
            {"equation": "u_z", "initial": "sin(x + z)", "n_x": 8, "n_y": 2, "n_z": 4, "pivot": 1},
            ((8, 2), (2, 1), (4, 2)),
        ),
    ],
)
def test_the_modes_of_each_axis_load_the_right_hand_side(keys, modes):
    system = Problem(**PERIOD | keys).system
    rhs = system.rhs()
    state = prepared(smooth_rhs_netlist(system, modes, clean=False))
    assert_allclose(state, rhs / np.linalg.norm(rhs), atol=1e-12)
    assert smoothing_error(system, modes) < 1e-14
    check_preparation(prepare_rhs(system), rhs)


def test_the_stated_error_is_that_of_the_state():
    keys = {"equation": "u_y", "initial": "exp(cos(x) + sin(y)/9)", "n_x": 32, "n_y": 32}
    system = Problem(**PERIOD, **keys, alpha=1).system
    loader, unit = cheapest_rhs(system, 1e-2, COSTS), system.rhs() / rhs_norm(system)
    state = prepared(loader.netlist(system, clean=False))
    assert loader.modes == ((32, 4), (32, 2))
    assert np.linalg.norm(unit - np.vdot(state, unit) * state) == pytest.approx(loader.error)


def cube(initial, **keys):
    sizes = {"n_x": 2**10, "n_y": 2**10, "n_z": 2**10}
    return Problem(**PERIOD, **sizes, equation="laplace(u) - u*u", initial=initial, **keys).system


def test_a_grid_too_fine_to_sample_takes_its_coefficients_from_a_coarser_one():
    system = cube("cos(x)*sin(3*y) + 1/2", alpha=1)
    tracemalloc.start()
    count_preparation(system, "clean")
    loader = cheapest_rhs(system, 1e-6, COSTS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24
    assert loader.modes == ((1024, 2), (1024, 4), (1024, 1))
    assert rhs_norm(system) == pytest.approx(2**15 * np.sqrt(1 / 4 + 1 / 4))
    values, grid_shape = initial_samples(system.ode)
    expected = np.zeros((2, 8, 4))  # [z, y, x], with the cosines and then the sines
    expected[0, 0, 0] = expected[0, 4 + 3, 1] = 2**14
    found = fourier_coefficients(values, tuple(zip(grid_shape, (2, 4, 1), strict=True)))
    assert_allclose(found, expected.ravel(), atol=1e-9)


def test_a_wave_that_the_first_coarse_grid_cannot_see_is_found():
    assert cheapest_rhs(cube("1 + sin(16*x)", alpha=1), 1e-6, COSTS).modes[0] == (1024, 32)


@pytest.mark.parametrize(
    ("initial", "keys"),
    [("1 + sin(64*x)*sin(64*y)", {}), ("cos(64*(x - z))", {}), ("cos(x)", {"boundary": "neumann"})],
)
def test_data_that_no_coarser_grid_resolves_is_refused(initial, keys):
    with pytest.raises(ValueError, match="no coarser periodic grid resolves it"):
        cheapest_rhs(cube(initial, **keys), 1e-6, COSTS)


def test_a_smooth_forcing_of_one_field_is_loaded_from_the_modes_of_both_axes():
    equation = {"a": "b_x", "b": "a_y + sin(x - 2*y)*cos(t)"}
    problem = Problem(**PERIOD, equation=equation, initial={"a": 0, "b": 1}, n_x=16, n_y=16)
    exact = next(term for term in decompose(problem) if term.family == "forcing")
    term, error = cheapest_forcing(exact, (16, 16), 1e-9, COSTS)
    assert (term.waves, error) == (((16, 2), (16, 4)), pytest.approx(0, abs=1e-14))
    assert_allclose(term.profile, exact.profile, atol=1e-14)
    encoding = encode_terms([term], clean=True, paired=True, controlled=True)
    check_encodings([encoding], probe_states(problem.system, 0), 0)
