"""Systems of PDEs in up to three dimensions, against an independent dense model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import spsolve

from burgersflow import Problem, build_system
from burgersflow.diagnosis import odes
from burgersflow.diagnosis.indicators import step_through
from burgersflow.model.classical import classical_solution
from burgersflow.model.entries import Entries

import reference_systems


@pytest.mark.parametrize("seed", range(16))
def test_a_random_system(seed):
    settings = reference_systems.random_system(seed)
    problem, expected = Problem(**settings), reference_systems.history(settings)
    built, system = build_system(problem), problem.system
    assert_allclose(system.decode(spsolve(built.matrix, built.rhs)), expected, atol=1e-9)
    assert_allclose(system.decode(classical_solution(system)), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_nonlinear_ode_of_a_random_system(seed):
    settings = reference_systems.random_system(seed)
    problem, model = Problem(**settings), reference_systems.Model(settings)
    start = model.start()

    def rate(t, y):
        return model.rate(y.reshape(start.shape), t).ravel()

    exact = solve_ivp(rate, (0, problem.t_final), start.ravel(), rtol=1e-11, atol=1e-12).y[:, -1]
    assert_allclose(odes.semi_discrete(problem.system)[-1].ravel(), exact, atol=1e-9)


def test_the_entries_of_a_system_are_those_of_its_matrix():
    equation = {"a": "a_xx - a*b_y + b**3", "b": "a_xy - d_dy(a*b)", "c": "a - c"}
    initial = {"a": 1, "b": "x", "c": "y"}
    keys = {"n_x": 2, "n_y": 4, "boundary_y": "neumann-dirichlet", "n_t": 2}
    system = Problem(equation=equation, initial=initial, **keys).system
    matrix, entries = system.matrix(), Entries(system)
    for index in np.random.default_rng(0).integers(matrix.shape[0], size=200).tolist():
        for formula, lines in ((entries.row, matrix), (entries.column, matrix.T)):
            line = np.zeros(matrix.shape[0])
            for other, value in formula(index):
                line[other] += value
            assert_allclose(line, lines[[index]].toarray()[0], atol=1e-14)


PIVOTED = {
    "lotka-volterra": ({"t_final": 6, "n_t": 256}, {"a": 1, "b": 1}, 0.00379),
    "0.2*u_xx + u*(1 - u)": (
        {"initial": "0.7 + 0.2*cos(x)", "length": "2*pi", "n_x": 16, "t_final": 3, "n_t": 32},
        "auto",
        0.00309,
    ),
}


@pytest.mark.parametrize("equation", PIVOTED)
def test_a_pivot_makes_the_truncation_converge(equation):
    """The errors are those of a separate NumPy model."""
    keys, pivot, expected = PIVOTED[equation]

    def error(pivot):
        system = Problem(equation=equation, alpha=3, scheme="crank-nicolson", pivot=pivot, **keys)
        exact = odes.semi_discrete(system.system)
        return np.linalg.norm(step_through(system.system).velocity - exact) / np.linalg.norm(exact)

    assert error(pivot) == pytest.approx(expected, rel=0.005)
    assert error(0) > 400


def test_the_order_of_the_fields_is_part_of_a_problem():
    formulas, initial = {"a": "-b", "b": "2*a"}, {"a": 1, "b": 3}
    first = Problem(equation=formulas, initial=initial, n_x=1)
    second = Problem(equation=dict(reversed(formulas.items())), initial=initial, n_x=1)
    assert first != second
    assert first.system.ode.initial().tolist() == second.system.ode.initial().tolist()[::-1]


@pytest.mark.parametrize("seed", range(8))
def test_a_system_is_the_same_once_it_is_stored(seed):
    problem = Problem(**reference_systems.random_system(seed))
    assert Problem.model_validate_json(problem.model_dump_json()) == problem


@pytest.mark.parametrize("name", ["d1q3", "d2q9", "d3q19"])
def test_lattice_boltzmann_has_the_rate_of_its_formula(name):
    problem = Problem(equation=name, nu=0.1, n_x=4)
    lattice, ode = problem.parsed_equation.lattice, problem.system.ode
    c, w = lattice.velocities, lattice.weights
    assert len(c) == int(name[3:])
    assert_allclose([w.sum(), *(w @ c**2), w @ c[:, 0] ** 4], [1, *[1 / 3] * (c.shape[1] + 1)])

    g = 0.1 * np.random.default_rng(0).standard_normal((len(c), *ode.space.grid_shape))
    r, j = g.sum(axis=0), np.tensordot(c.T, g, 1)
    expected = np.empty_like(g)
    for a, velocity in enumerate(c):
        along = np.tensordot(velocity, j, 1)
        equilibrium = w[a] * (r + 3 * along + 4.5 * along**2 - 1.5 * (j**2).sum(axis=0))
        slopes = [np.roll(g[a], -1, k) - np.roll(g[a], 1, k) for k in range(len(velocity))]
        expected[a] = (equilibrium - g[a]) / 0.3 - np.tensordot(velocity, slopes, 1) / np.pi
    v = ode.space.flatten(g)
    assert_allclose(ode.space.unflatten(ode.tensor(1).apply(v) + ode.tensor(2).apply(v)), expected)
    assert_allclose(ode.decode(ode.initial()), problem.initial_velocity(), atol=1e-15)
