"""The PDE's solution, sampled finely enough to be interpolated to any grid and any times."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BarycentricInterpolator, make_interp_spline

from burgersflow.diagnosis import reference
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals

_FIRST_POINTS = {0: 1, 1: 256, 2: 32, 3: 16}
"""The samples along an axis to start from, by the number of axes along which the flow varies."""
_FIRST_STEPS = 32
_MOST_SAMPLES, _MOST_ALONG_AN_AXIS = 2**23, 2**13
_PROBES = np.sort(np.arange(1, 4) * (1 + 5**0.5) / 2 % 1)
"""Shares of an interval that lie on no grid, and so show a wave that is in step with the grid."""
_REFERENCE_SHARE = 0.003  # of the tolerance
_CUBIC, _QUINTIC = 3, 5


class Nodes(NamedTuple):
    """Points along an axis or in time, and the way to interpolate between them."""

    points: Reals
    interpolate: Callable[[Reals, Reals], Reals]
    """From values[node, ...] and some other points, the values[other point, ...]."""


def _trigonometric(axis: Axis, values: Reals, at: Reals) -> Reals:
    spectrum = np.fft.rfft(values, axis=0, norm="forward")
    spectrum[1 : (len(values) + 1) // 2] *= 2  # each of these stands for the modes k and -k
    angles = 2 * np.pi / axis.length * np.outer(at - axis.start, np.arange(len(spectrum)))
    return np.tensordot(np.exp(1j * angles), spectrum, 1).real


def spline_nodes(points: Reals, degree: int = _CUBIC) -> Nodes:
    """Any ascending points, with the spline through them."""
    degree = min(degree, len(points) - 1)
    return Nodes(points, lambda values, at: make_interp_spline(points, values, degree)(at))


def uniform_nodes(axis: Axis, count: int, degree: int = _CUBIC) -> Nodes:
    """Equally spaced points, with a Fourier series on a period and a spline between two ends."""
    if axis.boundary.periodic or count == 1:
        points = axis.start + axis.length * np.arange(count) / count
        return Nodes(points, partial(_trigonometric, axis))
    return spline_nodes(np.linspace(axis.start, axis.start + axis.length, count), degree)


def chebyshev_nodes(axis: Axis, count: int) -> Nodes:
    """Chebyshev points and their polynomial between two ends; on a period, `uniform_nodes`."""
    if axis.boundary.periodic or count == 1:
        return uniform_nodes(axis, count)
    points = axis.start + axis.length * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    weights = (-1.0) ** np.arange(count)
    weights[[0, -1]] /= 2
    return Nodes(points, lambda values, at: BarycentricInterpolator(points, values, wi=weights)(at))


def _along(place: int, values: Reals, nodes: Nodes, at: Reals) -> Reals:
    return np.moveaxis(nodes.interpolate(np.moveaxis(values, place, 0), at), 0, place)


def interpolated(values: Reals, grid: Sequence[Nodes], points: Sequence[Reals]) -> Reals:
    """Interpolate values[..., x, y, z] from a grid to the one that some other points span."""
    for place, (nodes, at) in enumerate(zip(grid, points, strict=True), -len(grid)):
        values = _along(place, values, nodes, at)
    return values


class SampledFlow:
    """The fields U[field, t, x, y, z] on a grid of which every second point resolves them.

    Time counts as the first axis of every grid here. Errors are relative, in the 2-norm.

    Raises:
        Unresolved: If the PDE has no reference solution, or it would take too many samples.
    """

    def __init__(self, pde: Pde, t_final: float, tolerance: float) -> None:
        self._pde, self._t_final, self._tolerance = pde, t_final, tolerance
        first = _FIRST_POINTS[sum(pde.varies)]
        cells = [_FIRST_STEPS, *(first if varies else 0 for varies in pde.varies)]
        while any(too_few := self._sample(cells)):
            cells = [count * (1 + more) for count, more in zip(cells, too_few, strict=True)]

    def _grid_of(self, cells: Sequence[int]) -> list[Nodes]:
        """The grid with so many steps in time and along each axis."""
        in_space = (
            uniform_nodes(axis, max(count + (not axis.boundary.periodic), 1), _QUINTIC)
            for axis, count in zip(self._pde.axes, cells[1:], strict=True)
        )
        return [spline_nodes(np.linspace(0, self._t_final, cells[0] + 1), _QUINTIC), *in_space]

    def _sample(self, cells: Sequence[int]) -> list[bool]:
        """Solve the PDE on a grid, and tell along which axes half its points would be too few."""
        pde, self._grid = self._pde, self._grid_of(cells)
        spans = [(0, self._t_final), *((axis.start, axis.length) for axis in pde.axes)]
        points = [
            np.union1d(nodes.points, start + length * _PROBES) if count else nodes.points
            for nodes, count, (start, length) in zip(self._grid, cells, spans, strict=True)
        ]
        sizes = [len(each) for each in points]
        if len(pde.initials) * math.prod(sizes) > _MOST_SAMPLES or max(cells) > _MOST_ALONG_AN_AXIS:
            raise Unresolved("the flow takes too many points to resolve")
        exact = reference.at_points(pde, points[1:], points[0], _REFERENCE_SHARE * self._tolerance)
        exact = exact.reshape(sizes[0], -1, *sizes[1:]).swapaxes(0, 1)
        on_the_grid = [
            np.searchsorted(at, nodes.points) for at, nodes in zip(points, self._grid, strict=True)
        ]
        self._fields = exact[np.ix_(np.arange(len(exact)), *on_the_grid)]
        halves, too_few = self._grid_of([count // 2 for count in cells]), []
        for place, (half, at, own) in enumerate(zip(halves, points, on_the_grid, strict=True), 1):
            from_half = _along(place, exact.take(own[::2], place), half, at)
            too_few.append(distance(from_half, exact, exact) > self._tolerance)
        return too_few

    def resolves(self, place: int, nodes: Nodes) -> bool:
        """Whether interpolating from some nodes along one axis keeps within the tolerance."""
        fine, fields = self._grid[place], self._fields
        at_the_nodes = _along(place + 1, fields, fine, nodes.points)
        back = _along(place + 1, at_the_nodes, nodes, fine.points)
        return distance(back, fields, fields) <= self._tolerance

    def samples(self, place: int) -> int:
        """The number of samples along an axis."""
        return len(self._grid[place].points)

    def at(self, points: Sequence[Reals]) -> Reals:
        """The fields at any times, and on the grid that any points span."""
        in_space = interpolated(self._fields, self._grid[1:], points[1:])
        return _along(1, in_space, self._grid[0], points[0])
