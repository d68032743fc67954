"""The periodic solution of du/dt = nu u_xx - c u u_x, by the Cole-Hopf transform.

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
    Attempt,
    OutOfWork,
    Reference,
    Request,
    shortfall,
)
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.reference.quadrature import antiderivative
from burgersflow.diagnosis.reference.waves import Waves
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.initial import Typed, Values
from burgersflow.equations.initial_file import File
from burgersflow.values.arrays import Integers, Reals

_DIFFUSION, _ADVECTION = (2,), (0, 1)  # the terms u_xx and u u_x
_MOST_EXPONENT = 10.0  # an FFT is used while phi spans at most e^10, which costs it four digits
_MOST_WORK = 4e8  # terms that one solution may add up
_MOST_TERMS_OF_WAVES = 4e9  # the same for sums of waves, whose terms are cheaper
_FEWEST_POINTS, _MOST_POINTS = 2**10, 2**22  # at which P is sampled
_POINTS_FOR_ANY_SHAPE = 2**13  # to begin with, for a formula or a long file
_POINTS_PER_WAVE = 8
_DECAYED = 60  # a mode that has shrunk by e^60 is below rounding, and is left out
_KERNEL_WIDTHS = 9  # the standard deviations beyond which the heat kernel is below rounding
_SPARE_POINTS = 3  # on each side of the integral, since its ends are rounded to the samples
_TIE = 1e-14  # two values of G that differ by this share of the range of P count as equal


class _Start(NamedTuple):
    """The initial condition, as the transform needs it."""

    mean: float
    potential: Reals
    """P at equally spaced points of the period."""
    peak: float
    """The largest |u0|, which the solution never exceeds."""


def applies_to(pde: Pde) -> bool:
    """Whether the PDE is Burgers' or the heat equation, periodic and unforced."""
    has_other_terms = dict(pde.terms).keys() - {_DIFFUSION, _ADVECTION}
    return pde.domain.periodic and not pde.forcings and not has_other_terms


def _coefficients(pde: Pde) -> tuple[float, float]:
    """nu and c."""
    terms = dict(pde.terms)
    return terms.get(_DIFFUSION, 0.0), -terms.get(_ADVECTION, 0.0)


def _start(pde: Pde, points: int) -> _Start:
    """The initial condition, sampled at this many points."""
    terms_per_point = len(pde.initial.values) if isinstance(pde.initial, Values) else 1
    if points * terms_per_point > _MOST_WORK or points > _MOST_POINTS:
        raise OutOfWork
    length = pde.domain.length
    y = np.arange(points + 1) / points * length
    if isinstance(pde.initial, Typed):
        integral = antiderivative(pde.start, pde.domain.x_min + y)
    else:
        integral = pde.initial.integral(pde.domain.x_min + y, pde.domain)
    mean = float(integral[-1]) / length
    peak = float(np.abs(np.diff(integral)).max()) * points / length
    return _Start(mean, (integral - mean * y)[:-1], peak)


def _by_fourier(pde: Pde, request: Request, start: _Start) -> Reals:
    """u[time, point], from the decay of each Fourier mode of phi.

    The modes are those of phi - 1, which keeps its digits where phi is close to 1. At c = 0 the
    potential itself diffuses, and u = U + P_x.
    """
    nu, c = _coefficients(pde)
    points, waves = len(start.potential), Waves(request.x, pde.domain)
    if points * len(request.t) > _MOST_WORK:
        raise OutOfWork
    exponent = c * start.potential
    diffusing = np.expm1((exponent.min() - exponent) / (2 * nu)) if c else start.potential
    spectrum = np.fft.rfft(diffusing, norm="forward")[:-1]
    spectrum[1:] *= 2  # each of these stands for the modes k and -k
    numbers = np.arange(len(spectrum))
    wavenumbers = 2 * np.pi * numbers / pde.domain.length
    living = np.searchsorted(nu * wavenumbers * wavenumbers, _DECAYED / request.t)
    if sum(waves.cost(int(count), series=2) for count in living) > _MOST_TERMS_OF_WAVES:
        raise OutOfWork
    levels = []
    for t, count in zip(request.t, living, strict=True):
        k = wavenumbers[:count]
        modes = spectrum[:count] * np.exp(-t * (nu * k * k + 1j * k * c * start.mean))
        value, slope = waves.sum(numbers[:count], np.array([modes, 1j * k * modes]))
        levels.append(start.mean + (-2 * nu / c * slope / (1 + value) if c else slope))
    return np.array(levels)


def _reaches(request: Request, potential: Reals, spacing: float, nu: float) -> Integers:
    """For each time, how many samples of c P on either side of a point can affect u there.

    That is as far as the flow can carry a value, plus the width of the heat kernel.
    """
    top_speed = float(np.abs(np.diff(potential)).max()) / spacing
    # Farther than the second bound, (x - y)^2 / 2t outweighs any difference in c P.
    carried = np.minimum(top_speed * request.t, np.sqrt(2 * request.t * np.ptp(potential)))
    diffused = _KERNEL_WIDTHS * np.sqrt(2 * nu * request.t)
    reaches: Reals = np.floor((carried + diffused) / spacing) + _SPARE_POINTS
    if not (2 * reaches.sum() * len(request.x) <= _MOST_WORK and reaches.max() <= _MOST_POINTS):
        raise OutOfWork
    return reaches.astype(np.int64)


def _by_integral(pde: Pde, request: Request, start: _Start) -> Reals:
    """u[time, point], from Hopf's integral over the starting points y.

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
    """A power of two of points that resolves each wave of the initial condition."""
    if isinstance(pde.initial, Values):
        needed = 2 * len(pde.initial.values)
    elif isinstance(pde.initial, File):
        needed = min(2 * len(pde.initial.u), _POINTS_FOR_ANY_SHAPE)
    elif isinstance(pde.initial, Typed):
        needed = _POINTS_FOR_ANY_SHAPE
    else:
        needed = _POINTS_PER_WAVE * (pde.initial_waves or 0)
    return 1 << math.ceil(math.log2(max(needed, _FEWEST_POINTS)))


def _route(pde: Pde, request: Request) -> tuple[Callable[[Pde, Request, _Start], Reals], int]:
    """The form of the solution that suits the viscosity, and the points to begin it with."""
    nu, c = _coefficients(pde)
    points = _first_points(pde)
    try:
        potential = _start(pde, points).potential
    except OutOfWork:
        raise Unresolved("the initial condition is too fine to resolve") from None
    if not nu:
        return _by_integral, max(points, 1 << len(request.x).bit_length())
    if abs(c) * np.ptp(potential) <= 2 * nu * _MOST_EXPONENT:
        return _by_fourier, points
    kernel_width = math.sqrt(2 * nu * request.t[0])
    while pde.domain.length / points > kernel_width and points <= _MOST_POINTS:
        points *= 2
    return _by_integral, points


def solve(pde: Pde, request: Request) -> Reference:
    """Sample u0 at ever twice the points, until two solutions agree or the work is too much."""
    nu, c = _coefficients(pde)
    form, points = _route(pde, request)
    best, earlier = Reference(np.empty(0), math.inf), None
    with suppress(OutOfWork):
        while best.error > request.wanted:
            start = _start(pde, points)
            velocity = form(pde, request, start)
            if earlier is not None:
                errors = np.abs(velocity - earlier)
                if not nu:
                    # A minimum over samples can stay put when they are refined. The speed that it
                    # gives is still off by up to half their spacing over t.
                    spacing = pde.domain.length / points
                    errors = np.maximum(errors, spacing / (2 * abs(c) * request.t[:, None]))
                best = Reference(velocity, request.relative(errors, Attempt(velocity, start.peak)))
            earlier, points = velocity, 2 * points
    if not best.error <= request.usable:
        raise shortfall("the PDE's solution is too fine to resolve", best.error, request)
    return best
