"""A periodic PDE as equations for its first Fourier modes, stepped by ETDRK4."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from burgersflow.diagnosis.reference.accuracy import Request, Work
from burgersflow.diagnosis.reference.etdrk4 import Rule, Span
from burgersflow.diagnosis.reference.fine_detail import FineDetail
from burgersflow.diagnosis.reference.marching import Stalled, Step
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.reference.waves import Waves
from burgersflow.values.arrays import Amplitudes, Reals

_POINTS_PER_MODE = 3  # the fewest at which a product of two series is free of aliasing
_FIRST_STEP = 2.0**-6  # of the time to the first stop
_SHORTEST_STEP = 1e-14  # of the time so far
_LENGTHS_PER_OCTAVE = 4  # steps have few different lengths, so that their weights can be kept
_KEPT_RULES = 32
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.9, 0.2, 4.0  # for the next step's length
_LOCAL_ORDER = 5
# Fitted to timings on one core, as all such constants are.
_SECONDS_PER_STEP, _SECONDS_PER_STEP_AND_MODE = 5e-4, 1.5e-6
_SECONDS_PER_READ_MODE, _SECONDS_PER_TERM = 1e-7, 1e-9


def _truncated(spectrum: Amplitudes, modes: int) -> Amplitudes:
    """The first modes of a spectrum, with zeros for any that it lacks."""
    return np.pad(spectrum[:modes], (0, max(modes - len(spectrum), 0)))


def _next_length(length: float, error: float, allowed: float) -> float:
    """The length of step whose error should be just within what is allowed."""
    if not math.isfinite(error):
        factor = _LEAST_FACTOR
    elif error:
        factor = _SAFETY * (allowed / error) ** (1 / _LOCAL_ORDER)
    else:
        factor = _MOST_FACTOR
    octaves = math.log2(length) + math.log2(min(max(factor, _LEAST_FACTOR), _MOST_FACTOR))
    return float(2 ** (round(octaves * _LENGTHS_PER_OCTAVE) / _LENGTHS_PER_OCTAVE))


class FourierModes:
    """The Galerkin equations for the modes 0 to `modes` - 1 of u."""

    def __init__(
        self, pde: Pde, request: Request, detail: FineDetail, work: Work, modes: int
    ) -> None:
        self._detail, self._work, self._modes = detail, work, modes
        self._waves = Waves(request.x, pde.domain)
        self._points = _POINTS_PER_MODE * modes
        k = 2 * np.pi * np.arange(modes) / pde.domain.length
        self._rates = pde.rates(k)
        self._rule = lru_cache(_KEPT_RULES)(partial(Rule, self._rates))
        self._products = pde.quadratic
        self._orders = sorted({order for orders in self._products for order in orders})
        self._derivatives = np.array([(1j * k) ** order for order in self._orders])
        self._forcings = [
            (_truncated(profile, modes), forcing.g)
            for profile, forcing in zip(detail.profiles, pde.forcings, strict=True)
        ]

    def _values(self, v: Amplitudes) -> Reals:
        """The series at equally spaced points."""
        return np.fft.irfft(v, self._points, norm="forward")

    def _largest(self, v: Amplitudes) -> float:
        return float(np.abs(self._values(v)).max())

    def _rest(self, v: Amplitudes, t: float) -> Amplitudes:
        """The modes of the quadratic terms and the forcing."""
        rest = np.zeros(self._modes, complex)
        if self._products:
            u = dict(zip(self._orders, self._values(self._derivatives * v), strict=True))
            total = sum(value * u[p] * u[q] for (p, q), value in self._products.items())
            rest += np.fft.rfft(total, norm="forward")[: self._modes]
        for profile, g in self._forcings:
            rest += profile * g.at({"t": t})
        return rest

    def _velocity(self, span: Span, times: Reals) -> Reals:
        """u[time, point] at the requested points, for times within a step."""
        self._work.spend(
            _SECONDS_PER_READ_MODE * self._modes * len(times)
            + _SECONDS_PER_TERM * self._waves.cost(self._modes, len(times))
        )
        coefficients = span.at(self._rates, times)
        coefficients[:, 1:] *= 2  # each of these stands for the modes k and -k
        return self._waves.sum(np.arange(self._modes), coefficients)

    def steps(self, tolerance: float) -> Iterator[Step]:
        """Take each step whole and in two halves, and keep the halves if the two agree."""
        t, v = 0.0, _truncated(self._detail.start, self._modes)
        rest, peak = self._rest(v, t), self._largest(v)
        proposed = _FIRST_STEP * float(self._detail.stops[0])
        for stop in self._detail.stops:
            while t < stop:
                self._work.spend(_SECONDS_PER_STEP + _SECONDS_PER_STEP_AND_MODE * self._modes)
                if proposed <= max(_SHORTEST_STEP * t, np.finfo(float).tiny):
                    raise Stalled(t)
                end = min(t + proposed, stop)
                length = proposed if end < stop else stop - t
                whole = self._rule(length).step(self._rest, v, t, rest)
                half = self._rule(length / 2)
                halfway = half.step(self._rest, v, t, rest)
                rest_halfway = self._rest(halfway, t + length / 2)
                after = half.step(self._rest, halfway, t + length / 2, rest_halfway)
                error = self._largest(after - whole)
                allowed = tolerance * max(peak, self._detail.size)
                if error <= allowed:
                    span = Span(t, length, v, (rest, rest_halfway, self._rest(after, end)))
                    t, v, rest = end, after, span.rests[-1]
                    peak = max(peak, self._largest(v))
                    yield Step(t, peak, partial(self._velocity, span))
                if t < stop:  # a step that the stop cut short says little about the next
                    proposed = _next_length(length, error, allowed)
