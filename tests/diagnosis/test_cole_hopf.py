"""Burgers' equation on a problem's grid, against solutions found another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from burgersflow import Problem
from burgersflow.diagnosis.reference import linear_part_on_grid, on_grid

GRID = {"n_x": 8, "n_t": 4, "length": 5.0, "t_final": 1.5}
WAVES = {"mean": 0.7, "cos": [0.2, 0.3], "sin": [1.0]}


def waves(x):
    y = 2 * np.pi * x / 5
    return 0.7 + 0.2 * np.cos(y) + 0.3 * np.cos(2 * y) + np.sin(y)


def spectral(p, u0, points=1024):
    k = 2 * np.pi * np.fft.rfftfreq(points, p.length / points)

    def slope(_, modes):
        return -p.nu * k * k * modes - 0.5j * k * np.fft.rfft(np.fft.irfft(modes) ** 2)

    start = np.fft.rfft(u0(np.arange(points) * p.length / points))
    found = solve_ivp(slope, p.t[[0, -1]], start, "DOP853", p.t, rtol=1e-11, atol=1e-10)
    return np.fft.irfft(found.y.T)[:, :: points // p.n_x]


@pytest.mark.parametrize(("nu", "points"), [(1.0, 64), (0.1, 256), (0.02, 1024)])
def test_the_pde_with_a_mean_flow(nu, points):
    p = Problem(nu=nu, initial=WAVES, **GRID)
    found = on_grid(p)
    assert found.error < 1e-9
    assert_allclose(found.velocity, spectral(p, waves, points), atol=1e-8)
    sampled = Problem(nu=nu, initial={"values": waves(p.x)}, **GRID)
    assert_allclose(on_grid(sampled).velocity, found.velocity, atol=1e-9)


def test_the_pde_from_the_papers_gaussian():
    p = Problem()
    expected = spectral(p, lambda x: np.exp(-2 * (x - np.pi) ** 2) * 4 / (2 * np.pi) ** 0.5, 256)
    assert_allclose(on_grid(p).velocity, expected, atol=1e-8)


@pytest.mark.parametrize("nu", [1.0, 0.02])
def test_the_pde_from_a_file(tmp_path, nu):
    np.savetxt(tmp_path / "u.txt", waves(np.arange(3000) * 5 / 3000))
    found = on_grid(Problem(nu=nu, initial={"path": tmp_path / "u.txt"}, **GRID))
    smooth = on_grid(Problem(nu=nu, initial=WAVES, **GRID))
    assert_allclose(found.velocity, smooth.velocity, atol=1e-5)


def test_without_viscosity_it_follows_the_characteristics_into_a_shock():
    p = Problem(n_x=8, n_t=4, length=2 * np.pi, t_final=2.4, nu=0, initial="sine")
    found = on_grid(p).velocity
    for t, row in zip(p.t[1:], found[1:], strict=True):
        turn = np.arccos(max(-1 / t, -1))
        feet = [brentq(lambda y, x=x, t=t: y + t * np.sin(y) - x, -0.1, turn) for x in p.x[:4]]
        assert_allclose(row, [*np.sin(feet), 0, *-np.sin(feet[:0:-1])], atol=1e-5)


def test_the_heat_equation():
    p = Problem(initial={"mean": 0.7, "amplitude": 2}, **GRID)
    k = 2 * np.pi / 5
    expected = 0.7 + 2 * np.outer(np.exp(-k * k * p.t), np.sin(k * p.x))
    assert_allclose(linear_part_on_grid(p), expected, atol=1e-11)
