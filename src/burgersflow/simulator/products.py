"""The linear algebra of the VQLS cost: sparse products with L, and expectation values.

The cost is <psi|W|psi> / <psi|psi>, where psi = U_b† L x and W is diagonal.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from burgersflow.simulator.kernel.compiling import compiled
from burgersflow.simulator.kernel.lanes import WIDTH, fma, load, splat, store, total
from burgersflow.simulator.threads import PIECES, THREADED_QUBITS, run_in_threads
from burgersflow.values.arrays import Integers, Reals

MARGIN = 8
"""Spare floats at each end of a vector that a matrix acts on.

A diagonal may start three places before the first column, or end three past the last. Eight floats
are a cache line, so the vector stays aligned.
"""
_ROWS_AT_ONCE = 1 << 16
"""A matrix is packed in parts of this many rows, to bound the memory that sorting takes."""


class Diagonals(NamedTuple):
    """A sparse matrix as short diagonals, each of four entries in neighbouring rows and columns.

    Such a diagonal meets four neighbouring amplitudes in one instruction, and shifts and stencils
    fill it well. The rows are taken in blocks of four.
    """

    starts: NDArray[np.uint32]
    """Block k has the diagonals from `starts[k]` to `starts[k + 1]` - 1."""
    columns: NDArray[np.uint32]
    """The first column of each diagonal, plus `MARGIN`."""
    values: Reals
    """Four entries for each diagonal."""


@compiled
def multiply(matrix: Diagonals, padded: Reals, out: Reals, first: int, end: int) -> None:
    """Compute the blocks of rows `first` to `end` - 1 of the matrix-vector product, into `out`."""
    starts, columns, values = matrix
    # Where the imaginary plane starts. For a real state this is 0, and both sums are the same.
    imaginary = len(out) - WIDTH * (len(starts) - 1)
    for block in range(first, end):
        re = im = splat(0.0)
        for k in range(starts[block], starts[block + 1]):
            factors, column = load(values, WIDTH * k), columns[k]
            re = fma(factors, load(padded, column), re)
            im = fma(factors, load(padded, column + imaginary), im)
        store(out, WIDTH * block, re)
        store(out, WIDTH * block + imaginary, im)


def _pack_rows(rows: coo_array) -> tuple[Integers, NDArray[np.uint32], Reals]:
    """Return the number of diagonals in each block of rows, their columns, and their values."""
    block, lane = np.divmod(rows.row.astype(np.int64), WIDTH)
    # Entries lie on one diagonal if they share a block and a first column. One key holds both.
    first_column, span = rows.col - lane + MARGIN, rows.shape[1] + MARGIN
    keys, diagonal = np.unique(block * span + first_column, return_inverse=True)
    blocks, columns = np.divmod(keys, span)
    values = np.zeros(WIDTH * len(keys))
    values[WIDTH * diagonal + lane] = rows.data.real
    return np.bincount(blocks, minlength=rows.shape[0] // WIDTH), columns.astype(np.uint32), values


class PackedMatrix:
    """A real square matrix, kept as `Diagonals`, that acts on states of one or two planes."""

    def __init__(self, matrix: csr_array) -> None:
        self._size: int = matrix.shape[0]
        bounds = np.arange(0, self._size + 1, min(self._size, _ROWS_AT_ONCE))
        parts = [_pack_rows(matrix[first:end].tocoo()) for first, end in pairwise(bounds)]
        counts, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        starts = np.append(0, np.cumsum(counts)).astype(np.uint32)
        self.diagonals = Diagonals(starts, columns, values)

    def apply(self, padded: Reals, out: Reals) -> None:
        """Set out = matrix x, where `padded` is x between two finite margins of `MARGIN` floats."""
        if len(out) not in (self._size, 2 * self._size) or len(padded) != len(out) + 2 * MARGIN:
            raise ValueError(f"these vectors do not fit a matrix of {self._size} rows")
        pieces = PIECES if self._size >= 2**THREADED_QUBITS else 1
        blocks = self._size // WIDTH
        bounds = pairwise(range(0, blocks + 1, blocks // pieces))
        run_in_threads(
            [partial(multiply, self.diagonals, padded, out, first, end) for first, end in bounds]
        )


@compiled
def moments(psi: Reals, weights: Reals) -> tuple[float, float]:
    """Return <psi|W|psi> and <psi|psi>, where W has the 2^n `weights` on its diagonal."""
    index_mask = len(weights) - 1  # takes a position in either plane to its index
    weighted = plain = splat(0.0)
    for i in range(0, len(psi), WIDTH):
        square = load(psi, i) * load(psi, i)
        weighted = fma(square, load(weights, i & index_mask), weighted)
        plain = plain + square
    return total(weighted), total(plain)


@compiled
def weigh(psi: Reals, weights: Reals, cost: float, norm: float) -> None:
    """Replace psi by (W - cost) psi / norm, the cost's derivative by <psi|."""
    index_mask = len(weights) - 1
    shift, scale = splat(cost), splat(1 / norm)
    for i in range(0, len(psi), WIDTH):
        store(psi, i, (load(weights, i & index_mask) - shift) * scale * load(psi, i))
