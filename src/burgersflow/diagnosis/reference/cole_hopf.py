"""Solve du/dt = nu u_xx - c u u_x on a period, by the Cole-Hopf transform.

With U the mean of u0 and P the periodic part of its integral, phi = exp(-c P / 2 nu) obeys the
heat equation, and u(x, t) = U - (2 nu / c) phi_x / phi at x - c U t. Where phi spans too many
decades for an FFT, the heat kernel is applied as an integral instead. All its terms are positive,
so that form is well conditioned at any viscosity.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from burgersflow.diagnosis.reference.accuracy import (
    Approximation,
    ReferenceSolution,
    SolutionRequest,
    WorkExceeded,
    accuracy_error,
)
from burgersflow.diagnosis.reference.modes import FourierSum
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.initial import Array, Typed, Values
from burgersflow.equations.initial_file import File
from burgersflow.values.arrays import Integers, Reals

_BOOLE_NODES = np.linspace(0, 1, 5)
_BOOLE_WEIGHTS = np.array([7, 32, 12, 32, 7]) / 90
_SIMPSON_ERROR = (
    np.array([1, -4, 6, -4, 1]) / 12
)  # Simpson's rule on a cell, less that on its halves
_ROUNDING = 1e-14  # of the integral of the largest value over all the cells
_MAX_BISECTIONS = 60
_MAX_CELLS = 2**22

_DIFFUSION, _ADVECTION = (2,), (0, 1)  # the terms u_xx and u u_x
_MAX_EXPONENT = 10.0  # an FFT is used while phi spans at most e^10, which costs it four digits
_MAX_TERMS = 4e8  # terms that one solution may add up
_MAX_FOURIER_TERMS = 4e9  # the same for sums of Fourier modes, whose terms are cheaper
_MIN_POINTS, _MAX_POINTS = 2**10, 2**22  # at which P is sampled
_POINTS_FOR_ANY_SHAPE = 2**13  # to begin with, for a formula or a long file
_POINTS_PER_MODE = 8
_DECAYED = 60  # a mode that has shrunk by e^60 is below rounding, and is left out
_KERNEL_WIDTHS = 9  # the standard deviations beyond which the heat kernel is below rounding
_SPARE_POINTS = 3  # on each side of the integral, since its ends are rounded to the samples
_TIE = 1e-14  # two values of G that differ by this share of the range of P count as equal


def _antiderivative(function: Callable[[Reals], Reals], edges: Reals) -> Reals:
    """Integrate from the first of the ascending edges to each, by adaptive quadrature.

    A fixed rule misplaces a jump, and often by the same amount at two resolutions, which then
    agree on a wrong value. This rule includes the ends of a cell, so no jump escapes it.
    """
    areas = np.zeros(len(edges))
    starts, widths, owners = edges[:-1], np.diff(edges), np.arange(1, len(edges))
    peak = 0.0
    for _ in range(_MAX_BISECTIONS):
        values = np.array([function(starts + place * widths) for place in _BOOLE_NODES])
        peak = max(peak, float(np.abs(values).max()))
        unconverged = np.abs(_SIMPSON_ERROR @ values) * widths > _ROUNDING * peak * (
            edges[-1] - edges[0]
        )
        np.add.at(areas, owners[~unconverged], (_BOOLE_WEIGHTS @ values * widths)[~unconverged])
        if not unconverged.any():
            return np.cumsum(areas)
        if 2 * unconverged.sum() > _MAX_CELLS:
            break
        starts, halves = starts[unconverged], widths[unconverged] / 2
        starts, widths = np.append(starts, starts + halves), np.tile(halves, 2)
        owners = np.tile(owners[unconverged], 2)
    raise WorkExceeded


class _InitialPotential(NamedTuple):
    """The mean U of the initial condition, and the periodic part P of its integral."""

    mean: float
    potential: Reals
    """P at equally spaced points of the period."""
    peak: float
    """The largest |u0|, which the solution never exceeds."""


def applies_to(pde: Pde) -> bool:
    """Whether the PDE is Burgers' or the heat equation, periodic and unforced."""
    has_other_terms = (pde.equation.terms or {}).keys() - {_DIFFUSION, _ADVECTION}
    return pde.is_simple and pde.periodic and not pde.forcings and not has_other_terms


def _coefficients(pde: Pde) -> tuple[float, float]:
    """Return the viscosity nu and the advection coefficient c."""
    terms = pde.equation.terms or {}
    return terms.get(_DIFFUSION, 0.0), -terms.get(_ADVECTION, 0.0)


def _initial_potential(pde: Pde, points: int) -> _InitialPotential:
    """Integrate the initial condition, and sample its potential at this many points."""
    terms_per_point = len(pde.initial.values) if isinstance(pde.initial, Values) else 1
    if points * terms_per_point > _MAX_TERMS or points > _MAX_POINTS:
        raise WorkExceeded
    length = pde.domain.length
    y = np.arange(points + 1) / points * length
    if isinstance(pde.initial, Typed | Array):
        integral = _antiderivative(pde.start, pde.domain.x_min + y)
    else:
        integral = pde.initial.integral(pde.domain.x_min + y, pde.domain)
    mean = float(integral[-1]) / length
    peak = float(np.abs(np.diff(integral)).max()) * points / length
    return _InitialPotential(mean, (integral - mean * y)[:-1], peak)


def _by_fourier(pde: Pde, request: SolutionRequest, start: _InitialPotential) -> Reals:
    """Compute u[time, point] from the decay of each Fourier mode of phi.

    The modes are those of phi - 1, which keeps its digits where phi is close to 1. At c = 0 the
    potential itself diffuses, and u = U + P_x.
    """
    nu, c = _coefficients(pde)
    points, series = len(start.potential), FourierSum(request.x, pde.domain)
    if points * len(request.t) > _MAX_TERMS:
        raise WorkExceeded
    exponent = c * start.potential
    diffusing = np.expm1((exponent.min() - exponent) / (2 * nu)) if c else start.potential
    spectrum = np.fft.rfft(diffusing, norm="forward")[:-1]
    spectrum[1:] *= 2  # each of these stands for the modes k and -k
    numbers = np.arange(len(spectrum))
    wavenumbers = 2 * np.pi * numbers / pde.domain.length
    n_modes = np.searchsorted(nu * wavenumbers * wavenumbers, _DECAYED / request.t)
    if sum(series.cost(int(count), series=2) for count in n_modes) > _MAX_FOURIER_TERMS:
        raise WorkExceeded
    levels = []
    for t, count in zip(request.t, n_modes, strict=True):
        k = wavenumbers[:count]
        modes = spectrum[:count] * np.exp(-t * (nu * k * k + 1j * k * c * start.mean))
        value, slope = series.sum(numbers[:count], np.array([modes, 1j * k * modes])).real
        levels.append(start.mean + (-2 * nu / c * slope / (1 + value) if c else slope))
    return np.array(levels)


def _reaches(request: SolutionRequest, potential: Reals, spacing: float, nu: float) -> Integers:
    """Count, for each time, the samples of c P on either side of a point that can affect u.

    That is as far as the flow can carry a value, plus the width of the heat kernel.
    """
    top_speed = float(np.abs(np.diff(potential)).max()) / spacing
    # Farther than the second bound, (x - y)^2 / 2t outweighs any difference in c P.
    carried = np.minimum(top_speed * request.t, np.sqrt(2 * request.t * np.ptp(potential)))
    diffused = _KERNEL_WIDTHS * np.sqrt(2 * nu * request.t)
    reaches: Reals = np.floor((carried + diffused) / spacing) + _SPARE_POINTS
    if not (2 * reaches.sum() * len(request.x) <= _MAX_TERMS and reaches.max() <= _MAX_POINTS):
        raise WorkExceeded
    return reaches.astype(np.int64)


def _by_integral(pde: Pde, request: SolutionRequest, start: _InitialPotential) -> Reals:
    """Compute u[time, point] from Hopf's integral over the starting points y.

    c (u - U) is the mean of the speed (x - y) / t, weighted by exp(-G / 2 nu), with the action
    G = c P(y) + (x - y)^2 / 2t. Without viscosity the least G alone counts, which gives the entropy
    solution.
    """
    nu, c = _coefficients(pde)
    potential, points = c * start.potential, len(start.potential)
    spacing, tie = pde.domain.length / points, _TIE * np.ptp(potential)
    reaches = _reaches(request, potential, spacing, nu)
    velocity = np.empty((len(request.t), len(request.x)))
    for level, t, reach in zip(velocity, request.t, reaches, strict=True):
        for j, x in enumerate(request.x - pde.domain.x_min - c * start.mean * t):
            near = round(x / spacing) + np.arange(-reach, reach + 1)
            speeds = (x - near * spacing) / t
            action = potential[near % points] + t * speeds**2 / 2
            action -= action.min()
            # On a shock two minima tie, and the value is their mean.
            weights = np.exp(-action / (2 * nu)) if nu else action <= tie
            level[j] = start.mean + weights @ speeds / weights.sum() / c
    return velocity


def _first_points(pde: Pde) -> int:
    """Choose a power of two of points that resolves every mode of the initial condition."""
    if isinstance(pde.initial, Values):
        needed = 2 * len(pde.initial.values)
    elif isinstance(pde.initial, File):
        needed = min(2 * len(pde.initial.u), _POINTS_FOR_ANY_SHAPE)
    elif isinstance(pde.initial, Typed | Array):
        needed = _POINTS_FOR_ANY_SHAPE
    else:
        needed = _POINTS_PER_MODE * (pde.initial_modes or 0)
    return 1 << math.ceil(math.log2(max(needed, _MIN_POINTS)))


def _choose_form(
    pde: Pde, request: SolutionRequest
) -> tuple[Callable[[Pde, SolutionRequest, _InitialPotential], Reals], int]:
    """Choose the Fourier or the integral form by the viscosity, and its first number of points."""
    nu, c = _coefficients(pde)
    points = _first_points(pde)
    try:
        potential = _initial_potential(pde, points).potential
    except WorkExceeded:
        raise Unresolved("the initial condition is too fine to resolve") from None
    if not nu:
        return _by_integral, max(points, 1 << len(request.x).bit_length())
    if abs(c) * np.ptp(potential) <= 2 * nu * _MAX_EXPONENT:
        return _by_fourier, points
    kernel_width = math.sqrt(2 * nu * request.t[0])
    while pde.domain.length / points > kernel_width and points <= _MAX_POINTS:
        points *= 2
    return _by_integral, points


def solve(pde: Pde, request: SolutionRequest) -> ReferenceSolution:
    """Double the number of samples of u0 until two solutions agree, or the work runs out."""
    nu, c = _coefficients(pde)
    form, points = _choose_form(pde, request)
    best, earlier = ReferenceSolution(np.empty(0), math.inf), None
    with suppress(WorkExceeded):
        while best.error > request.wanted:
            start = _initial_potential(pde, points)
            velocity = form(pde, request, start)
            if earlier is not None:
                errors = np.abs(velocity - earlier)
                if not nu:
                    # A minimum over samples can stay put when they are refined. The speed that it
                    # gives is still off by up to half their spacing over t.
                    spacing = pde.domain.length / points
                    errors = np.maximum(errors, spacing / (2 * abs(c) * request.t[:, None]))
                best = ReferenceSolution(
                    velocity, request.relative(errors, Approximation(velocity, start.peak))
                )
            earlier, points = velocity, 2 * points
    if not best.error <= request.usable:
        raise accuracy_error("the PDE's solution is too fine to resolve", best.error, request)
    return best
