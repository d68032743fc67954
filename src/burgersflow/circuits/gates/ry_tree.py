"""State preparation of any real vector by an RY tree (Möttönen et al., arXiv:quant-ph/0407010).

The highest qubit is rotated to share the norm between the two halves of the vector. Each lower
qubit then divides each part again, by a rotation that is multiplexed on the qubits above it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.gates.multiplexor import append_multiplexed_ry
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.decomposition.conditions import Pattern
from burgersflow.values.arrays import Reals


class TreeLevel(NamedTuple):
    """One multiplexed rotation: RY(angles[c]) on `target`, where `controls` hold c."""

    target: int
    controls: Sequence[int]
    angles: Reals


def tree(amplitudes: Reals, qubits: Sequence[int]) -> list[TreeLevel]:
    """The rotations that prepare `amplitudes`, normalised, on `qubits`; the highest qubit first.

    The angles on the lowest qubit carry the signs; the others divide up the norm.
    """
    levels = []
    for position, target in enumerate(qubits):
        even, odd = amplitudes[::2], amplitudes[1::2]
        levels.append(TreeLevel(target, qubits[position + 1 :], 2 * np.arctan2(odd, even)))
        amplitudes = np.hypot(even, odd)
    return levels[::-1]


def append_tree(
    net: Netlist, amplitudes: Reals, qubits: Sequence[int], where: Sequence[Pattern] | None = None
) -> None:
    """Append the tree that prepares `amplitudes`; with `where`, only where such a pattern holds."""
    for target, controls, angles in tree(amplitudes, qubits):
        if where is None:
            append_multiplexed_ry(net, target, controls, angles)
            continue
        # X RY(-a) X = RY(a): the two halves add where a pattern holds, and cancel elsewhere.
        for half in (angles / 2, -angles / 2):
            append_multiplexed_ry(net, target, controls, half)
            net.flip_where(where, target)
