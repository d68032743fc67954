"""What the Fourier and the spectral-element method share: the time loop, and the inputs' spectra.

Two coarse solutions also agree if both miss a short wave or a brief pulse. `InputSpectra` therefore
samples u0 and the forcing far more finely than the PDE is solved. That shows what a resolution
leaves out, so that such an agreement is not mistaken for accuracy.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple, Protocol

import numpy as np
from scipy.fft import dct

from burgersflow.diagnosis.reference.accuracy import Approximation, SolutionRequest
from burgersflow.diagnosis.reference.modes import (
    counts_of,
    derivative_symbol,
    mode_numbers,
    shells,
    to_modes,
)
from burgersflow.diagnosis.reference.pde import Pde, highest_mode
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.equation import PdeTerm
from burgersflow.values.arrays import Amplitudes, Integers, Reals

_TIMES_AT_ONCE, _TIMES_AT_ONCE_IN_SPACE = 256, 8  # which bounds the memory of reading one long step

FINE_SAMPLES = 2**20
"""The points at which a function of x is sampled, for a simple PDE."""
_SAMPLES_BY_DIMENSION = (1, 2**16, 2**9, 2**6)
"""For any other, the points along each axis, by the number of axes along which it varies."""
_MAX_SAMPLES = 2**25  # of all unknowns together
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
    """The solution at the requested points, for times within the step."""


class IntegrationStalled(Exception):
    """Raised with the time at which the step size shrank to nothing, or the values overflowed."""

    def __init__(self, time: float) -> None:
        self.time = time


class SpectralMethod(Protocol):
    """A PDE that is discretised in x at one resolution, and can be stepped in time."""

    def steps(self, tolerance: float) -> Iterator[AcceptedStep]:
        """Integrate to the last stop, with at most this error in a step, relative to the peak."""


def integrate(method: SpectralMethod, tolerance: float, request: SolutionRequest) -> Approximation:
    """Step through time, and evaluate the solution at the requested times."""
    t, at_once = request.t, _TIMES_AT_ONCE if len(request.points) == 1 else _TIMES_AT_ONCE_IN_SPACE
    rows, done, peak = [], 0, 0.0
    for step in method.steps(tolerance):
        reached = int(np.searchsorted(t, step.end, "right"))
        for first in range(done, reached, at_once):
            rows.append(step.velocity(t[first : min(first + at_once, reached)]))
        done, peak = reached, step.peak
    velocity = np.vstack(rows)
    return Approximation(velocity, max(peak, float(np.abs(velocity).max())))


def _spectrum(function: Callable[..., Reals], pde: Pde, samples: int) -> Amplitudes:
    """Compute a function's Fourier coefficients or, between walls, its Chebyshev coefficients."""
    sizes = [samples if varies else 1 for varies in pde.varies]
    middles = [(np.arange(size) + 0.5) / size for size in sizes]
    if pde.periodic:
        pairs = zip(pde.domains, middles, strict=True)
        values = function(*(domain.x_min + domain.length * shares for domain, shares in pairs))
        counts = [max(size // 2, 1) for size in sizes]
        spectrum = to_modes(values, counts)
        for numbers in np.ix_(*mode_numbers(counts)):
            spectrum *= np.exp(-1j * np.pi * numbers / samples)  # half a sample back
    else:
        domain = pde.domain
        values = function(domain.x_min + domain.length * (1 + np.cos(np.pi * middles[0])) / 2)
        spectrum = dct(values, norm="forward")
    peaks = np.abs(values).max(axis=tuple(range(-len(sizes), 0)), keepdims=True)
    spectrum[np.abs(spectrum) < _ROUNDING * peaks] = 0
    return spectrum


def _fine_samples(pde: Pde) -> int:
    """Choose how many points along an axis a formula is sampled at."""
    return FINE_SAMPLES if pde.is_simple else _SAMPLES_BY_DIMENSION[sum(pde.varies)]


def _samples_of_start(pde: Pde) -> int:
    """Choose how many points u0 is sampled at. A finite series takes few, but costly ones."""
    highest = [highest_mode(initial) if pde.periodic else None for initial in pde.initials]
    n_modes = max(filter(None, highest), default=0)
    per_mode = _SAMPLES_PER_MODE if sum(pde.varies) == 1 else _SAMPLES_PER_MODE // 2
    samples = max(per_mode * (n_modes + 1), _fine_samples(pde) if None in highest else 0)
    points = samples ** sum(pde.varies)
    if points * n_modes > _MAX_SERIES_TERMS or points * len(pde.equation.unknowns) > _MAX_SAMPLES:
        raise Unresolved("the initial condition is too fine to resolve")
    return samples


def _lowest_wavenumbers(pde: Pde) -> list[float]:
    # The Chebyshev polynomial of degree n is longest in the middle, with k = 2 n / length.
    return [(2 * np.pi if domain.periodic else 2) / domain.length for domain in pde.domains]


def wavenumbers(pde: Pde, shape: Sequence[int]) -> list[Reals]:
    """The components of k for a spectrum of this shape, as arrays that broadcast to it."""
    numbers = np.ix_(*mode_numbers(counts_of(shape)))
    pairs = zip(_lowest_wavenumbers(pde), numbers, strict=True)
    return [np.asarray(lowest * m, float) for lowest, m in pairs]


def _stops(times: Reals, factors: list[Reals]) -> Reals:
    """Choose the times at which a step must end, so that no g(t) changes much between two."""
    change = np.zeros(len(times) - 1)
    for g in factors:
        if g.any():
            change = np.maximum(change, np.abs(np.diff(g)) / np.abs(g).max())
    crossings = np.diff(np.cumsum(change) // _CHANGE_BETWEEN_STOPS, prepend=0)
    return np.union1d(times[1:][crossings > 0], times[-1:])


class _Source(NamedTuple):
    """The modes of one input: their shells, their sizes, and the factors by which u shows them."""

    shells: Integers
    sizes: Reals
    gain: Reals


class InputSpectra:
    """The spectra of u0, of each forcing profile f and of each coefficient, and their effects on u.

    Attributes:
        start: The spectrum of each unknown at t = 0.
        profiles: The spectrum of each f.
        coefficients: The spectrum of each coefficient, by its formula.
        stops: Times at which an integrator must end a step, so as to miss no pulse of a g(t).
        size: A rough lower bound of the largest |u|, to scale the errors of the first steps.
    """

    def __init__(self, pde: Pde, t: Reals) -> None:
        self._pde, self._duration, samples = pde, t[-1], _fine_samples(pde)
        self.start = _spectrum(pde.initial_unknowns, pde, _samples_of_start(pde))
        self.profiles = [_spectrum(partial(pde.sample, f.f), pde, samples) for f in pde.forcings]
        self.coefficients = {
            formula: _spectrum(partial(pde.sample, formula), pde, samples)
            for formula in pde.coefficients
        }
        times = np.linspace(0, t[-1], _TIME_SAMPLES)
        factors = [forcing.g.sample("t", times) for forcing in pde.forcings]
        self.stops = _stops(times, factors)

        sizes = np.abs(self.start).sum(axis=0)
        self._sources = [
            _Source(shells(sizes.shape), sizes, np.exp(-self._damping(sizes.shape) * t[0]))
        ]
        for profile, g in zip(self.profiles, factors, strict=True):
            self._sources.append(self._driving(profile, np.abs(g).max()))
        forced = [(source.sizes * source.gain).max() for source in self._sources[1:]]
        self.size = float(max([np.abs(self.start).max(), *np.multiply(forced, _SURELY_REACHED)]))

        self._residues = [self._residues_of(self._sources[0])]
        for term in pde.terms:
            if term.coefficient:  # it acts on the longest waves of u as a forcing would
                lowest = np.array(_lowest_wavenumbers(pde))
                slopes = (self.size * np.prod(lowest**factor.offset) for factor in term.factors)
                strength = abs(term.weight) * math.prod(slopes)
                source = self._driving(self.coefficients[term.coefficient], strength)
                self._sources.append(source)
                # However short its waves are, their squares change the long ones of u.
                squares = source.sizes**2 / (source.sizes.max() or 1)
                self._residues.append((source.shells, strength * self._duration * squares))

    def mean_weight(self, term: PdeTerm) -> float:
        """A term's weight, times the mean of its coefficient."""
        mean = self.coefficients[term.coefficient].flat[0].real if term.coefficient else 1.0
        return float(term.weight * mean)

    def _damping(self, shape: Sequence[int]) -> Reals:
        """The rate at which each mode decays. Of several unknowns, the least diffusion counts."""
        pde, k = self._pde, wavenumbers(self._pde, shape)
        rates = [np.zeros(shape) for _ in pde.equation.unknowns]
        for term in pde.terms:
            (unknown, orders), *others = term.factors
            if unknown == term.unknown and not others and (any(orders) or len(rates) == 1):
                rates[unknown] -= self.mean_weight(term) * derivative_symbol(orders, k).real
        return np.asarray(np.maximum(reduce(np.minimum, rates), 0))

    def _lifetimes(self, shape: Sequence[int]) -> Reals:
        return np.asarray(self._duration / (1 + self._damping(shape) * self._duration))

    def _driving(self, spectrum: Amplitudes, strength: float) -> _Source:
        """The source of a function that drives u with at most this factor."""
        shape = spectrum.shape
        return _Source(shells(shape), np.abs(spectrum), strength * self._lifetimes(shape))

    def _residues_of(self, start: _Source) -> tuple[Integers, Reals]:
        """The long wave that the product of two short ones may leave behind, with their shells."""
        present, shape = start.sizes > 0, start.sizes.shape
        k = [np.broadcast_to(each, shape)[present] for each in wavenumbers(self._pde, shape)]
        partner = [low - each for low, each in zip(_lowest_wavenumbers(self._pde), k, strict=True)]
        couplings: dict[object, Amplitudes] = defaultdict(lambda: np.zeros(len(k[0]), complex))
        for term in self._pde.terms:
            if len(term.factors) > 1:
                *others, p, q = sorted((factor.offset for factor in term.factors), key=sum)
                both = sum(
                    derivative_symbol(first, k) * derivative_symbol(second, partner)
                    for first, second in ((p, q), (q, p))
                )
                kind = term.unknown, term.coefficient, *(factor.field for factor in term.factors)
                couplings[kind] += term.weight * self.size ** len(others) * both
        coupling = sum(map(np.abs, couplings.values())) * self._lifetimes(shape)[present]
        return start.shells[present], start.sizes[present] ** 2 * coupling

    def truncation_error(self, modes: int) -> float:
        """Estimate the error in u from leaving out all higher modes of the inputs."""
        tails = [np.linalg.norm((s.sizes * s.gain)[s.shells >= modes]) for s in self._sources]
        residues = [sizes[shell >= modes].sum() for shell, sizes in self._residues]
        return float(2 * sum(tails) + sum(residues))

    def jump_error(self, modes: int) -> float:
        """Estimate the error in u from a jump between two samples, which more modes do not lessen.

        Such a jump shifts every mode by about the size of the last ones.
        """
        shifts = [
            sizes[shell > shell.max() // 2].max(initial=0) * gain[shell < modes].sum()
            for shell, sizes, gain in self._sources
        ]
        return float(2 * sum(shifts))
