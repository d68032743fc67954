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

from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

_TOLERANCE = 1e-10
_USABLE = 1e-4
_MOST_EXPONENT = 10.0
_MOST_WORK = 4e8
_MOST_POINTS = 1 << 22
_WIDTHS = 9  # of the heat kernel, beyond which it is below rounding


class Reference(NamedTuple):
    """u[time level, grid point], and an estimate of its relative error."""

    velocity: Reals
    error: float


def _potential(problem: Problem, points: int) -> tuple[float, Reals]:
    """U, and P at equally spaced points of the period."""
    if points * len(getattr(problem.initial, "values", "1")) > _MOST_WORK or points > _MOST_POINTS:
        raise Unresolved
    y = np.arange(points + 1) / points * problem.length
    integral = problem.initial.integral(y, problem.length)
    mean = float(integral[-1]) / problem.length
    return mean, (integral - mean * y)[:-1]


def _by_fourier(problem: Problem, points: int, *, linear: bool = False) -> Reals:
    """With `linear`, the heat equation: u = U + P_x, where P itself diffuses."""
    if points * problem.n_t > _MOST_WORK:
        raise Unresolved
    mean, potential = _potential(problem, points)
    start = potential if linear else np.expm1((potential.min() - potential) / (2 * problem.nu))
    spectrum = np.fft.fft(start) * problem.n_x / points
    k = 2 * np.pi * np.fft.fftfreq(points, problem.length / points)
    rows = []
    for t in problem.t[1:]:
        (alive,) = np.nonzero(problem.nu * t * k * k < 60)
        ka = k[alive]
        modes = spectrum[alive] * np.exp(
            -t * (problem.nu * ka * ka + 1j * ka * mean * (not linear))
        )
        folded = np.zeros((problem.n_x, 2), complex)  # on the grid, modes n_x apart are one
        np.add.at(folded, alive % problem.n_x, np.column_stack([modes, 1j * ka * modes]))
        phi, slope = np.fft.ifft(folded.T).real
        rows.append(mean + (slope if linear else -2 * problem.nu * slope / (1 + phi)))
    return np.array(rows)


def _by_integral(problem: Problem, points: int) -> Reals:
    """u - U is the mean of (x - y) / t, weighted by exp(-G / 2 nu), G = P(y) + (x - y)^2 / 2t.

    Without viscosity the least G alone counts, which gives the entropy solution.
    """
    mean, potential = _potential(problem, points)
    step, nu = problem.length / points, problem.nu
    speed = float(np.abs(np.diff(potential)).max()) / step
    travel = np.minimum(speed * problem.t, np.sqrt(2 * problem.t * np.ptp(potential)))
    reaches = np.floor((travel + _WIDTHS * np.sqrt(2 * nu * problem.t)) / step) + 3
    if not (2 * reaches.sum() * problem.n_x <= _MOST_WORK and reaches.max() <= _MOST_POINTS):
        raise Unresolved
    velocity = np.empty((problem.n_t - 1, problem.n_x))
    for row, t, reach in zip(velocity, problem.t[1:], reaches[1:].astype(int), strict=True):
        for j, x in enumerate(problem.x - mean * t):
            near = round(x / step) + np.arange(-reach, reach + 1)
            speeds = (x - near * step) / t
            action = potential[near % points] + t * speeds**2 / 2
            action -= action.min()
            # On a shock two minima tie, and the value is their mean.
            weights = np.exp(-action / (2 * nu)) if nu else action <= 1e-14 * np.ptp(potential)
            row[j] = mean + weights @ speeds / weights.sum()
    return velocity


def _refined(problem: Problem, solve: Callable[[int], Reals], points: int) -> Reference:
    """Double the points until two solutions agree, or the work is too much."""
    first, error = problem.initial_velocity(), math.inf
    try:
        velocity = np.vstack([first, solve(points)])
        while error > _TOLERANCE:
            points *= 2
            earlier, velocity = velocity, np.vstack([first, solve(points)])
            change = float(np.linalg.norm(velocity - earlier) / np.linalg.norm(velocity))
            # A minimum over a grid can stay put when the grid is refined.
            spacing = (
                0 if problem.nu else problem.length / points / problem.dt / np.abs(first).max()
            )
            error = max(change, spacing / 4)
    except Unresolved:
        if not error <= _USABLE:
            raise Unresolved("the PDE's solution is too fine to resolve") from None
    return Reference(velocity, error)


def _first_points(problem: Problem) -> int:
    """A power of two of points that resolves each wave of the initial condition."""
    initial = problem.initial
    shortest_wave = max(
        getattr(initial, "waves", 0), *(len(getattr(initial, key, ())) for key in ("cos", "sin"))
    )
    samples = max(len(getattr(initial, key, ())) for key in ("values", "u"))
    least = max(1024, 8 * shortest_wave, 2 * min(samples, problem.n_x))
    return 1 << (least - 1).bit_length()


def burgers_solution(problem: Problem) -> Reference:
    """The PDE's solution on the problem's grid. Raises `Unresolved` if it cannot be had."""
    points = _first_points(problem)
    finer_than_the_grid = max(points, 2 * problem.n_x)
    try:
        span = np.ptp(_potential(problem, finer_than_the_grid)[1])
    except Unresolved:
        raise Unresolved("the initial condition is too fine to resolve") from None
    if not problem.nu:
        return _refined(problem, partial(_by_integral, problem), finer_than_the_grid)
    if span <= 2 * problem.nu * _MOST_EXPONENT:
        return _refined(problem, partial(_by_fourier, problem), finer_than_the_grid)
    # The integral needs to resolve the heat kernel, however fine the grid is.
    while problem.length / points > math.sqrt(2 * problem.nu * problem.dt):
        points *= 2
    return _refined(problem, partial(_by_integral, problem), points)


def heat_solution(problem: Problem) -> Reals:
    """The same problem without advection."""
    if not problem.nu:
        return np.tile(problem.initial_velocity(), (problem.n_t, 1))
    solve = partial(_by_fourier, problem, linear=True)
    return _refined(problem, solve, max(_first_points(problem), 2 * problem.n_x)).velocity
