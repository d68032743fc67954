"""What the Fourier and the spectral-element method share: the time loop, and the inputs' spectra.

Two coarse solutions also agree if both miss a short wave or a brief pulse. `InputSpectra` therefore
samples u0 and the forcing far more finely than the PDE is solved. That shows what a resolution
leaves out, so that such an agreement is not mistaken for accuracy.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy.fft import dct

from burgersflow.diagnosis.reference.accuracy import Approximation
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Amplitudes, Reals

_TIMES_AT_ONCE = 256  # which bounds the memory of reading one long step

FINE_SAMPLES = 2**20
"""The points at which a function of x is sampled."""
_TIME_SAMPLES = 2**16
_SAMPLES_PER_MODE = 8  # for a finite series, so that the upper half of its spectrum is empty
_MAX_SERIES_TERMS = 2**28  # samples times modes
_ROUNDING = 1e-16  # of the largest value; an unstable PDE would amplify coefficients below it
_SURELY_REACHED = 0.01  # of the response to a forcing that stayed at its largest
_CHANGE_BETWEEN_STOPS = 0.5  # of the largest |g|


class AcceptedStep(NamedTuple):
    """One accepted step of an integrator."""

    end: float
    peak: float
    """The largest |u| so far."""
    velocity: Callable[[Reals], Reals]
    """u[time, point] at the requested points, for times within the step."""


class IntegrationStalled(Exception):
    """Raised with the time at which the step size shrank to nothing, or the values overflowed."""

    def __init__(self, time: float) -> None:
        self.time = time


class SpectralMethod(Protocol):
    """A PDE that is discretised in x at one resolution, and can be stepped in time."""

    def steps(self, tolerance: float) -> Iterator[AcceptedStep]:
        """Integrate to the last stop, with at most this error in a step, relative to the peak."""


def integrate(method: SpectralMethod, tolerance: float, t: Reals) -> Approximation:
    """Step through time, and evaluate the solution at the ascending times t."""
    rows, done, peak = [], 0, 0.0
    for step in method.steps(tolerance):
        reached = int(np.searchsorted(t, step.end, "right"))
        for first in range(done, reached, _TIMES_AT_ONCE):
            rows.append(step.velocity(t[first : min(first + _TIMES_AT_ONCE, reached)]))
        done, peak = reached, step.peak
    velocity = np.vstack(rows)
    return Approximation(velocity, max(peak, float(np.abs(velocity).max())))


def _spectrum(function: Callable[[Reals], Reals], domain: Domain, samples: int) -> Amplitudes:
    """Compute a function's Fourier coefficients or, between walls, its Chebyshev coefficients."""
    middles = (np.arange(samples) + 0.5) / samples
    if domain.periodic:
        values = function(domain.x_min + domain.length * middles)
        spectrum = np.fft.rfft(values, norm="forward")[:-1]
        spectrum *= np.exp(-1j * np.pi * np.arange(len(spectrum)) / samples)  # half a sample back
    else:
        values = function(domain.x_min + domain.length * (1 + np.cos(np.pi * middles)) / 2)
        spectrum = dct(values, norm="forward")
    spectrum[np.abs(spectrum) < _ROUNDING * np.abs(values).max()] = 0
    return spectrum


def _samples_of_start(pde: Pde) -> int:
    """Choose how many points u0 is sampled at. A finite series takes few, but costly ones."""
    n_modes = pde.initial_modes
    if n_modes is None:
        return FINE_SAMPLES
    samples = _SAMPLES_PER_MODE * (n_modes + 1)
    if samples * n_modes > _MAX_SERIES_TERMS:
        raise Unresolved("the initial condition is too fine to resolve")
    return samples


def _stops(times: Reals, factors: list[Reals]) -> Reals:
    """Choose the times at which a step must end, so that no g(t) changes much between two."""
    change = np.zeros(len(times) - 1)
    for g in factors:
        if g.any():
            change = np.maximum(change, np.abs(np.diff(g)) / np.abs(g).max())
    crossings = np.diff(np.cumsum(change) // _CHANGE_BETWEEN_STOPS, prepend=0)
    return np.union1d(times[1:][crossings > 0], times[-1:])


class InputSpectra:
    """The spectra of u0 and of each forcing profile f(x), and each mode's effect on u.

    Attributes:
        start: The spectrum of u0.
        profiles: The spectrum of each f.
        stops: Times at which an integrator must end a step, so as to miss no pulse of a g(t).
        size: A rough lower bound of the largest |u|, to scale the errors of the first steps.
    """

    def __init__(self, pde: Pde, t: Reals) -> None:
        domain = pde.domain
        self.start = _spectrum(pde.start, domain, _samples_of_start(pde))
        self.profiles = [
            _spectrum(partial(forcing.f.sample, "x"), domain, FINE_SAMPLES)
            for forcing in pde.forcings
        ]
        times = np.linspace(0, t[-1], _TIME_SAMPLES)
        factors = [forcing.g.sample("t", times) for forcing in pde.forcings]
        self.stops = _stops(times, factors)

        # The Chebyshev polynomial of degree n is longest in the middle, with k = 2 n / length.
        lowest = (2 * np.pi if domain.periodic else 2) / domain.length
        k: Reals = lowest * np.arange(max(map(len, [self.start, *self.profiles])), dtype=np.float64)
        damping = np.maximum(-pde.linear_symbol(k).real, 0)
        lifetimes = t[-1] / (1 + damping * t[-1])
        # Each spectrum, with the factor by which a mode of it shows in u.
        self._sources = [(np.abs(self.start), np.exp(-damping * t[0])[: len(self.start)])]
        for profile, g in zip(self.profiles, factors, strict=True):
            self._sources.append((np.abs(profile), np.abs(g).max() * lifetimes[: len(profile)]))
        # Before two short waves die, their product may leave a long one behind.
        coupling = np.zeros(len(k), complex)
        for (p, q), coefficient in pde.quadratic.items():
            first, second = 1j * k, 1j * (lowest - k)
            coupling += coefficient * (first**p * second**q + first**q * second**p)
        self._residues = np.abs(self.start) ** 2 * np.abs(coupling * lifetimes)[: len(self.start)]
        forced = [(amplitudes * gain).max() for amplitudes, gain in self._sources[1:]]
        self.size = float(max([np.abs(self.start).max(), *np.multiply(forced, _SURELY_REACHED)]))

    def truncation_error(self, modes: int) -> float:
        """Estimate the error in u from leaving out all higher modes of u0 and f."""
        tails = [np.linalg.norm((sizes * gain)[modes:]) for sizes, gain in self._sources]
        return float(2 * sum(tails) + self._residues[modes:].sum())

    def jump_error(self, modes: int) -> float:
        """Estimate the error in u from a jump between two samples, which more modes do not lessen.

        Such a jump shifts every mode by about the size of the last ones.
        """
        shifts = [
            sizes[len(sizes) // 2 :].max() * gain[:modes].sum() for sizes, gain in self._sources
        ]
        return float(2 * sum(shifts))
