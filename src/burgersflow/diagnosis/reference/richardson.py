"""Solve a PDE with any boundary conditions, by Richardson extrapolation from ever finer grids.

The error of central differences falls as the square of the grid step. So two grids give an
extrapolation to the step 0, and its change from the one before estimates its error. Plain ODEs
have no grid, and only their time steps are refined.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy.interpolate import make_interp_spline

from burgersflow.diagnosis import odes
from burgersflow.diagnosis.reference.accuracy import (
    Approximation,
    ReferenceSolution,
    SolutionRequest,
    accuracy_error,
)
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.stencils import semi_discretise
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.space import Axis, Space
from burgersflow.values.arrays import Reals

_FEWEST_POINTS, _POINTS_IF_CONSTANT = 8, 4
_MOST_VALUES = 2**16
_MOST_VALUES_ONCE_USABLE = 2**10
"""An answer that is usable is not improved on a grid with more values than this."""
_SPLINE_DEGREE = 5
_LEVELS = 64  # at which the size of a forcing is judged
_STEP_SHARE = 0.01  # of the error that is wanted, for each time step
_LOOSE, _TIGHT = 1e-12, 3e-14  # two step tolerances, of which the second is near SciPy's least
_IRREGULAR_PLACES = np.arange(1, 32) * (math.sqrt(5) - 1) / 2 % 1
_MOST_MISSED = 0.01
"""Of the initial condition between the points. Grids that miss more may agree by chance."""


def _interpolated(values: Reals, pde: Pde, axes: Sequence[Axis], points: Sequence[Reals]) -> Reals:
    """Interpolate values[..., x, y, z] from a grid to some points, by a spline along each axis."""
    for place, axis, along, varies in zip(
        range(-len(axes), 0), axes, points, pde.varies, strict=True
    ):
        if not varies:
            values = values.take([0] * len(along), place)
            continue
        knots = np.arange(axis.size + axis.boundary.periodic)
        closed, ends = values.take(knots, place, mode="wrap"), None
        if axis.boundary.periodic:
            ends = "periodic"
        spline = make_interp_spline(knots, closed, _SPLINE_DEGREE, bc_type=ends, axis=place)
        values = spline((along - axis.start) / axis.step)
    return values


def _grids(pde: Pde) -> Iterator[Space]:
    """Ever finer grids on the PDE's domain."""
    points = _FEWEST_POINTS
    while True:
        sizes = (
            points if varies else min(axis.size, _POINTS_IF_CONSTANT)
            for axis, varies in zip(pde.axes, pde.varies, strict=True)
        )
        yield Space(pde.equation.unknowns, tuple(map(Axis.with_size, pde.axes, sizes)))
        points *= 2


def _start_on(pde: Pde, space: Space) -> Reals:
    return pde.initial_unknowns(*(axis.points for axis in space.axes))


def _holds_the_start(pde: Pde, space: Space) -> bool:
    """Whether a grid's initial values give the initial condition between its points too."""
    points = [axis.start + axis.length * _IRREGULAR_PLACES for axis in space.axes]
    exact = pde.initial_unknowns(*points)
    missed = _interpolated(_start_on(pde, space), pde, space.axes, points) - exact
    return bool(np.linalg.norm(missed) <= _MOST_MISSED * np.linalg.norm(exact))


def _on_grid(pde: Pde, request: SolutionRequest, space: Space, tolerance: float) -> Approximation:
    """Solve the finite differences on one grid, and interpolate to the requested points."""
    ode = semi_discretise(
        pde.equation, 1.0, lambda grid: grid.flatten(_start_on(pde, grid)), lambda: 1.0, space
    )
    system = CarlemanSystem(ode, 1, _LEVELS, request.t[-1] / (_LEVELS - 1), "backward-euler")
    levels = odes.nonlinear_at(system, np.append(0, request.t), odes.MOST_WORK, tolerance)
    unknowns = _interpolated(space.unflatten(levels[1:]), pde, space.axes, request.points)
    return Approximation(pde.decode(unknowns), float(np.abs(ode.decode(levels)).max()))


def _step(pde: Pde, space: Space) -> float:
    """The step as a share of the length, in the geometric mean over the axes."""
    pairs = zip(space.axes, pde.varies, strict=True)
    shares = [axis.step / axis.length for axis, varies in pairs if varies]
    return float(math.prod(shares) ** (1 / len(shares)))


def _extrapolations(pde: Pde, request: SolutionRequest) -> Iterator[tuple[Space, Approximation]]:
    """For each grid that can be solved, the extrapolation from it and the one before."""
    coarse, coarse_step, tolerance = None, math.nan, max(_STEP_SHARE * request.wanted, _TIGHT)
    for space in _grids(pde):
        if space.size > _MOST_VALUES or space.size * len(request.t) > _MOST_VALUES * 2**9:
            return
        try:
            fine, step = _on_grid(pde, request, space, tolerance), _step(pde, space)
        except Unresolved:  # a first grid may blow up for being too coarse
            if coarse or space.size > _MOST_VALUES_ONCE_USABLE:
                raise
            continue
        if coarse:
            correction = (fine.velocity - coarse.velocity) / ((coarse_step / step) ** 2 - 1)
            yield space, Approximation(fine.velocity + correction, fine.peak)
        coarse, coarse_step = fine, step


def _without_a_grid(pde: Pde, request: SolutionRequest) -> ReferenceSolution:
    """Solve for fields that are the same everywhere, at two step tolerances."""
    loose, tight = (_on_grid(pde, request, next(_grids(pde)), each) for each in (_LOOSE, _TIGHT))
    error = request.relative(np.abs(tight.velocity - loose.velocity), tight)
    if not error <= request.usable:
        raise accuracy_error("the solution does not converge: it may be chaotic", error, request)
    return ReferenceSolution(tight.velocity, error)


def solve(pde: Pde, request: SolutionRequest) -> ReferenceSolution:
    """Double the points along each axis until two extrapolations agree, or the work runs out.

    Raises:
        Unresolved: If that happens before the solution is usable.
    """
    if not any(pde.varies):
        return _without_a_grid(pde, request)
    best, earlier = ReferenceSolution(np.empty(0), math.inf), None
    with suppress(Unresolved):
        for space, found in _extrapolations(pde, request):
            # A grid that is coarser than the problem's own may miss what that one sees.
            sizes = zip(space.axes, pde.axes, pde.varies, strict=True)
            is_fine = all(axis.size >= own.size for axis, own, varies in sizes if varies)
            if earlier and is_fine and _holds_the_start(pde, space):
                error = request.relative(np.abs(found.velocity - earlier.velocity), found)
                best = ReferenceSolution(found.velocity, error)
            is_dear = space.size >= _MOST_VALUES_ONCE_USABLE
            if best.error <= (request.usable if is_dear else request.wanted):
                break
            earlier = found
    if not best.error <= request.usable:
        raise accuracy_error(
            "finer grids do not converge to the PDE's solution", best.error, request
        )
    return best
