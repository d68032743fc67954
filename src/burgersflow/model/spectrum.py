"""The eigenvalues of F1, from its stencil wherever that is possible.

For a single field with constant coefficients they have closed forms. The weights of a derivative
add up to zero, so those of F1 add up to the ODE's `growth_rate`. The formulas take that sum as
known, which keeps the digits of the slowest modes. On a period, several fields make a small matrix
for each Fourier mode.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burgersflow.model.ode import MAX_SAMPLED_POINTS, PolynomialODE, StencilTerm
from burgersflow.model.space import BOUNDARY_CONDITIONS, Space
from burgersflow.values.arrays import Amplitudes, Reals

_ROUNDING = 1e-14
_ROUNDING_OF_EIGENVALUES = 1e-13  # of the largest entry
_MOST_DENSE_ROWS = 512
_MOST_ENTRIES = 2**18
"""Of the matrices of all the modes that are sampled, for several fields or axes."""
_POINTS_FOR_COEFFICIENTS = 2**12


def _sum_without_rounding(parts: list[Reals]) -> Reals:
    """The sum of some arrays, with 0 wherever it is no more than the rounding of its parts."""
    total, size = np.sum(parts, axis=0), np.sum(np.abs(parts), axis=0)
    return np.where(np.abs(total) < _ROUNDING * size, 0.0, total)


def fourier_symbol(ode: PolynomialODE, sizes: Sequence[int] | None = None) -> Amplitudes:
    """The eigenvalue of each Fourier mode of a periodic field, as [k_z, k_y, k_x] in FFT order.

    F1 is circulant: it multiplies the mode exp(i j angle) by the sum of w exp(i p angle). With
    `sizes`, the angles are those of a grid with so many points along each axis.
    """
    sizes = sizes or ode.space.grid_shape
    frequencies = np.meshgrid(*map(np.fft.fftfreq, sizes[::-1]), indexing="ij")[::-1]
    real, imaginary = [np.full(sizes[::-1], ode.growth_rate, float)], [np.zeros(sizes[::-1])]
    for term in ode.terms_of(1):
        turns = np.tensordot(term.factors[0].offset, frequencies, 1)
        real.append(-2 * term.weight * np.sin(np.pi * turns) ** 2)
        imaginary.append(term.weight * np.sin(2 * np.pi * turns) * (2 * turns % 1 != 0))
    return _sum_without_rounding(real) + 1j * _sum_without_rounding(imaginary)


def _between_walls(ode: PolynomialODE, points: int) -> Amplitudes:
    """F1 is tridiagonal, with the eigenvalues w_0 + 2 sqrt(w_1 w_-1) cos(angle)."""
    stencil = ode.weights_by_offsets()
    ahead, behind = np.sqrt(np.array([stencil.get((1,), 0.0), stencil.get((-1,), 0.0)], complex))
    angles = np.pi * np.arange(1, points - 1) / (points - 1)
    parts = [
        np.full(len(angles), ode.growth_rate, complex),
        np.full(len(angles), -((ahead - behind) ** 2)),
        -4 * ahead * behind * np.sin(angles / 2) ** 2,
    ]
    real = _sum_without_rounding([part.real for part in parts])
    values: Amplitudes = real + 1j * np.sum(parts, axis=0).imag
    return values


def has_fourier_modes(ode: PolynomialODE) -> bool:
    """Whether F1 maps each Fourier mode to itself: on a period, with constant coefficients."""
    return ode.space.periodic and not any(term.coefficient for term in ode.terms_of(1))


def mode_matrices(terms: Iterable[StencilTerm], fields: int, sizes: Sequence[int]) -> Amplitudes:
    """What linear terms do to the fields of each Fourier mode, as matrices[mode, row, column].

    The modes are those of a period with `sizes` points, in the order of an FFT with x fastest.
    """
    grids = np.meshgrid(*map(np.fft.fftfreq, sizes[::-1]), indexing="ij")[::-1]
    frequencies = np.reshape(grids, (len(sizes), -1))
    matrices = np.zeros((math.prod(sizes), fields, fields), complex)
    for term in terms:
        column, offset = term.factors[0]
        phases = np.exp(2j * np.pi * np.dot(offset, frequencies))
        matrices[:, term.field, column] += term.weight * phases
    return matrices


def _has_closed_form_between_walls(ode: PolynomialODE) -> bool:
    boundaries = [axis.boundary for axis in ode.space.axes]
    return ode.growth_rate is not None and boundaries == [BOUNDARY_CONDITIONS["dirichlet"]]


def _is_small(space: Space) -> bool:
    return len(space.fields) * math.prod(space.grid_shape) <= _MOST_DENSE_ROWS


def _off_the_walls(ode: PolynomialODE) -> Reals:
    """F1 as a dense matrix, without the rows and columns of the walls and the padding."""
    space, here = ode.space, (0,) * len(ode.space.axes)
    kept = np.concatenate(
        [space.indices(f, space.evolving, here) for f in range(len(space.fields))]
    )
    return np.asarray(ode.matrix(1).toarray()[np.ix_(kept, kept)])


def _with_frozen_coefficients(ode: PolynomialODE) -> Iterator[list[StencilTerm]]:
    """F1's terms far from the ends, with the coefficients as they are where one has an extreme."""
    middle = [size // 2 for size in ode.space.grid_shape]
    terms = [t for t in ode.terms_of(1) if all(map(range.__contains__, t.region, middle))]
    if not any(term.coefficient for term in terms):
        yield terms
        return
    space = ode.space.coarsened_to(_POINTS_FOR_COEFFICIENTS)
    values = {
        c.key: np.broadcast_to(c.values, space.grid_shape)[np.ix_(*space.evolving)].ravel()
        for c in {term.coefficient for term in ode.on_grid(space).terms_of(1) if term.coefficient}
    }
    for point in {place for each in values.values() for place in (each.argmin(), each.argmax())}:
        factors = [values[t.coefficient.key][point] if t.coefficient else 1.0 for t in terms]
        yield [replace(t, weight=t.weight * c) for t, c in zip(terms, factors, strict=True)]


def _eigenvalues_of(matrices: NDArray[Any]) -> Amplitudes:
    """The eigenvalues of some matrices, with 0 for a real or imaginary part that is rounding."""
    parts = np.linalg.eigvals(matrices).astype(complex).ravel().view(float)
    parts[np.abs(parts) < _ROUNDING_OF_EIGENVALUES * np.abs(matrices).max()] = 0
    return parts.view(complex)


def eigenvalues(ode: PolynomialODE, most_points: int = MAX_SAMPLED_POINTS) -> Amplitudes:
    """The eigenvalues of F1 off the walls; on a large grid, an even sample of them.

    That has at most `most_points` modes along an axis. Where a large grid has neither Fourier modes
    nor a closed form, they are estimates: those of von Neumann's analysis, which ignores the ends
    and freezes the coefficients.
    """
    space, fields = ode.space, len(ode.space.fields)
    is_on_a_line = fields == len(space.axes) == 1 and ode.growth_rate is not None
    sampled = space if is_on_a_line else space.coarsened_to(_MOST_ENTRIES // fields**2)
    sizes = [min(size, most_points) for size in sampled.grid_shape]
    if ode.is_circulant:
        return fourier_symbol(ode, sizes).ravel()
    if _has_closed_form_between_walls(ode):
        return _between_walls(ode, sizes[0])
    if _is_small(space) and not has_fourier_modes(ode):
        return _eigenvalues_of(_off_the_walls(ode))
    frozen = _with_frozen_coefficients(ode)
    return np.concatenate([_eigenvalues_of(mode_matrices(t, fields, sizes)) for t in frozen])


def _dissipation_rates(matrices: NDArray[Any]) -> Reals:
    """The eigenvalues of -(A + A†)/2 for each A, less a 0 for each null vector of both."""
    adjoints = matrices.conj().mT
    rounding = _ROUNDING_OF_EIGENVALUES * np.abs(matrices).max()
    rates = np.linalg.eigvalsh(-(matrices + adjoints) / 2).ravel()
    both = np.linalg.svd(np.concatenate([matrices, adjoints], axis=-2), compute_uv=False)
    rates = rates[np.argsort(np.abs(rates))][np.count_nonzero(both <= rounding) :]
    return np.where(np.abs(rates) <= rounding, 0.0, rates)


def slowest_decay(ode: PolynomialODE) -> float | None:
    """The least rate at which F1 shrinks a vector, leaving out the walls and what it conserves.

    For a single field with constant coefficients, on a period or between two walls on one axis,
    that is the least -Re(eigenvalue). Any other F1 need not be normal, and its eigenvalues then do
    not bound the decay, so minus its logarithmic norm is taken. The result is None if some vector
    does not shrink, or the grid is too large to tell.
    """
    space, fields = ode.space, len(ode.space.fields)
    if ode.is_circulant or _has_closed_form_between_walls(ode):
        modes = fourier_symbol(ode) if ode.is_circulant else eigenvalues(ode)
        rates = -modes[modes != 0].real
    elif has_fourier_modes(ode) and fields**2 * math.prod(space.grid_shape) <= _MOST_ENTRIES:
        rates = _dissipation_rates(mode_matrices(ode.terms_of(1), fields, space.grid_shape))
    elif _is_small(space):
        rates = _dissipation_rates(_off_the_walls(ode))
    else:
        return None
    return float(rates.min()) if len(rates) and rates.min() > 0 else None
