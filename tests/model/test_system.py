import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import issparse

from burgersflow import Problem, build_system
from burgersflow.model.classical import classical_solution

import reference

SIZES = [(2, 2, 1), (8, 4, 1), (2, 4, 2), (4, 8, 2), (8, 2, 2), (4, 2, 3), (4, 2, 4), (2, 2, 5)]


@pytest.mark.parametrize("n_x", [2, 4, 16])
def test_f1_and_f2_give_the_discrete_equation(uneven, n_x):
    p = uneven(n_x)
    u = p.initial_velocity()
    expected = reference.burgers_rhs(u, p.nu, p.dx)
    assert_allclose(
        p.system.ode.matrix(1) @ u + p.system.ode.matrix(2) @ np.kron(u, u), expected, atol=1e-14
    )


@pytest.mark.parametrize("size", SIZES)
def test_system_and_solution_match_the_dense_model(uneven, size):
    p = uneven(*size)
    matrix, rhs = reference.padded_matrix(p), reference.padded_rhs(p, np.array(p.initial.values))
    system = build_system(p)
    assert issparse(system.matrix)
    assert_allclose(system.matrix.toarray(), matrix, atol=1e-14, rtol=0)
    assert_allclose(system.rhs, rhs, atol=1e-15, rtol=0)
    assert_allclose(classical_solution(p.system), np.linalg.solve(matrix, rhs), atol=1e-13, rtol=0)


def test_padding_only_inserts_rows_and_columns(uneven):
    p = uneven(4, 2, 3)
    live = np.flatnonzero(np.tile(reference.padded_rhs(p, np.ones(4))[:256], 2))
    expected = reference.padded_matrix(p)[np.ix_(live, live)]
    assert_allclose(p.system.unpadded_matrix().toarray(), expected, atol=1e-14)


def test_the_papers_case_has_its_known_values():
    p = Problem()
    matrix = build_system(p).matrix
    assert (matrix.shape, matrix.nnz) == ((128, 128), 464)
    assert np.linalg.cond(matrix.toarray()) == pytest.approx(6.6743, abs=1e-4)
    u, heat = (q.system.decode(classical_solution(q.system)) for q in (p, Problem(alpha=1)))
    assert_allclose(u[3], [0.0240275856, 0.1503026580, 0.1564823760, 0.0252166299], atol=1e-10)
    assert np.linalg.norm(u - heat) / np.linalg.norm(u) == pytest.approx(0.0126, abs=5e-5)


def test_a_large_system_stays_sparse_and_is_solved():
    p = Problem(n_x=64, n_t=16)
    system = build_system(p)
    assert system.matrix.nnz < 7 * 2**17
    assert np.abs(system.matrix @ classical_solution(p.system) - system.rhs).max() < 1e-11
