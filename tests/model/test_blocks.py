"""The solvers for a step's diagonal blocks, and F1's spectrum, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem
from burgersflow.model import blocks, spectrum
from burgersflow.model.carleman import lift

PERIOD = {"length": "2*pi"}
DEFECTIVE = {"equation": {"a": "b_x + c", "b": "c_xx", "c": "a*b"}, **PERIOD}
DEFECTIVE["initial"] = {"a": "cos(x)", "b": 1, "c": 0}
SYSTEMS = {
    "a plane": {"equation": "shallow-water", "n_x": 2, "n_y": 4, "pivot": "auto"},
    "lattice Boltzmann": {"equation": "d1q3", "nu": 0.1},
    "no eigenvectors on a period": DEFECTIVE,
    "no eigenvectors between walls": DEFECTIVE | {"boundary": "neumann-dirichlet"},
    "a coefficient": {"equation": "(2 + cos(x))*u_xx + u_x", "initial": "sin(x)", **PERIOD},
    "ODEs": {"equation": {"a": "b - a", "b": "-b"}, "initial": {"a": 1, "b": 1}, "n_x": 1},
}


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("name", SYSTEMS)
def test_a_block_and_its_transpose_are_inverted(name, order, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_FILL_IN", 0)  # as on a large grid
    ode = Problem(**SYSTEMS[name]).system.ode
    solve, lifted = blocks.block_solver(ode, 0.3, order), lift(ode.matrix(1), order)
    block = np.random.default_rng(0).standard_normal((ode.space.size,) * order)
    for transposed, matrix in ((False, lifted), (True, lifted.T)):
        found = solve(block, transposed).ravel()
        assert_allclose(found - 0.3 * matrix @ found, block.ravel(), atol=1e-10)


@pytest.mark.parametrize("name", ["a plane", "lattice Boltzmann", "a coefficient"])
def test_the_eigenvalues_are_those_of_the_matrix(name):
    ode = Problem(**SYSTEMS[name]).system.ode
    found, matrix = spectrum.eigenvalues(ode), ode.matrix(1).toarray()
    for power in range(1, 5):
        expected = np.trace(np.linalg.matrix_power(matrix, power))
        assert np.sum(found**power) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_a_large_grid_sees_a_coefficient_all_along_it():
    keys = {"initial": "cos(x)", "length": 3, "n_x": 4096, "boundary": "neumann"}
    problem = Problem(equation="(1 + x)*u_xx", **keys)
    fastest = np.abs(spectrum.eigenvalues(problem.system.ode, 64)).max()
    assert fastest == pytest.approx(4 * 4 / problem.dx**2)


@pytest.mark.filterwarnings("ignore:forward Euler")
@pytest.mark.parametrize("keys", [{}, {"n_y": 4}, {"boundary": "neumann"}])
@pytest.mark.parametrize("dt", [0.1, 0.17, 0.25])
def test_forward_euler_is_called_unstable_just_if_a_step_amplifies(keys, dt):
    equation = {"a": "laplace(a) - b_x - a + 2*b", "b": "laplace(b)/2 - 2*a - b"}
    initial = {"a": "cos(x)", "b": 0}
    problem = Problem(
        equation=equation, initial=initial, dt=dt, scheme="forward-euler", **PERIOD, **keys
    )
    rates = np.linalg.eigvals(problem.system.ode.matrix(1).toarray())
    growth = np.abs(1 + dt * np.add.outer(rates, rates)).max()
    assert any("unstable" in caution for caution in problem.cautions) == (growth > 1)


def test_the_spectrum_of_a_huge_grid_is_sampled():
    problem = Problem(equation="heat", initial="cos(x)", n_x=1024, n_y=1024, n_z=1024, **PERIOD)
    assert spectrum.eigenvalues(problem.system.ode).real.min() == pytest.approx(-12 / problem.dx**2)
