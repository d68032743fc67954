"""The matrix and right-hand side of seeded random equations, against a dense model."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem, build_system

import reference


def symmetric_vectors(p, count):
    """Random padded vectors in which each order is a symmetric tensor, as in any solution."""
    vectors = np.random.default_rng(0).normal(
        size=(count, p.n_t, 1 << reference.bits(p.alpha), p.n_x**p.alpha)
    )
    for order in range(2, p.alpha + 1):
        live = vectors[:, :, order - 1, : p.n_x**order]
        tensors = live.reshape(count, p.n_t, *[p.n_x] * order)
        orders = permutations(range(2, 2 + order))
        live[:] = sum(tensors.transpose(0, 1, *axes) for axes in orders).reshape(live.shape)
    return vectors.reshape(count, -1).T


@pytest.mark.parametrize("size", [(4, 4, 2), (8, 2, 2), (4, 2, 3), (8, 4, 1)])
@pytest.mark.parametrize("seed", range(12))
def test_a_random_equation(seed, size):
    p = Problem(**reference.random_settings(seed, *size))
    matrix, rhs = reference.general_system(p, p.equation, np.array(p.initial.values))
    system, vectors = build_system(p), symmetric_vectors(p, 3)
    assert_allclose(system.rhs, rhs, atol=1e-14)
    assert_allclose(system.matrix @ vectors, matrix @ vectors, atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_scale_leaves_the_velocity_alone(seed):
    def velocity(scale):
        p = Problem(**reference.random_settings(seed, 4, 4, 3) | {"scale": scale})
        system = build_system(p)
        return p.system.decode(np.linalg.solve(system.matrix.toarray(), system.rhs))

    assert_allclose(velocity(3), velocity(1), atol=1e-13)
    assert_allclose(velocity("auto"), velocity(1), atol=1e-13)


def test_walls_keep_their_values_and_a_forcing_moves_the_rest():
    p = Problem(
        equation="2*t", boundary="dirichlet", initial="x", length=3, scheme="crank-nicolson"
    )
    system = build_system(p)
    u = p.system.decode(np.linalg.solve(system.matrix.toarray(), system.rhs))
    assert_allclose(u, np.arange(4) + np.outer(p.t**2, [0, 1, 1, 0]), atol=1e-15)
