"""Solve with one diagonal block of a step: I - θ dt F1, where F1 acts on each axis of an array.

The eigenvectors of F1 diagonalise every such block, and the eigenvalues along the axes add. Where
the eigenvectors are nearly parallel, its Schur vectors make the block triangular instead, as in the
method of Bartels and Stewart. On a period, an FFT first gives each mode a small matrix of its own.
"""

import math
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fftn, ifftn, irfftn, rfftn
from scipy.linalg import schur
from scipy.linalg.lapack import ztrsyl
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import gmres, splu

from burgersflow.model.carleman import lift
from burgersflow.model.ode import PolynomialODE
from burgersflow.model.spectrum import fourier_symbol, has_fourier_modes, mode_matrices
from burgersflow.values.arrays import Amplitudes, Reals

BlockSolver = Callable[[Reals, bool], Reals]
"""Takes an array with an axis for each factor of v, and whether to use the block's transpose."""
_MOST_ERROR_GROWTH = 1e7
"""If the eigenvectors magnify rounding by no more than this, one refinement repairs it."""
_MOST_FILL_IN = 2**22
"""The largest rough measure of a block's LU factors: its rows times the width that fills in."""
_ITERATED_TO, _KRYLOV_VECTORS, _MOST_RESTARTS = 1e-12, 30, 200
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
    """A sparse LU factorisation. It fills in badly as the order and the number of axes grow."""
    lifted = lift(linear, order)
    try:
        factors = splu((eye_array(lifted.shape[0]) - lifted).tocsc())
    except RuntimeError:
        raise ArithmeticError(_SINGULAR) from None

    def solve(block: Reals, transposed: bool) -> Reals:
        solution: Reals = factors.solve(block.ravel(), "T" if transposed else "N")
        return solution.reshape(block.shape)

    return solve


def _by_iteration(linear: csr_array) -> BlockSolver:
    """GMRES, for the first order of a grid that is too large to factorise."""
    matrix = eye_array(linear.shape[0], format="csr") - linear

    def solve(block: Reals, transposed: bool) -> Reals:
        limits = {"rtol": _ITERATED_TO, "restart": _KRYLOV_VECTORS, "maxiter": _MOST_RESTARTS}
        solution, failed = gmres(matrix.T if transposed else matrix, block, **limits)
        if failed:
            raise ArithmeticError("an implicit step does not settle on this large grid; lower dt")
        return np.asarray(solution)

    return solve


def _for_each_mode(matrices: NDArray[Any], block: Amplitudes, place: int, size: int) -> Amplitudes:
    """Multiply one factor of a flat block, indexed (field, mode), by each mode's matrix.

    The fields beyond those of the matrices are padding, and stay as they are.
    """
    modes, fields, _ = matrices.shape
    parts = block.reshape(size**place, size // modes, modes, -1).transpose(2, 1, 0, 3).copy()
    by_mode = parts.reshape(modes, size // modes, -1)
    by_mode[:, :fields] = matrices @ by_mode[:, :fields]
    return parts.transpose(2, 1, 0, 3).ravel()


def _back_substitute(triangles: Amplitudes, block: Amplitudes, shifts: Amplitudes) -> None:
    """Replace each row of a block by its solution x of (shift - T on each factor) x = row.

    T is an upper triangle [mode, row, column] for each mode. The last field of the first factor is
    driven by no other, so it is the same problem with one factor less, and so on upwards.
    """
    modes, fields, _ = triangles.shape
    if block.shape[1] == 1:
        block /= shifts[:, np.newaxis]
    elif modes == 1 and block.shape == (1, fields**2):  # a Sylvester equation, which LAPACK solves
        left, right = shifts[0] * np.eye(fields) - triangles[0], triangles[0].conj()
        solution, scale, _ = ztrsyl(left, right, block.reshape(fields, -1), tranb="C", isgn=-1)
        block[0] = solution.ravel() / scale
    else:
        parts = block.reshape(len(block), fields, modes, -1)
        for row in reversed(range(fields)):
            drive = np.einsum("mc,bcmr->bmr", triangles[:, row, row + 1 :], parts[:, row + 1 :])
            known = (parts[:, row] + drive).reshape(len(block) * modes, -1)
            shifted = np.subtract.outer(shifts, triangles[:, row, row]).ravel()
            _back_substitute(triangles, known, shifted)
            parts[:, row] = known.reshape(len(block), modes, -1)


def _by_schur(matrices: Amplitudes, order: int) -> Callable[[NDArray[Any], bool], Amplitudes]:
    """Solve with a flat block, where θ dt F1 is one of `matrices` for each mode."""
    triangles, vectors = np.stack([schur(matrix, "complex") for matrix in matrices], axis=1)
    eigenvalues = np.diagonal(triangles, axis1=1, axis2=2).ravel()
    _spectrum(eigenvalues, order)  # which refuses a singular block
    # The adjoint of a triangle is upper triangular too, once the basis is reversed.
    forms = {
        False: (triangles, vectors),
        True: (triangles.conj().mT[:, ::-1, ::-1].copy(), vectors[..., ::-1].copy()),
    }

    def solve(flat: Amplitudes, transposed: bool) -> Amplitudes:
        upper, basis = forms[transposed]
        for place in range(order):
            flat = _for_each_mode(basis.conj().mT, flat, place, len(eigenvalues))
        _back_substitute(upper, flat[np.newaxis], np.ones(1, complex))
        for place in range(order):
            flat = _for_each_mode(basis, flat, place, len(eigenvalues))
        return flat

    return solve


def _by_modes(ode: PolynomialODE, step: float, order: int) -> BlockSolver:
    """On a periodic grid, F1 couples only the fields of each Fourier mode."""
    space, grid = ode.space, ode.space.grid_shape
    padded = space.size // math.prod(grid)
    shape = (padded, *grid[::-1]) * order
    axes = [axis for axis in range(len(shape)) if axis % (len(grid) + 1)]
    fields = len(space.fields) if order == 1 else padded
    matrices = step * mode_matrices(ode.terms_of(1), fields, grid)
    if order > 1:
        solve_modes = _by_schur(matrices, order)
    else:
        try:
            inverses = np.linalg.inv(np.eye(fields) - matrices)
        except np.linalg.LinAlgError:
            raise ArithmeticError(_SINGULAR) from None

        def solve_modes(flat: Amplitudes, transposed: bool, /) -> Amplitudes:
            chosen = inverses.conj().mT if transposed else inverses
            return _for_each_mode(chosen, flat, 0, space.size)

    def solve(block: Reals, transposed: bool) -> Reals:
        modes = solve_modes(fftn(block.reshape(shape), axes=axes).ravel(), transposed)
        solution: Reals = ifftn(modes.reshape(shape), axes=axes).real
        return solution.reshape(block.shape)

    return solve


@lru_cache(maxsize=1)
def _eigenvectors(ode: PolynomialODE, step: float) -> tuple[NDArray[Any], NDArray[Any], float]:
    """The eigenvalues and vectors of `step` F1, and the vectors' condition number."""
    eigenvalues, vectors = np.linalg.eig(step * ode.matrix(1).toarray())
    return eigenvalues, vectors, float(np.linalg.cond(vectors))


def _by_eigenvectors(ode: PolynomialODE, step: float, order: int) -> BlockSolver | None:
    """In general the eigenvectors are not orthogonal. None if they are too nearly parallel."""
    linear, (eigenvalues, vectors, condition) = step * ode.matrix(1), _eigenvectors(ode, step)
    if not condition < _MOST_ERROR_GROWTH ** (1 / order):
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
    space, grid = ode.space, ode.space.grid_shape
    if has_fourier_modes(ode) and math.prod(grid) > 1:
        return _by_modes(ode, step, order)
    if order > 1 and (solver := _by_eigenvectors(ode, step, order)):
        return solver
    linear, rows = csr_array(step * ode.matrix(1)), space.size**order
    is_plane = len(grid) * order <= 2  # there, reordering keeps the band from filling in
    width = len(space.fields) if is_plane else rows // max(grid)
    if rows * width <= _MOST_FILL_IN:
        return _by_factoring(linear, order)
    if order == 1:
        return _by_iteration(linear)
    solve = _by_schur(linear.toarray()[np.newaxis].astype(complex), order)
    return lambda block, transposed: solve(block.ravel() + 0j, transposed).real.reshape(block.shape)
