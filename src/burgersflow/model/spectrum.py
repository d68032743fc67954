"""The eigenvalues of F1, in closed form from its stencil.

The weights of a derivative add up to zero, so those of F1 add up to the ODE's `growth_rate`. The
formulas below take that sum as known, which keeps the digits of the slowest modes.
"""

from dataclasses import replace

import numpy as np

from burgersflow.model.ode import MAX_SAMPLED_POINTS, PolynomialODE
from burgersflow.model.space import BOUNDARY_CONDITIONS
from burgersflow.values.arrays import Amplitudes, Reals

_ROUNDING = 1e-14
_MOST_DENSE_POINTS = 256


def _sum_without_rounding(parts: list[Reals]) -> Reals:
    """The sum of some arrays, with 0 wherever it is no more than the rounding of its parts."""
    total, size = np.sum(parts, axis=0), np.sum(np.abs(parts), axis=0)
    return np.where(np.abs(total) < _ROUNDING * size, 0.0, total)


def fourier_symbol(ode: PolynomialODE, most_points: int = MAX_SAMPLED_POINTS) -> Amplitudes:
    """The eigenvalue of each Fourier mode of a periodic field, as [k_z, k_y, k_x] in FFT order.

    F1 is circulant: it multiplies the mode exp(i j angle) by the sum of w exp(i p angle).
    """
    sizes = [min(size, most_points) for size in ode.space.grid_shape]
    frequencies = np.meshgrid(*map(np.fft.fftfreq, sizes[::-1]), indexing="ij")[::-1]
    real, imaginary = [np.full(sizes[::-1], ode.growth_rate, float)], [np.zeros(sizes[::-1])]
    for term in ode.terms_of(1):
        turns = np.tensordot(term.factors[0].offset, frequencies, 1)
        real.append(-2 * term.weight * np.sin(np.pi * turns) ** 2)
        imaginary.append(term.weight * np.sin(2 * np.pi * turns) * (2 * turns % 1 != 0))
    return _sum_without_rounding(real) + 1j * _sum_without_rounding(imaginary)


def _between_walls(ode: PolynomialODE, points: int) -> Amplitudes:
    """F1 is tridiagonal, with the eigenvalues w_0 + 2 sqrt(w_1 w_-1) cos(angle)."""
    stencil = ode.weights_by_offsets()
    ahead, behind = np.sqrt(np.array([stencil.get((1,), 0.0), stencil.get((-1,), 0.0)], complex))
    angles = np.pi * np.arange(1, points - 1) / (points - 1)
    parts = [
        np.full(len(angles), ode.growth_rate, complex),
        np.full(len(angles), -((ahead - behind) ** 2)),
        -4 * ahead * behind * np.sin(angles / 2) ** 2,
    ]
    real = _sum_without_rounding([part.real for part in parts])
    values: Amplitudes = real + 1j * np.sum(parts, axis=0).imag
    return values


def eigenvalues(ode: PolynomialODE, most_points: int = MAX_SAMPLED_POINTS) -> Amplitudes:
    """The eigenvalues of F1 off the walls; an even sample of them beyond `most_points` an axis."""
    if ode.is_circulant:
        return fourier_symbol(ode, most_points).ravel()
    (axis, *others), is_scalar = ode.space.axes, ode.growth_rate is not None
    if is_scalar and not others and axis.boundary == BOUNDARY_CONDITIONS["dirichlet"]:
        return _between_walls(ode, min(axis.size, most_points))
    # A part of the grid, with the same steps, has about the same extreme eigenvalues.
    sizes = ode.space.coarsened_to(_MOST_DENSE_POINTS // len(ode.space.fields)).grid_shape
    axes = (replace(axis, size=size) for axis, size in zip(ode.space.axes, sizes, strict=True))
    linear = ode.on_grid(replace(ode.space, axes=tuple(axes))).matrix(1)
    return np.linalg.eigvals(linear.toarray()).astype(complex)
