"""Incompressible Navier-Stokes on a period, which lattice Boltzmann approximates.

    du/dt = P(u ∧ ω) + nu ∇²u,      ω = curl u.

P is Leray's projection onto the fields without divergence, and stands for the pressure. The
equation is solved by a Fourier method without aliasing, and the modes are doubled until two
solutions agree. Artificial compressibility approximates the same equation.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.integrate import solve_ivp

from burgersflow.diagnosis.reference.modes import mode_numbers, to_modes, to_values
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.lattice_boltzmann import LATTICES
from burgersflow.equations.named import VELOCITIES
from burgersflow.equations.problem import Problem
from burgersflow.values.arrays import Amplitudes, Reals

_MODELS = ("navier-stokes", *LATTICES)
_TOLERANCE = 1e-4
"""The 2-norm to which two resolutions must agree, relative to that of the initial velocity."""
_STEP_TOLERANCE = 1e-7
_MOST_DIVERGENCE = 1e-3
"""The largest share of the initial velocity that the projection may remove."""
_FEWEST_MODES = 8
_MOST_WORK = 2**24
"""Grid points times evaluations of the slope, at one resolution."""


def _velocity_places(problem: Problem) -> list[int]:
    """The places of the velocity's components among the fields."""
    return [problem.fields.index(VELOCITIES[axis.name]) for axis in problem.axes]


class _FourierFlow:
    """The equation for the modes |m| < `count` along each axis."""

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem, self._work = problem, 0
        self._counts = [count] * len(problem.axes)
        # Products on 3/2 as many points as there are modes have no aliases.
        self._points = [3 * count] * len(problem.axes)
        numbers = np.meshgrid(*mode_numbers(self._counts), indexing="ij")
        pairs = zip(numbers, problem.axes, strict=True)
        self._k = np.array([2 * np.pi * m / axis.length for m, axis in pairs])
        self._k_squared = (self._k**2).sum(axis=0)

    def _projected(self, u: Amplitudes) -> Amplitudes:
        """Remove from each mode its component along k."""
        along = (self._k * u).sum(axis=0) / np.where(self._k_squared, self._k_squared, 1)
        return np.asarray(u - self._k * along)

    def _slope(self, _: float, flat: Amplitudes) -> Amplitudes:
        self._work += math.prod(self._points)
        if self._work > _MOST_WORK:
            raise Unresolved("incompressible Navier-Stokes takes too much work to resolve")
        u = flat.reshape(self._k.shape)
        gradient = 1j * self._k[:, np.newaxis] * u  # [i, j] is the derivative of u_j along i
        rotation = to_values(gradient - gradient.swapaxes(0, 1), self._points)
        advection = to_modes((rotation * to_values(u, self._points)).sum(axis=1), self._counts)
        return np.ravel(self._projected(advection) - self._problem.nu * self._k_squared * u)

    def _on_the_grid(self, u: Amplitudes) -> Reals:
        """Evaluate the series on a finer grid that holds the problem's, and keep its points."""
        sizes = [axis.size for axis in self._problem.axes]
        points = [max(size, 2 * count) for size, count in zip(sizes, self._counts, strict=True)]
        kept = [slice(None, None, fine // size) for fine, size in zip(points, sizes, strict=True)]
        return to_values(u, points)[:, *kept]

    def solve(self) -> Reals:
        """Return u[time level, component, x, y, z] on the problem's grid."""
        problem = self._problem
        shares = np.linspace(0, 1, self._points[0], endpoint=False)
        fields = Pde.of(problem).start(*(a.start + a.length * shares for a in problem.axes))
        given = to_modes(fields[_velocity_places(problem)], self._counts)
        history = solve_ivp(
            self._slope,
            (0, problem.t[-1]),
            self._projected(given).ravel(),
            t_eval=problem.t,
            rtol=_STEP_TOLERANCE,
            atol=_STEP_TOLERANCE * (np.abs(given).max() or 1) / self._points[0],
        )
        if not history.success:
            raise Unresolved("incompressible Navier-Stokes cannot be integrated to the last time")
        return np.array([self._on_the_grid(u.reshape(given.shape)) for u in history.y.T])


def incompressible_flow(problem: Problem) -> Reals | None:
    """Solve incompressible Navier-Stokes with the problem's viscosity and initial velocity.

    Returns:
        u[time level, component, x, y, z]. None if the problem is no model of that equation on a
        period of two or three axes, or if its initial velocity is zero or has a divergence.

    Raises:
        Unresolved: If two resolutions do not agree within the work that is allowed.
    """
    if problem.equation not in _MODELS or len(problem.axes) < 2:
        return None
    if not Pde.of(problem).periodic or any(axis.size == 1 for axis in problem.axes):
        return None
    initial = problem.initial_velocity()[_velocity_places(problem)]
    if not initial.any():
        return None
    count, coarse = _FEWEST_MODES, _FourierFlow(problem, _FEWEST_MODES).solve()
    while True:
        count *= 2
        fine = _FourierFlow(problem, count).solve()
        if distance(coarse, fine, initial) <= _TOLERANCE:
            return fine if distance(fine[0], initial, initial) <= _MOST_DIVERGENCE else None
        coarse = fine


def navier_stokes_errors(problem: Problem, solutions: Mapping[str, Reals]) -> dict[str, float]:
    """Compare the velocity of each solution with that of incompressible Navier-Stokes.

    The density or pressure is left out, here and in `velocity_truncation_error`. There are no such
    errors if `incompressible_flow` is None.
    """
    flow = incompressible_flow(problem)
    if flow is None:
        return {}
    found = {name: fields[:, _velocity_places(problem)] for name, fields in solutions.items()}
    errors = {f"{name}_from_navier_stokes": distance(u, flow, flow) for name, u in found.items()}
    if found.keys() >= {"ode", "carleman"}:
        ode = found["ode"]
        errors["velocity_truncation_error"] = distance(found["carleman"], ode, ode)
    return errors
