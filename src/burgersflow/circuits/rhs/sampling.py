"""Samples of a smooth initial condition, also for a grid that is too fine to sample.

A Fourier series is fixed by its values on any grid that resolves it. So a coarser grid gives the
norm and the Fourier coefficients that the fine one would, and U_b needs nothing else.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import fourier_shift

from burgersflow.model.ode import MAX_SAMPLED_POINTS, PolynomialODE
from burgersflow.model.space import Space
from burgersflow.values.arrays import Reals

_COARSE_POINTS = (2**12, 2**15, 2**18)
"""The sizes of the coarser grids that are tried in turn."""
_SHIFTS = (math.sqrt(2) - 1, math.sqrt(3) - 1, math.sqrt(5) - 2)
"""In coarse steps along each axis. No whole multiples of them add up to a whole number, so a wave
that the coarse grid takes for a longer one differs from that one on the shifted grid."""
_RESOLVED = 1e-10


class InitialSamples(NamedTuple):
    """v at t = 0 on a grid that resolves it, scaled to the 2-norm that it has on the real grid."""

    values: Reals
    grid_shape: tuple[int, ...]


def _resolves(ode: PolynomialODE, coarse: Space, values: Reals) -> bool:
    """Whether the Fourier series through `values` also gives v at t = 0 between the points."""
    both = zip(coarse.axes, ode.space.axes, _SHIFTS, strict=False)
    shifts = [shift * (axis.size < fine.size) for axis, fine, shift in both]
    moved = (
        replace(a, start=a.start + s * a.step) for a, s in zip(coarse.axes, shifts, strict=True)
    )
    between = coarse.unflatten(ode.on_grid(replace(coarse, axes=tuple(moved))).initial())
    spectrum = np.fft.fftn(coarse.unflatten(values))
    predicted = np.fft.ifftn(fourier_shift(spectrum, [0, *np.negative(shifts)]))
    return bool(np.linalg.norm(predicted - between) <= _RESOLVED * np.linalg.norm(between))


@lru_cache(maxsize=4)
def _on_a_coarser_grid(ode: PolynomialODE) -> InitialSamples:
    space = ode.space
    for points in _COARSE_POINTS if space.periodic else ():
        coarse = space.coarsened_to(points)
        if coarse.size <= MAX_SAMPLED_POINTS:
            values = ode.on_grid(coarse).initial()
            if _resolves(ode, coarse, values):
                growth = 2 ** ((space.bits - coarse.bits) / 2)
                return InitialSamples(growth * values, coarse.grid_shape)
    raise ValueError(
        f"{space.describe()} is too many points to sample the initial condition at, and no "
        "coarser periodic grid resolves it"
    )


def initial_samples(ode: PolynomialODE) -> InitialSamples:
    """Sample v at t = 0 on the ODE's own grid or, if that is too fine, on a coarser one.

    Raises:
        ValueError: If the grid is too fine, and no coarser one is seen to resolve the data.
    """
    if ode.space.size <= MAX_SAMPLED_POINTS:
        return InitialSamples(ode.initial(), ode.space.grid_shape)
    return _on_a_coarser_grid(ode)
