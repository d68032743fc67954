"""The steps of the cost between its two circuits: the matrix, and the weighted norm."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from burgersflow.simulator.compiling import compiled
from burgersflow.simulator.lanes import fma, load, splat, store, total
from burgersflow.simulator.threads import PIECES, THREADED_QUBITS, share
from burgersflow.values.arrays import Reals

Indices = NDArray[np.uint32]
MARGIN = 8
_ROWS = 4


@compiled("indices, indices, reals, reals, reals, int, int")
def multiply(
    starts: Indices, columns: Indices, values: Reals, x: Reals, out: Reals, first: int, end: int
) -> None:
    size = _ROWS * (len(starts) - 1)
    for block in range(first, end):
        re = im = splat(0.0)
        for k in range(starts[block], starts[block + 1]):
            factors, column = load(values, 4 * k), columns[k]
            re = fma(factors, load(x, column), re)
            im = fma(factors, load(x, column + len(out) - size), im)
        store(out, _ROWS * block, re)
        store(out, _ROWS * block + len(out) - size, im)


class Operator:
    """A real matrix that acts on one or two planes.

    It is kept as short diagonals: four entries in neighbouring rows and columns, which meet four
    neighbouring amplitudes in one instruction. Shifts and stencils fill such diagonals well.
    """

    def __init__(self, matrix: csr_array) -> None:
        self._size: int = matrix.shape[0]
        bounds = np.arange(0, self._size + 1, min(self._size, 1 << 16))
        parts = [self._diagonals(matrix[a:b].tocoo()) for a, b in pairwise(bounds)]
        counts, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        starts = np.append(0, np.cumsum(counts)).astype(np.uint32)
        self.arrays = starts, columns, values

    def _diagonals(self, rows: coo_array) -> tuple[NDArray[np.intp], Indices, Reals]:
        block, lane = np.divmod(rows.row.astype(np.int64), _ROWS)
        # A diagonal may start three places before the first column, or end three past the last.
        keys, diagonal = np.unique(block << 32 | rows.col - lane + MARGIN, return_inverse=True)
        values = np.zeros(_ROWS * len(keys))
        values[_ROWS * diagonal + lane] = rows.data.real
        counts = np.bincount(keys >> 32, minlength=rows.shape[0] // _ROWS)
        return counts, keys.astype(np.uint32), values

    def apply(self, padded: Reals, out: Reals) -> None:
        """out = matrix x, where `padded` is x between two finite margins of `MARGIN` floats."""
        if len(out) not in (self._size, 2 * self._size) or len(padded) != len(out) + 2 * MARGIN:
            raise ValueError(f"these vectors do not fit a matrix of {self._size} rows")
        blocks = self._size // _ROWS
        if self._size >> THREADED_QUBITS:
            each = blocks // PIECES
            share(lambda k: multiply(*self.arrays, padded, out, k * each, (k + 1) * each))
        else:
            multiply(*self.arrays, padded, out, 0, blocks)


@compiled("reals, reals")
def moments(psi: Reals, weights: Reals) -> tuple[float, float]:
    """<psi|W|psi> and <psi|psi>."""
    weighted = plain = splat(0.0)
    for i in range(0, len(psi), 4):
        square = load(psi, i) * load(psi, i)
        weighted = fma(square, load(weights, i & len(weights) - 1), weighted)
        plain = plain + square
    return total(weighted), total(plain)


@compiled("reals, reals, float, float")
def weigh(psi: Reals, weights: Reals, cost: float, norm: float) -> None:
    """psi becomes (W - cost) psi / norm."""
    shift, scale = splat(cost), splat(1 / norm)
    for i in range(0, len(psi), 4):
        store(psi, i, (load(weights, i & len(weights) - 1) - shift) * scale * load(psi, i))
