"""The cost, and its gradient, each in one compiled call, for a state that is a single tile.

At seven qubits the calls from Python would otherwise take longer than the arithmetic. The steps
and their order are those of `ExactEngine`, so both ways give the same bits.
"""

from typing import NamedTuple

import numpy as np

from burgersflow.simulator.kernel.coefficients import bind, pull_back
from burgersflow.simulator.kernel.compiling import compiled, without_type_checks
from burgersflow.simulator.kernel.lanes import WIDTH
from burgersflow.simulator.kernel.packed import AngleMap, Instructions, TileGroup
from burgersflow.simulator.kernel.passes import run, run_adjoint
from burgersflow.simulator.products import MARGIN, Diagonals, moments, multiply, weigh
from burgersflow.values.arrays import Reals


class CostArrays(NamedTuple):
    """The arrays for one direction: forward for `evaluate`, or backward for `gradient`."""

    ansatz: Instructions
    angles: AngleMap
    matrix: Diagonals
    """L forward, and its transpose backward."""
    preparation: Instructions
    """U_b† forward, and U_b backward."""
    padded_x: Reals
    """Holds x = V(theta)|0>, with `MARGIN` spare floats at each end."""
    padded_psi: Reals
    """Holds psi = U_b† L x, with `MARGIN` spare floats at each end."""
    weights: Reals
    """The diagonal of W."""


@without_type_checks
@compiled
def evaluate(arrays: CostArrays, theta: Reals) -> tuple[float, float]:
    """Return <psi|W|psi> and <psi|psi> at `theta`. It leaves x and psi in `arrays`."""
    ansatz, undo, size = arrays.ansatz, arrays.preparation, len(arrays.weights)
    x, psi = arrays.padded_x[MARGIN:-MARGIN], arrays.padded_psi[MARGIN:-MARGIN]
    tile, origins = size - 1, np.zeros(1, np.int64)
    x[:] = 0.0
    x[0] = 1.0
    bind(ansatz, arrays.angles, theta)
    run(ansatz, x, TileGroup(0, len(ansatz.passes), tile, origins))
    multiply(arrays.matrix, arrays.padded_x, psi, 0, size // WIDTH)
    run(undo, psi, TileGroup(0, len(undo.passes), tile, origins))
    return moments(psi, arrays.weights)


@without_type_checks
@compiled
def gradient(
    arrays: CostArrays, cost: float, norm: float, cotangent: Reals, slopes: Reals
) -> Reals:
    """Return the cost's gradient by the adjoint method. It overwrites `evaluate`'s x and psi.

    `norm` is <psi|psi>. `cotangent` and `slopes` are work arrays.
    """
    ansatz, prepare, size = arrays.ansatz, arrays.preparation, len(arrays.weights)
    x, psi = arrays.padded_x[MARGIN:-MARGIN], arrays.padded_psi[MARGIN:-MARGIN]
    tile, origins = size - 1, np.zeros(1, np.int64)
    weigh(psi, arrays.weights, cost, norm)
    run(prepare, psi, TileGroup(0, len(prepare.passes), tile, origins))
    multiply(arrays.matrix, arrays.padded_psi, cotangent, 0, size // WIDTH)
    slopes[:] = 0.0
    run_adjoint(ansatz, x, cotangent, TileGroup(0, len(ansatz.passes), tile, origins), slopes)
    return pull_back(ansatz, arrays.angles, slopes)
