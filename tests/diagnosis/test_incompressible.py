"""Incompressible Navier-Stokes, against a vorticity-streamfunction solver and a closed form."""

import numpy as np
import pytest

from burgersflow import Problem
from burgersflow.diagnosis.examination import examine
from burgersflow.diagnosis.reference.incompressible import incompressible_flow

CROSSED_WAVES = {"rho": 1, "u": "0.1*cos(y)", "v": "0.1*cos(2*x)"}


def by_vorticity(nu, times, n=32, steps=20):
    """u[t, component, x, y] of the crossed waves, from w_t + u w_x + v w_y = nu laplace(w)."""
    x, y = np.meshgrid(*[2 * np.pi * np.arange(n) / n] * 2, indexing="ij")
    kx, ky = np.meshgrid(*[np.fft.fftfreq(n, 1 / n)] * 2, indexing="ij")
    squared = kx**2 + ky**2

    def velocity(w):
        stream = w / np.maximum(squared, 1)
        return np.fft.ifft2([1j * ky * stream, -1j * kx * stream]).real

    def slope(w):
        gradient = np.fft.ifft2([1j * kx * w, 1j * ky * w]).real
        return -np.fft.fft2((velocity(w) * gradient).sum(axis=0)) - nu * squared * w

    w, h = np.fft.fft2(0.1 * np.sin(y) - 0.2 * np.sin(2 * x)), times[1] / steps
    levels = [velocity(w)]
    for _ in times[1:]:
        for _ in range(steps):
            w = w + h * slope(w + h / 2 * slope(w))
        levels.append(velocity(w))
    return np.array(levels)


def crossed_waves(**keys):
    flow = {"equation": "d2q9", "initial": CROSSED_WAVES, "nu": 0.02, "n_t": 8, "t_final": 5}
    return Problem(**flow | keys)


@pytest.mark.parametrize("n", [4, 32])
def test_the_flow_is_that_of_the_vorticity_equation(n):
    problem = crossed_waves(n_x=n)
    expected = by_vorticity(0.02, problem.t)[..., :: 32 // n, :: 32 // n]
    assert incompressible_flow(problem) == pytest.approx(expected, abs=2e-6)


def test_a_beltrami_flow_decays_while_the_mean_flow_carries_it():
    initial = {"u": "0.5 + sin(z)/9", "v": "(sin(x) + cos(z))/9", "w": "cos(x)/9", "p": 0}
    problem = Problem(
        equation="navier-stokes", initial=initial, n_x=4, n_z=2, x_min=1, nu=0.1, n_t=2, dt=0.1
    )
    x, _, z = np.meshgrid(problem.x - 0.5 * 0.1, problem.y, problem.z, indexing="ij")
    u, v, w = np.exp(-0.1 * 0.1) / 9 * np.array([np.sin(z), np.sin(x) + np.cos(z), np.cos(x)])
    assert incompressible_flow(problem)[1] == pytest.approx(np.array([0.5 + u, v, w]), abs=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"initial": {"rho": 1, "u": "0.1*cos(x)", "v": 0}},
        {"initial": {"rho": "1 + 0.1*cos(x)", "u": 0, "v": 0}},
        {"boundary_y": "neumann"},
        {"equation": "d1q3", "initial": {"rho": 1, "u": 0.1}},
        {"equation": "burgers-2d", "initial": {"u": "cos(y)", "v": 0}},
    ],
)
def test_only_a_model_of_periodic_incompressible_flow_is_compared(keys):
    assert incompressible_flow(crossed_waves(**keys)) is None


@pytest.mark.slow
def test_d2q9_is_four_percent_from_navier_stokes():
    problem = crossed_waves(n_x=16, stencil_order=4, alpha=3)
    found, expected = examine(problem), by_vorticity(0.02, problem.t)[..., ::2, ::2]
    for name in ("pde", "ode", "carleman"):
        error = np.linalg.norm(found.solutions[name][:, 1:] - expected) / np.linalg.norm(expected)
        assert found.metrics[f"{name}_from_navier_stokes"] == pytest.approx(error, rel=1e-3)
    # These two come from a separate NumPy model of the lattice Boltzmann equation.
    assert found.metrics["ode_from_navier_stokes"] == pytest.approx(0.042, abs=5e-4)
    assert found.metrics["velocity_truncation_error"] == pytest.approx(0.00745, rel=1e-3)
