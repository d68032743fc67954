"""The Walsh-Hadamard transform, which gives Pauli coefficients and the angles of multiplexors."""

import numpy as np

from burgersflow.values.arrays import Reals


def walsh_hadamard(values: Reals) -> Reals:
    """The mean over c of (-1)^(z·c) values[c], for every z; z·c counts the bits set in both.

    The length must be a power of two. For each bit in turn, the two entries whose indices differ
    in that bit alone are replaced by half their sum and half their difference.
    """
    for bit in range(len(values).bit_length() - 1):
        pairs = values.reshape(-1, 2, 1 << bit)
        values = np.stack([pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]], 1).ravel() / 2
    return values
