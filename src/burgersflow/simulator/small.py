"""The cost, and its gradient, each in one call, for a state that is a single tile.

At seven qubits the calls from Python would otherwise take longer than the arithmetic. The steps
and their order are those of `ExactEngine`, so both ways give the same bits.
"""

from typing import Any

import numpy as np

from burgersflow.simulator import kernel
from burgersflow.simulator.compiling import compiled
from burgersflow.simulator.products import MARGIN, moments, multiply, weigh
from burgersflow.values.arrays import Reals

_Three = tuple[Any, Any, Any]
_Five = tuple[Any, Any, Any, Any, Any]
_PROGRAM = "Tuple((reals, table, reals, table, integers))"
_ANGLES = "Tuple((integers, integers, reals, reals, table))"
_MATRIX = "Tuple((indices, indices, reals))"


@compiled(f"reals, {_ANGLES}, {_PROGRAM}, {_MATRIX}, {_PROGRAM}, reals, reals, reals")
def evaluate(
    theta: Reals,
    angles: Any,
    ansatz: _Five,
    matrix: _Three,
    undo: _Five,
    padded_x: Reals,
    psi: Reals,
    weights: Reals,
) -> tuple[float, float]:
    x, tile, origin = padded_x[MARGIN:-MARGIN], len(weights) - 1, np.zeros(1, np.int64)
    x[:] = 0.0
    x[0] = 1.0
    starts, columns, factors, offsets, terms = angles
    kernel.coefficients(theta, starts, columns, factors, offsets, ansatz[3], terms, ansatz[0])
    kernel.run(x, *ansatz, 0, len(ansatz[1]), tile, origin)
    multiply(*matrix, padded_x, psi, 0, len(weights) // 4)
    kernel.run(psi, *undo, 0, len(undo[1]), tile, origin)
    return moments(psi, weights)


@compiled(f"float, float, int, {_ANGLES}, {_PROGRAM}, {_MATRIX}, {_PROGRAM}" + ", reals" * 5)
def gradient(
    cost: float,
    norm: float,
    count: int,
    angles: Any,
    ansatz: _Five,
    adjoint: _Three,
    prepare: _Five,
    x: Reals,
    padded_psi: Reals,
    weights: Reals,
    cotangent: Reals,
    slopes: Reals,
) -> Reals:
    psi, tile, origin = padded_psi[MARGIN:-MARGIN], len(weights) - 1, np.zeros(1, np.int64)
    weigh(psi, weights, cost, norm)
    kernel.run(psi, *prepare, 0, len(prepare[1]), tile, origin)
    multiply(*adjoint, padded_psi, cotangent, 0, len(weights) // 4)
    slopes[:] = 0.0
    kernel.run_back(x, cotangent, slopes, *ansatz, 0, len(ansatz[1]), tile, origin)
    starts, columns, factors, _, terms = angles
    return kernel.pull_back(slopes, count, starts, columns, factors, ansatz[3], terms)
