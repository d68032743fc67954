"""Solve with one diagonal block of a step: I - θ dt F1, where F1 acts on each axis of an array.

The eigenvectors of F1 diagonalise every such block, and the eigenvalues along the axes add.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfftn, rfftn
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import splu

from burgersflow.model.carleman import lift
from burgersflow.model.ode import PolynomialODE
from burgersflow.model.spectrum import fourier_symbol
from burgersflow.values.arrays import Reals

BlockSolver = Callable[[Reals, bool], Reals]
"""Takes an array with an axis for each factor of v, and whether to use the block's transpose."""
_MOST_ERROR_GROWTH = 1e7
"""If the eigenvectors magnify rounding by no more than this, one refinement repairs it."""
_SINGULAR = "an implicit step is singular, as a mode grows at just the wrong rate; change dt"


def along(matrix: Any, block: NDArray[Any], axis: int, size: int) -> NDArray[Any]:
    """I ⊗ matrix ⊗ I times a flat block, where the first identity spans `axis` factors of v."""
    before, (rows, width) = size**axis, matrix.shape
    parts = block.reshape(before, width, -1)
    image: NDArray[Any]
    if parts.shape[2] == 1:
        image = (matrix @ parts[..., 0].T).T
    elif isinstance(matrix, np.ndarray):
        image = matrix @ parts
    else:  # a sparse matrix multiplies only plain matrices
        image = matrix @ parts.transpose(1, 0, 2).reshape(width, -1)
        image = image.reshape(rows, before, -1).transpose(1, 0, 2)
    return np.ravel(image)


def _spectrum(eigenvalues: NDArray[Any], order: int) -> NDArray[Any]:
    """The eigenvalues of a block, from those of θ dt F1."""
    spectrum: NDArray[Any] = 1 - reduce(np.add.outer, [eigenvalues] * order)
    if not spectrum.all():
        raise ArithmeticError(_SINGULAR)
    return spectrum


def _by_fft(ode: PolynomialODE, step: float, order: int) -> BlockSolver:
    """On a periodic grid F1 is circulant, so its eigenvectors are the Fourier modes."""
    spectrum = _spectrum(step * fourier_symbol(ode), order)
    shape = spectrum.shape
    spectrum = spectrum[..., : shape[-1] // 2 + 1]  # a real FFT keeps half of the last axis

    def solve(block: Reals, transposed: bool) -> Reals:
        divisors = spectrum.conj() if transposed else spectrum
        solution: Reals = irfftn(rfftn(block.reshape(shape)) / divisors, shape)
        return solution.reshape(block.shape)

    return solve


def _by_factoring(linear: csr_array, order: int) -> BlockSolver:
    """A sparse LU factorisation. It always serves, but fills in badly from the third order on."""
    lifted = lift(linear, order)
    try:
        factors = splu((eye_array(lifted.shape[0]) - lifted).tocsc())
    except RuntimeError:
        raise ArithmeticError(_SINGULAR) from None

    def solve(block: Reals, transposed: bool) -> Reals:
        solution: Reals = factors.solve(block.ravel(), "T" if transposed else "N")
        return solution.reshape(block.shape)

    return solve


def _by_eigenvectors(linear: csr_array, order: int) -> BlockSolver | None:
    """In general the eigenvectors are not orthogonal. None if they are too nearly parallel."""
    eigenvalues, vectors = np.linalg.eig(linear.toarray())
    if not np.linalg.cond(vectors) < _MOST_ERROR_GROWTH ** (1 / order):
        return None
    inverse, size = np.linalg.inv(vectors), len(vectors)
    spectrum = _spectrum(eigenvalues, order).ravel()

    def roughly(flat: Reals, transposed: bool) -> Reals:
        there, back = (vectors.T, inverse.T) if transposed else (inverse, vectors)
        for axis in range(order):
            flat = along(there, flat, axis, size)
        flat = flat / spectrum
        for axis in range(order):
            flat = along(back, flat, axis, size)
        return flat.real

    def solve(block: Reals, transposed: bool) -> Reals:
        matrix, first = linear.T if transposed else linear, roughly(block.ravel(), transposed)
        change = sum(along(matrix, first, axis, size) for axis in range(order))
        residual = block.ravel() - first + change
        return (first + roughly(residual, transposed)).reshape(block.shape)

    return solve


def block_solver(ode: PolynomialODE, step: float, order: int) -> BlockSolver:
    """The inverse of I - `step` F1 on one Carleman order.

    Raises:
        ArithmeticError: If there is none.
    """
    if ode.is_circulant:
        return _by_fft(ode, step, order)
    linear = csr_array(step * ode.matrix(1))
    return (order > 1 and _by_eigenvectors(linear, order)) or _by_factoring(linear, order)
