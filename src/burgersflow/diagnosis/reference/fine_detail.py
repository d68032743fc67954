"""What the initial condition and the forcing hold, seen far more finely than they are solved.

Two coarse solutions also agree if both miss a short wave or a brief pulse. These samples tell what
a resolution leaves out, so that such an agreement does not pass for accuracy.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.fft import dct

from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Amplitudes, Reals

SAMPLES = 2**20
"""The points at which a function of x is sampled."""
_TIME_SAMPLES = 2**16
_SAMPLES_PER_WAVE = 8  # for a finite series, so that the upper half of its spectrum is empty
_MOST_SERIES_TERMS = 2**28  # samples times waves
_ROUNDING = 1e-16  # of the largest value; an unstable PDE would amplify coefficients below it
_SURELY_REACHED = 0.01  # of the response to a forcing that stayed at its largest
_CHANGE_BETWEEN_STOPS = 0.5  # of the largest |g|


def _spectrum(function: Callable[[Reals], Reals], domain: Domain, samples: int) -> Amplitudes:
    """A function's Fourier coefficients from mode 0 up, or between walls its Chebyshev ones."""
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
    """How many points u0 is sampled at. A finite series takes few, but each is a long sum."""
    waves = pde.initial_waves
    if waves is None:
        return SAMPLES
    samples = _SAMPLES_PER_WAVE * (waves + 1)
    if samples * waves > _MOST_SERIES_TERMS:
        raise Unresolved("the initial condition is too fine to resolve")
    return samples


def _stops(times: Reals, factors: list[Reals]) -> Reals:
    """The times between which no g(t) changes by much of its size, and the last time."""
    change = np.zeros(len(times) - 1)
    for g in factors:
        if g.any():
            change = np.maximum(change, np.abs(np.diff(g)) / np.abs(g).max())
    crossings = np.diff(np.cumsum(change) // _CHANGE_BETWEEN_STOPS, prepend=0)
    return np.union1d(times[1:][crossings > 0], times[-1:])


class FineDetail:
    """The spectra of u0 and of each f(x), and how much of each mode lasts to the times asked for.

    Attributes:
        start: The spectrum of u0.
        profiles: That of each f.
        stops: Times at which an integrator must end a step, lest it step over a pulse of some g.
        size: A rough lower bound of the largest |u|, to scale the errors of the first steps.
    """

    def __init__(self, pde: Pde, t: Reals) -> None:
        domain = pde.domain
        self.start = _spectrum(pde.start, domain, _samples_of_start(pde))
        self.profiles = [
            _spectrum(partial(forcing.f.sample, "x"), domain, SAMPLES) for forcing in pde.forcings
        ]
        times = np.linspace(0, t[-1], _TIME_SAMPLES)
        factors = [forcing.g.sample("t", times) for forcing in pde.forcings]
        self.stops = _stops(times, factors)

        # The Chebyshev polynomial of degree n is longest in the middle, with k = 2 n / length.
        lowest = (2 * np.pi if domain.periodic else 2) / domain.length
        k: Reals = lowest * np.arange(max(map(len, [self.start, *self.profiles])), dtype=np.float64)
        damping = np.maximum(-pde.rates(k).real, 0)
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
        forced = [(amplitudes * shown).max() for amplitudes, shown in self._sources[1:]]
        self.size = float(max([np.abs(self.start).max(), *np.multiply(forced, _SURELY_REACHED)]))

    def left_out(self, modes: int) -> float:
        """The size in u of the modes of u0 and f past these."""
        tails = [np.linalg.norm((sizes * shown)[modes:]) for sizes, shown in self._sources]
        return float(2 * sum(tails) + self._residues[modes:].sum())

    def misplaced(self, modes: int) -> float:
        """The error in u from a jump between two samples, which more modes do not lessen.

        Such a jump shifts every mode by about the size of the last ones.
        """
        shifts = [
            sizes[len(sizes) // 2 :].max() * shown[:modes].sum() for sizes, shown in self._sources
        ]
        return float(2 * sum(shifts))
