"""Whether a start or a forcing fits the period, so that its end joins its beginning smoothly."""

from collections.abc import Sequence

import numpy as np

from burgersflow.equations.domain import Domain
from burgersflow.equations.initial import Gaussian, Initial, Typed, Values
from burgersflow.equations.initial_file import File
from burgersflow.inputs.formulas import Formula
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals

_ACROSS = 0.4142
"""Where along the other axes a formula is sampled, as a share of their lengths."""
_SAMPLES = 4096
_LEAST_JUMP = 0.01  # of the function's range
_LEAST_KINK = 0.5  # of its steepest slope
_STANDS_OUT = 4
"""The ends must differ by this many times what neighbours do inside the period. So a square wave,
or a rough set of samples, is taken to be meant."""


def _misfit(x: Reals, u: Reals, period: float, *, kinks: bool = True) -> str | None:
    """What samples of one period do where they wrap around, if that is a jump or a kink."""
    if len(u) < 3 or not np.isfinite(u).all():
        return None
    slopes = np.diff(u) / np.diff(x)
    steepest, gap = np.abs(slopes).max(), max(period - (x[-1] - x[0]), np.diff(x).min())
    rounding = 1e-9 * np.abs(u).max()
    if np.ptp(u) <= rounding:
        return None
    if abs(u[0] - u[-1]) > max(_LEAST_JUMP * np.ptp(u), _STANDS_OUT * steepest * gap):
        return f"it jumps from {u[-1]:.3g} to {u[0]:.3g}"
    bend = np.abs(np.diff(slopes)).max() * gap / np.diff(x).min()
    if kinks and abs(slopes[0] - slopes[-1]) > max(_LEAST_KINK * steepest, _STANDS_OUT * bend):
        return f"its slope jumps from {slopes[-1]:.3g} to {slopes[0]:.3g}"
    return None


def _evenly(domain: Domain, count: int) -> Reals:
    return np.linspace(domain.x_min, domain.x_max, count, endpoint=False)


@np.errstate(all="ignore")
def formula_misfit(formula: Formula, axes: Sequence[Axis], along: Axis) -> str | None:
    """In words, the jump or kink of a formula at the ends of one axis's period; or else None."""
    x = _evenly(Domain.of(along), _SAMPLES)
    line = {axis.name: axis.start + _ACROSS * axis.length for axis in axes} | {along.name: x}
    return _misfit(x, np.zeros_like(x) + formula.at(line), along.length)


@np.errstate(all="ignore")
def initial_misfit(initial: Initial, axes: Sequence[Axis], along: Axis) -> str | None:
    """The same for an initial condition of any kind. A sine or a Fourier series always fits."""
    if isinstance(initial, Typed):
        return formula_misfit(initial.parsed, axes, along)
    if along.name != "x":
        return None
    domain = Domain.of(along)
    if isinstance(initial, Gaussian):  # its two tails always meet at an angle
        x = _evenly(domain, _SAMPLES)
        return _misfit(x, initial.at(x, domain), domain.length, kinks=False)
    if isinstance(initial, Values):
        u = np.array(initial.values)
        return _misfit(_evenly(domain, len(u)), u, domain.length)
    if isinstance(initial, File):
        u = np.array(initial.u)
        x = _evenly(domain, len(u)) if initial.x is None else np.array(initial.x)
        return _misfit(x, u, domain.length)
    return None
