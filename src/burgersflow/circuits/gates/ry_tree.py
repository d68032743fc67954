"""The RY tree, which prepares any real vector from |0>.

The highest qubit is rotated to share the norm between the two halves of the vector. Each lower
qubit then divides each part again, by a rotation that is multiplexed on the qubits above it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.gates.multiplexor import gray_walk
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.conditions import Pattern
from burgersflow.decomposition.walsh import walsh_hadamard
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


def multiplex(net: Netlist, target: int, controls: Sequence[int], angles: Reals) -> None:
    """RY(angles[c]) on `target` where `controls` hold c, from RY and CX along a Gray code."""
    spectrum = walsh_hadamard(angles).tolist()
    for word, control in gray_walk(len(controls)):
        net.gates.append(Gate("ry", (target,), spectrum[word]))
        if control is not None:
            net.flip([controls[control]], target)


def append_tree(
    net: Netlist, amplitudes: Reals, qubits: Sequence[int], where: Sequence[Pattern] | None = None
) -> None:
    """Append the tree that prepares `amplitudes`; with `where`, only where such a pattern holds."""
    for target, controls, angles in tree(amplitudes, qubits):
        if where is None:
            multiplex(net, target, controls, angles)
            continue
        # X RY(-a) X = RY(a): the two halves add where a pattern holds, and cancel elsewhere.
        for half in (angles / 2, -angles / 2):
            multiplex(net, target, controls, half)
            net.flip_where(where, target)
