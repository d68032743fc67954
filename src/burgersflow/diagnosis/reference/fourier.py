"""Solve a periodic PDE by the Fourier-Galerkin method, with adaptive ETDRK4 steps.

The Fourier modes v of u obey dv/dt = r v + N(v, t). Here r is the symbol of the linear terms, and N
holds the nonlinear terms, the forcing, and the part of a coefficient that varies. With several
unknowns, r is a small matrix for each mode, and v is held in its eigenvectors. Exponential time
differencing treats the diagonal r exactly, however stiff it is (Cox and Matthews, J. Comput. Phys.
176, 430, 2002).
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from burgersflow.diagnosis.reference.accuracy import SolutionRequest, WorkBudget, WorkExceeded
from burgersflow.diagnosis.reference.modes import (
    FourierSum,
    derivative_symbol,
    mode_numbers,
    resized,
    to_modes,
    to_values,
)
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.reference.spectral import (
    AcceptedStep,
    InputSpectra,
    IntegrationStalled,
    wavenumbers,
)
from burgersflow.values.arrays import Amplitudes, Reals

NonlinearTerm = Callable[[Amplitudes, float], Amplitudes]
"""N(v, t)."""
_SERIES_BELOW = 0.5  # the |z| under which the closed forms of phi lose digits
_SERIES_OF_PHI_3 = [1 / math.factorial(power + 3) for power in reversed(range(13))]

_MOST_ERROR_GROWTH = 1e3  # of rounding, by a mode's eigenvectors
_FIRST_STEP = 2.0**-6  # of the time to the first stop
_SHORTEST_STEP = 1e-14  # of the time so far
_LENGTHS_PER_OCTAVE = 4  # steps have few different lengths, so that their weights can be kept
_CACHED_STEPPERS, _CACHED_WEIGHTS = 32, 2**21  # the second bounds steppers times modes
_SAFETY, _MIN_FACTOR, _MAX_FACTOR = 0.9, 0.2, 4.0  # for the next step's length
_LOCAL_ORDER = 5
# The nominal costs for `WorkBudget`, fitted to timings on one core.
_SECONDS_PER_STEP, _SECONDS_PER_STEP_AND_MODE = 5e-4, 1.5e-6
_SECONDS_PER_STEP_AND_VALUE, _PRODUCTS_PER_TRANSFORM = 1.6e-7, 5
_SECONDS_PER_MATRIX_ENTRY = 1.2e-6
_SECONDS_PER_READ_MODE, _SECONDS_PER_TERM = 1e-7, 1e-9
_MOST_SECONDS_PER_STEP = 2.0  # which bounds the memory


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
        """Return v[time, ...] within the step, with N interpolated by a parabola in t."""
        early, middle, late = self.nonlinear_terms
        elapsed = (times - self.start).reshape(-1, *[1] * symbol.ndim)
        share = elapsed / self.length
        growth, first, second, third = _phi_functions(elapsed * symbol)
        slope, curvature = 4 * middle - 3 * early - late, 4 * (early - 2 * middle + late)
        driven = first * early + share * second * slope + share**2 * third * curvature
        v: Amplitudes = growth * self.v + elapsed * driven
        return v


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


def _times(matrices: Amplitudes, v: Amplitudes) -> Amplitudes:
    """Multiply v[unknown, ...] by a matrix [row, column, ...] for each mode."""
    return np.asarray(np.einsum("ab...,b...->a...", matrices, v))


class _Eigenbasis:
    """Diagonalises the matrix [row, column, ...] that the linear terms are for each mode.

    A mode whose eigenvectors are nearly parallel keeps its basis, and only its diagonal is taken.

    Attributes:
        rates: The diagonal r[unknown, ...].
        rest: The entries that are left off the diagonal, or None if there are none.
    """

    def __init__(self, matrices: Amplitudes) -> None:
        stack, identity = np.moveaxis(matrices, (0, 1), (-2, -1)), np.eye(len(matrices))
        rates, rest = np.diagonal(stack, axis1=-2, axis2=-1).copy(), stack * (1 - identity)
        self._vectors = self._inverse = None
        if rest.any() and np.isfinite(stack).all():
            values, vectors = np.linalg.eig(stack)
            usable = np.linalg.cond(vectors) < _MOST_ERROR_GROWTH
            rates[usable], rest[usable], vectors[~usable] = values[usable], 0, identity
            self._vectors = np.moveaxis(vectors, (-2, -1), (0, 1)).copy()
            self._inverse = np.moveaxis(np.linalg.inv(vectors), (-2, -1), (0, 1)).copy()
        self.rates: Amplitudes = np.moveaxis(rates, -1, 0).copy()
        self.rest = np.moveaxis(rest, (-2, -1), (0, 1)).copy() if rest.any() else None

    def from_unknowns(self, spectrum: Amplitudes) -> Amplitudes:
        """The coordinates in this basis of the unknowns' spectrum."""
        return spectrum if self._inverse is None else _times(self._inverse, spectrum)

    def to_unknowns(self, v: Amplitudes) -> Amplitudes:
        """The unknowns' spectrum of some coordinates in this basis."""
        return v if self._vectors is None else _times(self._vectors, v)


class FourierGalerkin:
    """The Galerkin equations for the modes below `modes`, along each axis on which u varies."""

    def __init__(
        self,
        pde: Pde,
        request: SolutionRequest,
        spectra: InputSpectra,
        work: WorkBudget,
        modes: int,
    ) -> None:
        self._pde, self._spectra, self._work = pde, spectra, work
        self._series = list(map(FourierSum, request.points, pde.domains))
        self._counts = [modes if varies else 1 for varies in pde.varies]
        unknowns, shape = len(pde.equation.unknowns), [*map(len, mode_numbers(self._counts))]

        # N adds up products of derivatives, and each distinct product is computed once.
        terms = [term for term in pde.terms if len(term.factors) > 1 or term.coefficient]
        self._products = list(dict.fromkeys((term.factors, term.coefficient) for term in terms))
        self._weights = np.zeros((unknowns, len(self._products)))
        for term in terms:
            column = self._products.index((term.factors, term.coefficient))
            self._weights[term.unknown, column] += term.weight
        self._factors = sorted({factor for term in terms for factor in term.factors})
        # A product of n series is free of aliasing at n + 1 points for each mode.
        most = max((len(term.factors) + bool(term.coefficient) for term in terms), default=2)
        self._points = [(most + 1) * modes if varies else 1 for varies in pde.varies]
        self._seconds_per_step = self._cost_of_a_step(modes)
        work.spend(_SECONDS_PER_MATRIX_ENTRY * (unknowns**2 - 1) * math.prod(shape))

        k = wavenumbers(pde, shape)
        self._derivatives = np.array([derivative_symbol(f.offset, k) for f in self._factors])
        self._coefficients = {
            formula: to_values(resized(spectrum, self._counts), self._points)
            for formula, spectrum in spectra.coefficients.items()
        }
        matrices = np.zeros((unknowns, unknowns, *shape), complex)
        for term in pde.terms:
            if len(term.factors) == 1:
                unknown, orders = term.factors[0]
                symbol = derivative_symbol(orders, k)
                matrices[term.unknown, unknown] += spectra.mean_weight(term) * symbol
        self._basis = _Eigenbasis(matrices)
        kept = min(_CACHED_STEPPERS, 2 + _CACHED_WEIGHTS // self._basis.rates.size)
        self._stepper = lru_cache(kept)(partial(Etdrk4, self._basis.rates))
        self._profiles = [resized(profile, self._counts) for profile in spectra.profiles]

    def _cost_of_a_step(self, modes: int) -> float:
        """The nominal seconds of a step. It raises `WorkExceeded` if they are far too many."""
        if self._pde.is_simple:
            return _SECONDS_PER_STEP + _SECONDS_PER_STEP_AND_MODE * modes
        products = len(self._products) / _PRODUCTS_PER_TRANSFORM
        values = (len(self._factors) + len(self._weights) + products) * math.prod(self._points)
        if _SECONDS_PER_STEP_AND_VALUE * values > _MOST_SECONDS_PER_STEP:
            raise WorkExceeded
        return 2 * _SECONDS_PER_STEP + _SECONDS_PER_STEP_AND_VALUE * values

    def _largest(self, v: Amplitudes) -> float:
        return float(np.abs(to_values(self._basis.to_unknowns(v), self._points)).max())

    def _sum_of_products(self, spectrum: Amplitudes) -> Amplitudes:
        """Compute the modes of the terms that are nonlinear or have a varying coefficient."""
        derivatives = self._derivatives * spectrum[[factor.field for factor in self._factors]]
        values = dict(zip(self._factors, to_values(derivatives, self._points), strict=True))
        products = np.empty((len(self._products), *self._points))
        for product, ((first, *others), coefficient) in zip(products, self._products, strict=True):
            factors = [values[factor] for factor in others]
            if coefficient:  # in a linear term, its mean is part of the symbol
                varying = self._coefficients[coefficient]
                factors.append(varying if others else varying - varying.mean())
            product[...] = math.prod(factors, start=values[first])
        total = self._weights @ products.reshape(len(products), -1)
        return to_modes(total.reshape(-1, *self._points), self._counts)

    def _nonlinear(self, v: Amplitudes, t: float) -> Amplitudes:
        """Compute N(v, t)."""
        spectrum = self._basis.to_unknowns(v)
        nonlinear = self._sum_of_products(spectrum) if self._products else np.zeros_like(v)
        if self._basis.rest is not None:
            nonlinear += _times(self._basis.rest, spectrum)
        for profile, forcing in zip(self._profiles, self._pde.forcings, strict=True):
            nonlinear[forcing.unknown] += profile * forcing.g.at({"t": t})
        return self._basis.from_unknowns(nonlinear)

    def _velocity(self, interpolant: Etdrk4Interpolant, times: Reals) -> Reals:
        """Evaluate the fields at the requested points, for times within a step."""
        self._work.spend(_SECONDS_PER_READ_MODE * interpolant.v.size * len(times))
        by_time = np.moveaxis(interpolant.at(self._basis.rates, times), 0, 1)
        values = np.moveaxis(self._basis.to_unknowns(by_time), 1, 0)
        values[..., 1:] *= 2  # each of these stands for the modes k and -k
        for series, numbers in zip(self._series, mode_numbers(self._counts), strict=True):
            count = values.size // len(numbers)
            self._work.spend(_SECONDS_PER_TERM * series.cost(len(numbers), count))
            by_series = np.moveaxis(values, 2, -1)  # so each axis in turn goes to the end
            values = series.sum(numbers, by_series.reshape(count, -1))
            values = values.reshape(*by_series.shape[:-1], -1)
        return self._pde.decode(values.real)

    def steps(self, tolerance: float) -> Iterator[AcceptedStep]:
        """Yield adaptive steps. Each one's error is estimated by comparing it with two halves."""
        t, v = 0.0, self._basis.from_unknowns(resized(self._spectra.start, self._counts))
        nonlinear, peak = self._nonlinear(v, t), self._largest(v)
        proposed = _FIRST_STEP * float(self._spectra.stops[0])
        for stop in self._spectra.stops:
            while t < stop:
                self._work.spend(self._seconds_per_step)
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
