"""Time stepping, entries and condition numbers of any equation, against dense linear algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from burgersflow import Problem, build_system
from burgersflow.model import conditioning
from burgersflow.model.classical import classical_solution
from burgersflow.model.entries import Entries

import reference


@pytest.mark.parametrize("size", [(4, 4, 3), (8, 4, 2), (16, 4, 1)])
@pytest.mark.parametrize("seed", range(12))
def test_stepping_solves_the_dense_model(seed, size):
    p = Problem(**reference.random_settings(seed, *size))
    matrix, rhs = reference.general_system(p, p.equation, np.array(p.initial.values))
    assert_allclose(classical_solution(p.system), np.linalg.solve(matrix, rhs), atol=1e-12)


def test_walls_with_no_basis_of_eigenvectors():
    p = Problem(equation="u_xx - 2*u_x - u**2", boundary="dirichlet", n_x=8, dx=1, initial="x/9")
    matrix, rhs = reference.general_system(p, p.equation, p.x / 9)
    assert_allclose(classical_solution(p.system), np.linalg.solve(matrix, rhs), atol=1e-13)


def test_a_forced_velocity_keeps_its_digits_beside_huge_higher_orders():
    def velocity(scale):
        p = Problem(**reference.random_settings(6, 4, 4, 4) | {"scale": scale})
        return p.system.decode(classical_solution(p.system))

    assert_allclose(velocity(1e-3), velocity(1), atol=1e-12)


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
def test_a_singular_step_is_named(boundary):
    with pytest.raises(ArithmeticError, match="step is singular"):
        classical_solution(Problem(equation="4*u", dt=0.25, boundary=boundary).system)


@pytest.mark.parametrize("seed", range(12))
def test_rows_and_columns_by_formula(seed):
    p = Problem(**reference.random_settings(seed, 4, 4, 3))
    matrix, entries = build_system(p).matrix.toarray(), Entries(p.system)
    rows, columns, forcing = np.zeros((3, *matrix.shape))
    for found, parts in (
        (rows, entries.row),
        (columns.T, entries.column),
        (forcing, entries.forcing_row),
    ):
        for index in range(len(matrix)):
            for other, value in parts(index):
                found[index, other] += value
    assert_allclose(rows + forcing, matrix, atol=1e-14)
    assert_allclose(columns + forcing, matrix, atol=1e-14)


@pytest.mark.parametrize("size", [(4, 8, 2), (8, 64, 1)])
@pytest.mark.parametrize("seed", range(12))
def test_lanczos_brackets_the_condition_number(monkeypatch, seed, size):
    p = Problem(**reference.random_settings(seed, *size) | {"dt": 0.03})
    exact = np.linalg.cond(build_system(p).matrix.toarray())
    assert conditioning.conditioning.__wrapped__(p.system).condition_number == pytest.approx(exact)
    monkeypatch.setattr(conditioning, "MAX_DENSE_ROWS", 0)
    found = conditioning.conditioning.__wrapped__(p.system).condition_number
    assert exact / 1.01 <= found <= exact * (1 + 1e-9)


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
@pytest.mark.parametrize(
    ("scheme", "order"), [("backward-euler", 1), ("crank-nicolson", 2), ("forward-euler", 1)]
)
def test_the_orders_in_dt(scheme, order, boundary):
    keys = {"equation": "nu*u_xx - u*u_x + x*cos(3*t)/50", "initial": "sin(x)/20", "alpha": 5}
    keys |= {"boundary": boundary, "scheme": scheme, "length": 6, "t_final": 1, "nu": 0.5}
    coarse, fine = Problem(**keys, n_t=16), Problem(**keys, n_t=32)
    slope = reference.grid_rhs(fine, fine.equation)
    exact = solve_ivp(lambda t, u: slope(u, t), (0, 1), np.sin(fine.x) / 20, rtol=1e-12, atol=1e-14)
    errors = [
        np.linalg.norm(p.system.decode(classical_solution(p.system))[-1] - exact.y[:, -1])
        for p in (coarse, fine)
    ]
    assert np.log(errors[0] / errors[1]) / np.log(31 / 15) == pytest.approx(order, abs=0.05)
