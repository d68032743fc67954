"""An observable of `read_out` as an integral over the PDE's fields, with no grid."""

import math
from functools import reduce

import numpy as np
from scipy.special import roots_legendre

from burgersflow.diagnosis import reference
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.problem import Problem
from burgersflow.model.space import Axis
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.values.arrays import Reals

_FIRST_NODES = {0: 1, 1: 256, 2: 24, 3: 12}
"""The quadrature's nodes along an axis, by the number of axes along which the flow varies."""
_MOST_NODES, _MOST_ALONG_AN_AXIS = 2**20, 2**13
_OWN_SHARE = 0.02
"""Of the tolerance, the most that the PDE's value may itself be off."""
_FIRST_SHARE, _FINEST = 1e-4, 1e-11
"""The reference solution's first error as a share of the tolerance, and its least error."""


def _quadrature(axis: Axis, window: tuple[float, float] | None, count: int) -> tuple[Reals, Reals]:
    """Nodes and weights that add up to 1: the trapezoid rule on a period, or else Gauss's."""
    if axis.size == 1:
        return axis.points, np.ones(1)
    if axis.boundary.periodic and not window:
        return axis.start + axis.length * np.arange(count) / count, np.full(count, 1 / count)
    ends = axis.start, axis.start + axis.length
    low, high = np.clip(window or ends, *ends)
    nodes, weights = roots_legendre(count if low < high else 1)
    return low + (high - low) * (nodes + 1) / 2, weights / 2


class Quantity:
    """The energy, a Fourier mode or a mean at the final time, and its value for the PDE.

    The quadrature and the reference solution are refined until two values agree.

    Attributes:
        points: The quadrature's nodes along each axis.
        exact: The PDE's value: one number, or a mode's two amplitudes.
        own_error: The relative error of that value.

    Raises:
        Unresolved: If that value is 0, or cannot be found accurately enough.
    """

    def __init__(self, problem: Problem, settings: ReadoutSettings, tolerance: float) -> None:
        self.settings, self._pde, self._t_final = settings, Pde.of(problem), problem.t_final
        self._rows = [k for k, name in enumerate(problem.fields) if settings.field in (None, name)]
        count, wanted = _FIRST_NODES[sum(self._pde.varies)], _FIRST_SHARE * tolerance
        self.exact = self._solve(count, 10 * wanted)
        while True:
            count = count * 3 // 2 + 1
            before, self.exact = self.exact, self._solve(count, max(wanted, _FINEST))
            self.own_error = self.relative(self.exact - before)
            is_zero = math.hypot(*self.exact) <= self._rounding
            if self.own_error <= _OWN_SHARE * tolerance and not is_zero:
                return
            too_many = count > _MOST_ALONG_AN_AXIS or self._weights.size > _MOST_NODES
            if is_zero or too_many or wanted < _FINEST:
                raise Unresolved(f"it is 0, or too small to be known to {tolerance:g} of itself")
            wanted /= 10

    def _solve(self, count: int, wanted: float) -> Reals:
        """Set up a quadrature with about so many nodes along each axis, and apply it to the PDE."""
        pde, settings, rules = self._pde, self.settings, []
        for axis, varies in zip(pde.axes, pde.varies, strict=True):
            waves = abs(settings.wavenumber_along(axis)) * (settings.observable == "mode")
            nodes = (count if varies or waves else 1) + 4 * waves
            window = getattr(settings, "window" if axis.name == "x" else f"window_{axis.name}")
            rules.append(_quadrature(axis, window, nodes))
        self.points = [nodes for nodes, _ in rules]
        self._weights = reduce(np.multiply.outer, [weights for _, weights in rules])
        # With t = 0 among the times, a solution that has died has a size to be measured against.
        fields = reference.at_points(pde, self.points, np.array([0, self._t_final]), wanted)[-1]
        fields = fields.reshape(-1, *self._weights.shape)
        # Only a mean or a mode is a sum of terms that can cancel.
        can_cancel = settings.observable != "energy"
        self._rounding = can_cancel * _FINEST * float(np.abs(fields[self._rows]).max())
        return self.of(fields)

    def of(self, fields: Reals) -> Reals:
        """The value for some fields[field, x, y, z] at `points`."""
        settings, axes, fields = self.settings, self._pde.axes, fields[self._rows]
        if settings.observable == "energy":
            volume = math.prod(axis.length for axis in axes if axis.size > 1)
            return np.array([volume * np.sum(self._weights * fields**2) / 2])
        if settings.observable == "mean":
            return np.array([np.sum(self._weights * fields)])
        angle = sum(
            2 * np.pi * settings.wavenumber_along(axis) * points / axis.length
            for axis, points in zip(axes, np.ix_(*self.points), strict=True)
        )
        amplitude = 2 * np.sum(self._weights * fields * np.exp(1j * angle))
        return np.array([amplitude.real, amplitude.imag])

    def relative(self, difference: Reals) -> float:
        """The size of a difference of two values, over that of the PDE's."""
        size = math.hypot(*self.exact)
        return math.hypot(*difference) / size if size else math.inf
