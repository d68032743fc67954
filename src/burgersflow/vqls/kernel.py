"""Compiled loops over a state vector.

A gate is a 2x2 matrix on one target qubit, applied where all bits of a control mask are set.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Amplitudes = NDArray[np.complex128]
Integers = NDArray[np.int64]


@njit(cache=True, inline="always")
def _with_zero_at(bit: int, index: int) -> int:
    """Insert a zero into `index` at the position of the power of two `bit`."""
    low = index & (bit - 1)
    return (index - low) * 2 + low


@njit(cache=True)
def _apply(state: Amplitudes, matrix: Amplitudes, bit: int, controls: int) -> None:
    m00, m01, m10, m11 = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
    for pair in range(len(state) // 2):
        i = _with_zero_at(bit, pair)
        if i & controls == controls:
            a, b = state[i], state[i + bit]
            state[i] = m00 * a + m01 * b
            state[i + bit] = m10 * a + m11 * b


@njit(cache=True)
def apply_gates(
    state: Amplitudes, matrices: Amplitudes, bits: Integers, controls: Integers
) -> None:
    """Apply the gates in order, in place."""
    for gate in range(len(bits)):
        _apply(state, matrices[gate], bits[gate], controls[gate])


@njit(cache=True)
def sweep_back(
    state: Amplitudes,
    cotangent: Amplitudes,
    inverses: Amplitudes,
    generators: Amplitudes,
    bits: Integers,
    controls: Integers,
) -> NDArray[np.float64]:
    """The derivative of 2 Re <cotangent|state> by each gate's angle. Both vectors are used up.

    A gate exp(-i a G / 2) contributes Im <cotangent|G|state>, with both vectors taken back to
    just after that gate.
    """
    slopes = np.zeros(len(bits))
    for gate in range(len(bits) - 1, -1, -1):
        bit, mask, g = bits[gate], controls[gate], generators[gate]
        overlap = 0j
        for pair in range(len(state) // 2):
            i = _with_zero_at(bit, pair)
            if i & mask == mask:
                a, b = state[i], state[i + bit]
                overlap += cotangent[i].conjugate() * (g[0, 0] * a + g[0, 1] * b)
                overlap += cotangent[i + bit].conjugate() * (g[1, 0] * a + g[1, 1] * b)
        slopes[gate] = overlap.imag
        _apply(state, inverses[gate], bit, mask)
        _apply(cotangent, inverses[gate], bit, mask)
    return slopes
