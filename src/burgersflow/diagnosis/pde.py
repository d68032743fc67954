"""The solution of Burgers' equation itself, by the Cole-Hopf transform.

With U the mean of u0 and P the periodic part of its integral, phi = exp(-P / 2 nu) obeys the heat
equation, and u(x, t) = U - 2 nu phi_x / phi at x - U t. Where phi spans too many decades for an
FFT, the heat kernel is applied as an integral instead. All its terms are positive, so that form
is well conditioned at any viscosity.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.initial import Fourier, Sine, Values
from burgersflow.equations.initial_file import File
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Integers, Reals

_TOLERANCE = 1e-10  # the relative change at which refining stops
_USABLE = 1e-4  # the most error that is accepted if the work runs out before that
_MOST_EXPONENT = 10.0  # an FFT is used while phi spans at most e^10, which costs it four digits
_MOST_WORK = 4e8  # terms that one solution may add up
_FEWEST_POINTS, _MOST_POINTS = 2**10, 2**22  # at which P is sampled
_POINTS_PER_WAVE = 8
_DECAYED = 60  # a mode that has shrunk by e^60 is below rounding, and is left out
_KERNEL_WIDTHS = 9  # the standard deviations beyond which the heat kernel is below rounding
_SPARE_POINTS = 3  # on each side of the integral, since its ends are rounded to the samples
_TIE = 1e-14  # two values of G that differ by this share of the range of P count as equal


class Reference(NamedTuple):
    """u[time level, grid point], and an estimate of its relative error."""

    velocity: Reals
    error: float


def _potential(problem: Problem, points: int) -> tuple[float, Reals]:
    """The mean U, and the potential P at this many equally spaced points of the period."""
    terms_per_point = problem.n_x if isinstance(problem.initial, Values) else 1
    if points * terms_per_point > _MOST_WORK or points > _MOST_POINTS:
        raise Unresolved
    y = np.arange(points + 1) / points * problem.length
    integral = problem.initial.integral(problem.x_min + y, problem.domain)
    mean = float(integral[-1]) / problem.length
    return mean, (integral - mean * y)[:-1]


def _by_fourier(problem: Problem, points: int, *, linear: bool = False) -> Reals:
    """u at the time levels after the first, from the decay of each Fourier mode of phi.

    The modes are those of phi - 1, which keeps its digits where phi is close to 1. With `linear`
    this solves the heat equation instead: there P itself diffuses, and u = U + P_x.
    """
    if points * problem.n_t > _MOST_WORK:
        raise Unresolved
    mean, potential = _potential(problem, points)
    start = potential if linear else np.expm1((potential.min() - potential) / (2 * problem.nu))
    drift = 0.0 if linear else mean
    spectrum = np.fft.fft(start) * problem.n_x / points
    wavenumbers = 2 * np.pi * np.fft.fftfreq(points, problem.length / points)
    levels = []
    for t in problem.t[1:]:
        alive = np.flatnonzero(problem.nu * t * wavenumbers * wavenumbers < _DECAYED)
        k = wavenumbers[alive]
        modes = spectrum[alive] * np.exp(-t * (problem.nu * k * k + 1j * k * drift))
        folded = np.zeros((problem.n_x, 2), complex)  # on the grid, modes n_x apart are one
        np.add.at(folded, alive % problem.n_x, np.column_stack([modes, 1j * k * modes]))
        value, slope = np.fft.ifft(folded.T).real
        levels.append(mean + (slope if linear else -2 * problem.nu * slope / (1 + value)))
    return np.array(levels)


def _reaches(problem: Problem, potential: Reals) -> Integers:
    """For each time level, how many samples of P on either side of a point can affect u there.

    That is as far as the flow can carry a value, plus the width of the heat kernel.
    """
    spacing = problem.length / len(potential)
    top_speed = float(np.abs(np.diff(potential)).max()) / spacing
    # Farther than the second bound, (x - y)^2 / 2t outweighs any difference in P.
    carried = np.minimum(top_speed * problem.t, np.sqrt(2 * problem.t * np.ptp(potential)))
    diffused = _KERNEL_WIDTHS * np.sqrt(2 * problem.nu * problem.t)
    reaches: Reals = np.floor((carried + diffused) / spacing) + _SPARE_POINTS
    if not (2 * reaches.sum() * problem.n_x <= _MOST_WORK and reaches.max() <= _MOST_POINTS):
        raise Unresolved
    return reaches.astype(np.int64)


def _by_integral(problem: Problem, points: int) -> Reals:
    """u at the time levels after the first, from Hopf's integral over the starting points y.

    u - U is the mean of the speed (x - y) / t, weighted by exp(-G / 2 nu), with the action
    G = P(y) + (x - y)^2 / 2t. Without viscosity the least G alone counts, which gives the entropy
    solution.
    """
    mean, potential = _potential(problem, points)
    spacing, nu = problem.length / points, problem.nu
    reaches = _reaches(problem, potential)
    velocity = np.empty((problem.n_t - 1, problem.n_x))
    for level, t, reach in zip(velocity, problem.t[1:], reaches[1:], strict=True):
        for j, x in enumerate(problem.x - mean * t):
            near = round(x / spacing) + np.arange(-reach, reach + 1)
            speeds = (x - near * spacing) / t
            action = potential[near % points] + t * speeds**2 / 2
            action -= action.min()
            # On a shock two minima tie, and the value is their mean.
            weights = np.exp(-action / (2 * nu)) if nu else action <= _TIE * np.ptp(potential)
            level[j] = mean + weights @ speeds / weights.sum()
    return velocity


def _refined(problem: Problem, solve: Callable[[int], Reals], points: int) -> Reference:
    """Solve with ever twice the points, until two solutions agree or the work is too much."""
    initial, error = problem.initial_velocity(), math.inf
    try:
        velocity = np.vstack([initial, solve(points)])
        while error > _TOLERANCE:
            points *= 2
            earlier, velocity = velocity, np.vstack([initial, solve(points)])
            error = distance(velocity, earlier, scale=velocity)
            if not problem.nu:
                # A minimum over samples can stay put when they are refined. The speed that it
                # gives is still off by a quarter of their spacing over dt, on average.
                resolution = problem.length / points / problem.dt / np.abs(initial).max()
                error = max(error, resolution / 4)
    except Unresolved:
        if not error <= _USABLE:
            raise Unresolved("the PDE's solution is too fine to resolve") from None
    return Reference(velocity, error)


def _first_points(problem: Problem) -> int:
    """A power of two of points that resolves each wave of the initial condition."""
    initial, needed = problem.initial, 0
    if isinstance(initial, Sine):
        needed = _POINTS_PER_WAVE * initial.waves
    elif isinstance(initial, Fourier):
        needed = _POINTS_PER_WAVE * max(len(initial.cos), len(initial.sin))
    elif isinstance(initial, Values):
        needed = 2 * problem.n_x
    elif isinstance(initial, File):
        needed = 2 * min(len(initial.u), problem.n_x)
    return 1 << math.ceil(math.log2(max(needed, _FEWEST_POINTS)))


def burgers_solution(problem: Problem) -> Reference:
    """The PDE's solution on the problem's grid. Raises `Unresolved` if it cannot be had."""
    points = _first_points(problem)
    finer_than_the_grid = max(points, 2 * problem.n_x)
    try:
        _, potential = _potential(problem, finer_than_the_grid)
    except Unresolved:
        raise Unresolved("the initial condition is too fine to resolve") from None
    if not problem.nu:
        return _refined(problem, partial(_by_integral, problem), finer_than_the_grid)
    if np.ptp(potential) <= 2 * problem.nu * _MOST_EXPONENT:
        return _refined(problem, partial(_by_fourier, problem), finer_than_the_grid)
    # The integral needs to resolve the heat kernel, however fine the grid is.
    while problem.length / points > math.sqrt(2 * problem.nu * problem.dt):
        points *= 2
    return _refined(problem, partial(_by_integral, problem), points)


def heat_solution(problem: Problem) -> Reals:
    """u[time level, grid point] of the same problem without advection."""
    if not problem.nu:
        return np.tile(problem.initial_velocity(), (problem.n_t, 1))
    solve = partial(_by_fourier, problem, linear=True)
    return _refined(problem, solve, max(_first_points(problem), 2 * problem.n_x)).velocity
