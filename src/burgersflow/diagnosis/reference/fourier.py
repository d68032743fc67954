"""Solve a periodic PDE by the Fourier-Galerkin method, with adaptive ETDRK4 steps.

The Fourier modes v of u obey dv/dt = r v + N(v, t). The diagonal r is the symbol of the linear
terms, and N holds the quadratic terms and the forcing. Exponential time differencing treats r
exactly, however stiff it is (Cox and Matthews, J. Comput. Phys. 176, 430, 2002).
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from burgersflow.diagnosis.reference.accuracy import SolutionRequest, WorkBudget
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.reference.spectral import AcceptedStep, InputSpectra, IntegrationStalled
from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Amplitudes, Integers, Reals

_TERMS_AT_ONCE = 2**20  # points times modes, which bounds the memory of a sum
_SAME_PLACE = 1e-15  # of the largest |x| in the domain
_TERMS_PER_EXPONENTIAL = 40  # what an exponential costs, in terms of a matrix product

NonlinearTerm = Callable[[Amplitudes, float], Amplitudes]
"""N(v, t)."""
_SERIES_BELOW = 0.5  # the |z| under which the closed forms of phi lose digits
_SERIES_OF_PHI_3 = [1 / math.factorial(power + 3) for power in reversed(range(13))]

_POINTS_PER_MODE = 3  # the fewest at which a product of two series is free of aliasing
_FIRST_STEP = 2.0**-6  # of the time to the first stop
_SHORTEST_STEP = 1e-14  # of the time so far
_LENGTHS_PER_OCTAVE = 4  # steps have few different lengths, so that their weights can be kept
_CACHED_STEPPERS = 32
_SAFETY, _MIN_FACTOR, _MAX_FACTOR = 0.9, 0.2, 4.0  # for the next step's length
_LOCAL_ORDER = 5
# The nominal costs for `WorkBudget`, fitted to timings on one core.
_SECONDS_PER_STEP, _SECONDS_PER_STEP_AND_MODE = 5e-4, 1.5e-6
_SECONDS_PER_READ_MODE, _SECONDS_PER_TERM = 1e-7, 1e-9


class FourierSum:
    """Sums Re c_m exp(2 pi i m (x - x_min) / length) over m, at fixed points x of a period."""

    def __init__(self, x: Reals, domain: Domain) -> None:
        self._turns = (x - domain.x_min) / domain.length
        grid = domain.x_min + np.arange(len(x)) / len(x) * domain.length
        rounding = _SAME_PLACE * max(abs(domain.x_min), abs(domain.x_max))
        self._on_a_grid = bool(np.abs(x - grid).max() <= rounding)

    def cost(self, n_modes: int, series: int) -> int:
        """Estimate how many terms it takes to sum `series` series of `n_modes` modes each."""
        if self._on_a_grid:
            return series * (n_modes + len(self._turns))
        return n_modes * len(self._turns) * (series + _TERMS_PER_EXPONENTIAL)

    def sum(self, numbers: Integers, coefficients: Amplitudes) -> Reals:
        """Return the values [series, point], given the mode numbers m and c[series, m]."""
        count = len(self._turns)
        if self._on_a_grid:  # there, modes whose numbers are `count` apart are aliases
            folded = np.zeros((count, len(coefficients)), complex)
            np.add.at(folded, numbers % count, coefficients.T)
            return np.fft.ifft(folded.T, norm="forward").real
        parts = np.array_split(self._turns, 1 + count * len(numbers) // _TERMS_AT_ONCE)
        # Whole turns are dropped before the multiplication by 2 pi can round them.
        exponentials = (np.exp(2j * np.pi * (np.outer(numbers, part) % 1)) for part in parts)
        return np.hstack([(coefficients @ wave).real for wave in exponentials])


def _phi_functions(z: Amplitudes) -> tuple[Amplitudes, Amplitudes, Amplitudes, Amplitudes]:
    """Compute phi_0 to phi_3, where phi_0 = exp(z) and phi_(n+1) = (phi_n - 1 / n!) / z."""
    small = np.abs(z) < _SERIES_BELOW
    exponential, divisor = np.exp(z), np.where(small, 1, z)
    first = (exponential - 1) / divisor
    second = (first - 1) / divisor
    third = (second - 1 / 2) / divisor
    third[small] = np.polyval(_SERIES_OF_PHI_3, z[small])
    second[small] = 1 / 2 + z[small] * third[small]
    first[small] = 1 + z[small] * second[small]
    return exponential, first, second, third


class Etdrk4:
    """The fourth-order exponential Runge-Kutta method, with its weights for one step size."""

    def __init__(self, symbol: Amplitudes, length: float) -> None:
        self._length = length
        self._half_growth, half_first, _, _ = _phi_functions(symbol * length / 2)
        self._half_weight = half_first * length / 2
        self._growth, first, second, third = _phi_functions(symbol * length)
        self._at_start = length * (first - 3 * second + 4 * third)
        self._at_middle = length * (2 * second - 4 * third)
        self._at_end = length * (4 * third - second)

    def step(
        self, nonlinear: NonlinearTerm, v: Amplitudes, t: float, n_start: Amplitudes
    ) -> Amplitudes:
        """Return v after one step from the time t, at which N is `n_start`."""
        middle, linear_only = t + self._length / 2, self._half_growth * v
        halfway = linear_only + self._half_weight * n_start
        n_a = nonlinear(halfway, middle)
        n_b = nonlinear(linear_only + self._half_weight * n_a, middle)
        at_end = self._half_growth * halfway + self._half_weight * (2 * n_b - n_start)
        return (
            self._growth * v
            + self._at_start * n_start
            + self._at_middle * (n_a + n_b)
            + self._at_end * nonlinear(at_end, t + self._length)
        )


class Etdrk4Interpolant(NamedTuple):
    """The dense output of a step, from v at its start and N at its start, middle and end."""

    start: float
    length: float
    v: Amplitudes
    nonlinear_terms: tuple[Amplitudes, Amplitudes, Amplitudes]

    def at(self, symbol: Amplitudes, times: Reals) -> Amplitudes:
        """Return v[time, mode] within the step, with N interpolated by a parabola in t."""
        early, middle, late = self.nonlinear_terms
        elapsed = (times - self.start)[:, None]
        share = elapsed / self.length
        growth, first, second, third = _phi_functions(elapsed * symbol)
        slope, curvature = 4 * middle - 3 * early - late, 4 * (early - 2 * middle + late)
        driven = first * early + share * second * slope + share**2 * third * curvature
        v: Amplitudes = growth * self.v + elapsed * driven
        return v


def _truncated(spectrum: Amplitudes, modes: int) -> Amplitudes:
    """Cut a spectrum to its first modes, or pad it with zeros."""
    return np.pad(spectrum[:modes], (0, max(modes - len(spectrum), 0)))


def _next_step_size(length: float, error: float, allowed: float) -> float:
    """Choose the step size whose error should be just within what is allowed."""
    if not math.isfinite(error):
        factor = _MIN_FACTOR
    elif error:
        factor = _SAFETY * (allowed / error) ** (1 / _LOCAL_ORDER)
    else:
        factor = _MAX_FACTOR
    octaves = math.log2(length) + math.log2(min(max(factor, _MIN_FACTOR), _MAX_FACTOR))
    return float(2 ** (round(octaves * _LENGTHS_PER_OCTAVE) / _LENGTHS_PER_OCTAVE))


class FourierGalerkin:
    """The Galerkin equations for the modes 0 to `modes` - 1 of u."""

    def __init__(
        self,
        pde: Pde,
        request: SolutionRequest,
        spectra: InputSpectra,
        work: WorkBudget,
        modes: int,
    ) -> None:
        self._spectra, self._work, self._modes = spectra, work, modes
        self._series = FourierSum(request.x, pde.domain)
        self._points = _POINTS_PER_MODE * modes
        k = 2 * np.pi * np.arange(modes) / pde.domain.length
        self._symbol = pde.linear_symbol(k)
        self._stepper = lru_cache(_CACHED_STEPPERS)(partial(Etdrk4, self._symbol))
        self._products = pde.quadratic
        self._orders = sorted({order for orders in self._products for order in orders})
        self._derivatives = np.array([(1j * k) ** order for order in self._orders])
        self._forcings = [
            (_truncated(profile, modes), forcing.g)
            for profile, forcing in zip(spectra.profiles, pde.forcings, strict=True)
        ]

    def _values(self, v: Amplitudes) -> Reals:
        """Evaluate the series at equally spaced points."""
        return np.fft.irfft(v, self._points, norm="forward")

    def _largest(self, v: Amplitudes) -> float:
        return float(np.abs(self._values(v)).max())

    def _nonlinear(self, v: Amplitudes, t: float) -> Amplitudes:
        """Compute N(v, t): the modes of the quadratic terms and the forcing."""
        nonlinear = np.zeros(self._modes, complex)
        if self._products:
            u = dict(zip(self._orders, self._values(self._derivatives * v), strict=True))
            total = sum(value * u[p] * u[q] for (p, q), value in self._products.items())
            nonlinear += np.fft.rfft(total, norm="forward")[: self._modes]
        for profile, g in self._forcings:
            nonlinear += profile * g.at({"t": t})
        return nonlinear

    def _velocity(self, interpolant: Etdrk4Interpolant, times: Reals) -> Reals:
        """Evaluate u[time, point] at the requested points, for times within a step."""
        self._work.spend(
            _SECONDS_PER_READ_MODE * self._modes * len(times)
            + _SECONDS_PER_TERM * self._series.cost(self._modes, len(times))
        )
        coefficients = interpolant.at(self._symbol, times)
        coefficients[:, 1:] *= 2  # each of these stands for the modes k and -k
        return self._series.sum(np.arange(self._modes), coefficients)

    def steps(self, tolerance: float) -> Iterator[AcceptedStep]:
        """Yield adaptive steps. Each one's error is estimated by comparing it with two halves."""
        t, v = 0.0, _truncated(self._spectra.start, self._modes)
        nonlinear, peak = self._nonlinear(v, t), self._largest(v)
        proposed = _FIRST_STEP * float(self._spectra.stops[0])
        for stop in self._spectra.stops:
            while t < stop:
                self._work.spend(_SECONDS_PER_STEP + _SECONDS_PER_STEP_AND_MODE * self._modes)
                if proposed <= max(_SHORTEST_STEP * t, np.finfo(float).tiny):
                    raise IntegrationStalled(t)
                end = min(t + proposed, stop)
                length = proposed if end < stop else stop - t
                whole = self._stepper(length).step(self._nonlinear, v, t, nonlinear)
                half = self._stepper(length / 2)
                halfway = half.step(self._nonlinear, v, t, nonlinear)
                n_halfway = self._nonlinear(halfway, t + length / 2)
                after = half.step(self._nonlinear, halfway, t + length / 2, n_halfway)
                error = self._largest(after - whole)
                allowed = tolerance * max(peak, self._spectra.size)
                if error <= allowed:
                    interpolant = Etdrk4Interpolant(
                        t, length, v, (nonlinear, n_halfway, self._nonlinear(after, end))
                    )
                    t, v, nonlinear = end, after, interpolant.nonlinear_terms[-1]
                    peak = max(peak, self._largest(v))
                    yield AcceptedStep(t, peak, partial(self._velocity, interpolant))
                if t < stop:  # a step that the stop cut short says little about the next
                    proposed = _next_step_size(length, error, allowed)
