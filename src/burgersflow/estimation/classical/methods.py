"""Standard methods for a PDE, and the additions and multiplications that they take.

Each writes the PDE as dv/dt = L v + N(v, t). Operations on real numbers are counted:

- an entry of a matrix or of its LU factors, a term's weight and a forcing take 2 for each value;
- a product takes 1 for each factor after the first, and is formed once for all equations;
- a real FFT of n values takes 2.5 n log2 n;
- lattice Boltzmann collides through its moments, as such codes do.

What is prepared before the first step is free: matrices, their factors and exponentials.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BarycentricInterpolator
from scipy.sparse import block_array, coo_array, csr_array, diags_array, eye_array, kron
from scipy.sparse.linalg import splu

from burgersflow.diagnosis.reference.fourier import Etdrk4
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.equations.equation import PdeTerm
from burgersflow.estimation.classical.flow import Nodes
from burgersflow.model.ode import Neighbour
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals

State = NDArray[Any]
Step = Callable[[State, float], State]
"""From v at a time, v one step later; or, for a part of dv/dt, its value."""

_FIRST_DIFFERENCE = {2: np.array([-1, 0, 1]) / 2, 4: np.array([1, -8, 0, 8, -1]) / 12}
_SECOND_DIFFERENCE = {2: np.array([1.0, -2, 1]), 4: np.array([-1, 16, -30, 16, -1]) / 12}
_TO_COLLIDE = 8  # for each population: the rest of its equilibrium, and the relaxation
_SERIES_BELOW = 1e-4  # the |z| under which (exp(z) - 1 - z) / z^2 loses digits
_MOST_FACTORISED = 2**13  # unknowns


def differences(order: int, axis: Axis, points: Reals, derivative: int) -> csr_array:
    """The matrix of a derivative in central differences. Past an end, the points are mirrored."""
    count = len(points)
    stencils = [_SECOND_DIFFERENCE[order]] * (derivative // 2)
    stencils += [_FIRST_DIFFERENCE[order]] * (derivative % 2)
    weights = reduce(np.convolve, stencils) / (points[1] - points[0]) ** derivative
    rows = np.arange(count).repeat(len(weights))
    columns = rows + np.tile(np.arange(len(weights)) - len(weights) // 2, count)
    mirrored = count - 1 - np.abs(count - 1 - np.abs(columns))
    columns = columns % count if axis.boundary.periodic else mirrored
    return csr_array(coo_array((np.tile(weights, count), (rows, columns)), shape=(count, count)))


def collocation(axis: Axis, points: Reals, derivative: int) -> csr_array:
    """The dense matrix of a derivative of the interpolant through some points."""
    identity = np.eye(len(points))
    if axis.boundary.periodic:
        symbol = (2j * np.pi * np.fft.fftfreq(len(points), points[1] - points[0])) ** derivative
        return csr_array(np.fft.ifft(symbol * np.fft.fft(identity)).real.T)
    first = BarycentricInterpolator(points, identity, rng=0).derivative(points)
    no_flux = first.copy()
    no_flux[[k for k, end in zip((0, -1), axis.boundary, strict=True) if end == "neumann"]] = 0
    return csr_array(np.linalg.matrix_power(first, derivative - 1) @ no_flux)


class _Products:
    """The terms that are evaluated point by point, as weighted sums of distinct products."""

    def __init__(self, pde: Pde, terms: Sequence[PdeTerm], points: Sequence[Reals]) -> None:
        self._products = list(dict.fromkeys((term.factors, term.coefficient) for term in terms))
        columns = {product: column for column, product in enumerate(self._products)}
        self._weights = np.zeros((len(pde.equation.unknowns), len(columns)))
        for term in terms:
            self._weights[term.unknown, columns[term.factors, term.coefficient]] += term.weight
        self._coefficients = {each: pde.sample(each, *points).ravel() for each in pde.coefficients}
        self.factors = sorted({factor for term in terms for factor in term.factors})
        self.transforms = len(self.factors) + len({term.unknown for term in terms})
        self.operations_per_point = 2 * len(terms) + sum(
            len(factors) - 1 + bool(coefficient) for factors, coefficient in self._products
        )
        if lattice := pde.equation.lattice:
            through_moments = 4 * int(np.count_nonzero(lattice.moments))
            self.operations_per_point = through_moments + _TO_COLLIDE * len(lattice.weights)
            # Only the velocity goes to the grid, and only its distinct products come back.
            self.transforms = lattice.dimension * (lattice.dimension + 3) // 2

    def sums(self, values: Mapping[Neighbour, Reals]) -> Reals:
        """The terms [unknown, point], from each factor's values at the points."""
        products = [
            math.prod((values[f] for f in factors), start=self._coefficients[c] if c else 1.0)
            for factors, c in self._products
        ]
        return np.asarray(self._weights @ np.array(products))


def _is_linear(pde: Pde, term: PdeTerm) -> bool:
    """Whether a term belongs to L. A collision does not, since it goes through the moments."""
    collides = pde.equation.lattice and not any(term.factors[0].offset)
    return len(term.factors) == 1 and not term.coefficient and not collides


def _heun(rate: Step, length: float, v: State, t: float) -> State:
    slope = rate(v, t)
    return np.asarray(v + length / 2 * (slope + rate(v + length * slope, t + length)))


def _fourth_order(symbol: State, rest: Step, length: float) -> Step:
    """ETDRK4, which for the symbol 0 is the classical Runge-Kutta method."""
    method = Etdrk4(symbol, length)
    return lambda v, t: method.step(rest, v, t, rest(v, t))


class SpatialMethod(ABC):
    """A PDE on a grid, and the ways to step it in time."""

    def __init__(self, pde: Pde, grid: Sequence[Nodes]) -> None:
        self._pde, self._points = pde, [nodes.points for nodes in grid]
        self._shape = tuple(map(len, self._points))
        self._size = math.prod(self._shape)
        self._values = len(pde.equation.unknowns) * self._size
        # Along an axis with a single point nothing varies, so its derivatives vanish.
        terms = [
            term
            for term in pde.terms
            if all(
                n > 1 or not f.offset[k] for f in term.factors for k, n in enumerate(self._shape)
            )
        ]
        self._linear_terms = [term for term in terms if _is_linear(pde, term)]
        self._products = _Products(
            pde, [term for term in terms if not _is_linear(pde, term)], self._points
        )
        self._profiles = [pde.sample(forcing.f, *self._points) for forcing in pde.forcings]
        self._pointwise = self._size * (self._products.operations_per_point + 2 * len(pde.forcings))

    def _add_forcing(self, rates: State, t: float) -> State:
        for profile, forcing in zip(self._profiles, self._pde.forcings, strict=True):
            rates[forcing.unknown] += profile * forcing.g.at({"t": t})
        return rates

    def start(self) -> State:
        """v at t = 0."""
        return self._pde.initial_unknowns(*self._points)

    def _unknowns(self, levels: State) -> Reals:
        return levels

    def fields(self, levels: Sequence[State]) -> Reals:
        """The user's fields [field, t, x, y, z], from v at some times."""
        decoded = self._pde.decode(self._unknowns(np.array(levels)))
        return decoded.reshape(len(levels), -1, *self._shape).swapaxes(0, 1)

    def operations_to_convert(self, levels: int) -> float:
        """The operations to get v from the initial fields, and the fields at so many levels."""
        return 0

    @abstractmethod
    def step(self, scheme: str, length: float) -> tuple[Step, float]:
        """One step of a scheme, and its operations. A ValueError if the scheme does not apply."""


class MatrixMethod(SpatialMethod):
    """A method whose derivatives are matrices: finite differences, or collocation."""

    SCHEMES = ("Heun", "RK4", "Crank-Nicolson with Heun")

    def __init__(
        self, matrix_along: Callable[[Axis, Reals, int], csr_array], pde: Pde, grid: Sequence[Nodes]
    ) -> None:
        super().__init__(pde, grid)
        self._matrix_along = matrix_along
        self._evolves = np.ones(self._shape)  # a Dirichlet wall keeps its value
        for place, axis in enumerate(pde.axes):
            walls = [k for k, end in zip((0, -1), axis.boundary, strict=True) if end == "dirichlet"]
            np.moveaxis(self._evolves, place, 0)[walls] = 0
        unknowns = range(len(pde.equation.unknowns))
        zero = csr_array((self._size, self._size))
        blocks = [[zero if row == column else None for column in unknowns] for row in unknowns]
        off_the_walls = diags_array(self._evolves.ravel())
        for row, weight, ((column, orders),), _ in self._linear_terms:
            block, before = weight * off_the_walls @ self._derivative(orders), blocks[row][column]
            blocks[row][column] = block if before is None else before + block
        self._linear = block_array(blocks, format="csr")
        self._linear.eliminate_zeros()
        factors = self._products.factors
        self._derivatives = {f: self._derivative(f.offset) for f in factors if any(f.offset)}
        self._of_rest = self._pointwise + sum(2 * d.nnz for d in self._derivatives.values())

    def _derivative(self, orders: Sequence[int]) -> csr_array:
        along_each_axis = (
            self._matrix_along(axis, points, order) if order else eye_array(len(points))
            for axis, points, order in zip(self._pde.axes, self._points, orders, strict=True)
        )
        matrix = csr_array(reduce(partial(kron, format="csr"), along_each_axis))
        matrix.eliminate_zeros()
        return matrix

    def _rest(self, v: State, t: float) -> State:
        flat, rates = v.reshape(len(v), -1), np.zeros(v.shape)
        if factors := self._products.factors:
            values = {f: flat[f.field] for f in factors}
            values |= {f: matrix @ flat[f.field] for f, matrix in self._derivatives.items()}
            rates = self._products.sums(values).reshape(v.shape)
        return np.asarray(self._evolves * self._add_forcing(rates, t))

    def _rate(self, v: State, t: float) -> State:
        return np.asarray((self._linear @ v.ravel()).reshape(v.shape) + self._rest(v, t))

    def _semi_implicit(self, length: float) -> tuple[Step, float]:
        if self._values > _MOST_FACTORISED or not self._linear.nnz:
            raise ValueError("the linear terms are not worth factorising")
        half = length / 2
        factors = splu((eye_array(self._values) - half * self._linear).tocsc())
        entries = factors.L.nnz + factors.U.nnz - self._values  # the diagonal of L is 1

        def step(v: State, t: float) -> State:
            known, rest = v.ravel() + half * (self._linear @ v.ravel()), self._rest(v, t).ravel()
            guess = factors.solve(known + length * rest).reshape(v.shape)
            if not self._of_rest:
                return np.asarray(guess)
            both = rest + self._rest(guess, t + length).ravel()
            return np.asarray(factors.solve(known + half * both).reshape(v.shape))

        linear = 2 * (self._linear.nnz + entries + self._values)
        return step, linear + bool(self._of_rest) * (
            2 * (entries + self._of_rest) + 5 * self._values
        )

    def step(self, scheme: str, length: float) -> tuple[Step, float]:
        of_rate = 2 * self._linear.nnz + self._of_rest
        if scheme == "Heun":
            return partial(_heun, self._rate, length), 2 * of_rate + 5 * self._values
        if scheme == "RK4":
            return _fourth_order(np.zeros(1), self._rate, length), 4 * of_rate + 13 * self._values
        return self._semi_implicit(length)


class PseudoSpectral(SpatialMethod):
    """The Fourier pseudo-spectral method, with exponential time differencing (ETD).

    L holds each unknown's own linear terms, and is diagonal. Products are not de-aliased.
    """

    SCHEMES = ("ETDRK4", "ETDRK2", "exponential Euler")

    def __init__(self, pde: Pde, grid: Sequence[Nodes]) -> None:
        super().__init__(pde, grid)
        self._axes = tuple(range(-len(grid), 0))
        numbers = [np.fft.fftfreq(n, 1 / n) for n in self._shape[:-1]]
        self._numbers = np.ix_(*numbers, np.arange(self._shape[-1] // 2 + 1))
        self._profiles = [self._to_modes(profile) for profile in self._profiles]
        self._symbol, self._couplings = np.zeros_like(self.start()), []
        for row, weight, ((column, orders),), _ in self._linear_terms:
            if row == column:
                self._symbol[row] += weight * self._derivative(orders)
            else:
                self._couplings.append((row, column, weight * self._derivative(orders)))
        self._derivatives = {f: self._derivative(f.offset) for f in self._products.factors}
        self._of_fft = 2.5 * self._size * math.log2(self._size)
        multiplications = 2 * len(self._couplings) + sum(any(f.offset) for f in self._derivatives)
        self._of_rest = (
            self._pointwise
            + multiplications * self._size
            + self._products.transforms * self._of_fft
        )

    def _derivative(self, orders: Sequence[int]) -> State:
        """The symbol of a derivative. An odd one of the shortest wave vanishes on the grid."""
        along = zip(self._numbers, self._shape, self._pde.axes, orders, strict=True)
        return np.asarray(
            math.prod(
                (2j * np.pi / axis.length * k) ** order * ((2 * np.abs(k) < n) | (order % 2 == 0))
                for k, n, axis, order in along
            )
        )

    def _to_modes(self, values: Reals) -> State:
        return np.fft.rfftn(values, axes=self._axes)

    def _unknowns(self, levels: State) -> Reals:
        return np.fft.irfftn(levels, self._shape, self._axes)

    def start(self) -> State:
        return self._to_modes(super().start())

    def _rest(self, v: State, t: float) -> State:
        rates = np.zeros_like(v)
        if self._derivatives:
            spectra = np.array([symbol * v[f.field] for f, symbol in self._derivatives.items()])
            values = self._unknowns(spectra).reshape(len(spectra), -1)
            sums = self._products.sums(dict(zip(self._derivatives, values, strict=True)))
            rates = self._to_modes(sums.reshape(-1, *self._shape))
        for row, column, symbol in self._couplings:
            rates[row] += symbol * v[column]
        return self._add_forcing(rates, t)

    def operations_to_convert(self, levels: int) -> float:
        return (1 + levels) * len(self._pde.initials) * self._of_fft

    def step(self, scheme: str, length: float) -> tuple[Step, float]:
        # A complex weight takes 6 operations for a mode, which holds two real values.
        to_weight = self._values * (3 if self._symbol.imag.any() else 1)
        if scheme == "ETDRK4":
            operations = 4 * self._of_rest + 10 * to_weight + 8 * self._values
            return _fourth_order(self._symbol, self._rest, length), operations
        z = length * self._symbol
        growth, is_small = np.exp(z), np.abs(z) < _SERIES_BELOW
        second = np.where(
            is_small, 1 / 2 + z / 6, (np.expm1(z) - z) / np.where(is_small, 1, z) ** 2
        )
        first = 1 + z * second

        def step(v: State, t: float) -> State:
            rest = self._rest(v, t)
            after = growth * v + length * first * rest
            if scheme == "ETDRK2":
                after += length * second * (self._rest(after, t + length) - rest)
            return np.asarray(after)

        if scheme == "ETDRK2":
            return step, 2 * self._of_rest + 3 * (to_weight + self._values)
        return step, to_weight + bool(self._of_rest) * (self._of_rest + to_weight + self._values)
