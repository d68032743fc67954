import numpy as np
import pytest

from burgersflow import Problem
from burgersflow.model import conditioning
from burgersflow.model.lanczos import largest_eigenvalue

import reference


@pytest.mark.parametrize("size", [(4, 4, 1), (4, 8, 2), (4, 2, 3), (2, 64, 2)])
@pytest.mark.parametrize("estimated", [False, True])
def test_against_the_singular_values_of_the_padded_matrix(uneven, monkeypatch, size, estimated):
    p = uneven(*size)
    monkeypatch.setattr(conditioning, "MAX_DENSE_ROWS", 0 if estimated else 10**4)
    found = conditioning.conditioning.__wrapped__(p.system)
    values = np.linalg.svd(reference.padded_matrix(p), compute_uv=False)
    assert found.tolerance == (0.01 if estimated else 0)
    tolerance = max(found.tolerance, 1e-12)
    assert found.smallest == pytest.approx(values[-1], rel=tolerance)
    assert found.condition_number == pytest.approx(values[0] / values[-1], rel=tolerance)


def test_the_papers_case():
    assert conditioning.conditioning(Problem().system).condition_number == pytest.approx(
        6.6743, abs=1e-4
    )


def extremes_of_steps(step, n_t):
    """Of the matrix with the rows y_0, and step y_m - y_(m-1)."""
    size = len(step)
    matrix = np.kron(np.eye(n_t), step) - np.eye(n_t * size, k=-size)
    matrix[:size, :size] = np.eye(size)
    values = np.linalg.svd(matrix, compute_uv=False)
    return values[0], values[-1]


def assert_brackets(found, steps, n_t):
    """`steps` are the blocks that I - dt A falls into, or those with its extreme values."""
    tops, bottoms = zip(*(extremes_of_steps(step, n_t) for step in steps), strict=True)
    assert found.tolerance == 0.01
    assert 1 - 1e-9 <= max(tops) / found.largest <= 1.006
    assert 1 - 1e-9 <= found.smallest / min(bottoms) <= 1.004
    assert 1 - 1e-9 <= max(tops) / min(bottoms) / found.condition_number <= 1.01


@pytest.mark.parametrize(("n_x", "n_t"), [(2**17, 2), (2**14, 4), (2**10, 128)])
@pytest.mark.parametrize("nu", [1.0, 1e-9])
def test_a_large_heat_equation_against_its_fourier_modes(n_x, n_t, nu):
    p = Problem(n_x=n_x, n_t=n_t, alpha=1, nu=nu)
    mean, shortest_wave = np.eye(1), np.eye(1) * (1 + 4 * nu * p.dt / p.dx**2)
    assert_brackets(conditioning.conditioning(p.system), [mean, shortest_wave], n_t)


@pytest.mark.parametrize(("n_x", "n_t"), [(512, 2), (32, 128)])
def test_large_advection_against_its_closed_form(n_x, n_t):
    """Without viscosity, every singular value of dt F2 is dt / (sqrt(2) dx)."""
    p = Problem(n_x=n_x, n_t=n_t, nu=0)
    coupled = np.array([[1, p.dt / p.dx / np.sqrt(2)], [0, 1]])
    assert_brackets(conditioning.conditioning(p.system), [coupled, np.eye(1)], n_t)


@pytest.mark.parametrize("nu", [1.0, 0.03, 0.001])
def test_burgers_against_its_blocks_of_equal_wavenumber(nu):
    """The mode k of u is coupled only to the pairs of modes (q, k - q) of u ⊗ u."""
    p = Problem(n_x=64, n_t=2, nu=nu)
    angles = 2 * np.pi * np.arange(p.n_x) / p.n_x
    decay = 4 * nu * p.dt / p.dx**2 * np.sin(angles / 2) ** 2
    steps = []
    for k in range(p.n_x // 2 + 1):
        step = np.diag([1 + decay[k], *(1 + decay + np.roll(decay, k))])
        step[0, 1:] = p.dt / p.dx * np.sin(angles) / np.sqrt(p.n_x)
        steps.append(step)
    assert_brackets(conditioning.conditioning(p.system), [*steps, np.eye(1)], p.n_t)


def test_a_matrix_too_stiff_for_a_dense_svd():
    p = Problem(alpha=1, nu=1e18)
    found = conditioning.conditioning(p.system)
    assert found.smallest == pytest.approx(2 * np.sin(np.pi / 18), rel=0.004)
    assert found.largest == pytest.approx(4e18 * p.dt / p.dx**2, rel=0.006)


@pytest.mark.parametrize("top", [1.02, 1.5, 100])
def test_one_eigenvalue_above_a_million_equal_ones(top):
    diagonal = np.ones(2**20)
    diagonal[12345] = top
    found = largest_eigenvalue(lambda x: np.multiply(x, diagonal, out=x), diagonal.shape, 0.008)
    assert top / 1.008 <= found <= top * (1 + 1e-12)
