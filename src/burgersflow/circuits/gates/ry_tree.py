"""State preparation of any real vector by an RY tree (Möttönen et al., arXiv:quant-ph/0407010).

The highest qubit is rotated to share the norm between the two halves of the vector. Each lower
qubit then divides each part again, by a rotation that is multiplexed on the qubits above it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.gates.multiplexor import append_multiplexed_ry
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.conditions import Pattern
from burgersflow.values.arrays import Integers, Reals

_ROTATIONS_FOR_A_NODE = 3
"""About what it costs to turn one node alone: two rotations, and the ANDs that single it out."""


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


def _telling_apart(node: int, nodes: Integers, controls: Sequence[int]) -> Pattern:
    """A short pattern that holds for one of some values of the controls, and for no other."""
    differences, mask = nodes[nodes != node] ^ node, (1 << len(controls)) - 1
    for place in range(len(controls)):
        if (differences & mask & ~(1 << place)).all():
            mask &= ~(1 << place)
    return {qubit: node >> place & 1 for place, qubit in enumerate(controls) if mask >> place & 1}


def _append_sparse_level(
    net: Netlist, level: TreeLevel, nodes: Integers, where: Sequence[Pattern]
) -> None:
    """Turn the target from |0> for those values of the controls that have any amplitude."""
    target, controls, angles = level
    for angle in sorted(set(angles[nodes].tolist()) - {0}):
        alike = (_telling_apart(n, nodes, controls) for n in nodes[angles[nodes] == angle].tolist())
        # RY(-b) X RY(b) turns |0> by the angle pi - 2b, and without the X it does nothing.
        turn = Gate("ry", (target,), (math.pi - angle) / 2)
        net.gates.append(turn)
        net.flip_where((pattern | outer for pattern in alike for outer in where), target)
        net.gates.append(turn.inverse())


def append_tree(
    net: Netlist, amplitudes: Reals, qubits: Sequence[int], where: Sequence[Pattern] | None = None
) -> None:
    """Append the tree that prepares `amplitudes`; with `where`, only where such a pattern holds."""
    for level in tree(amplitudes, qubits):
        target, controls, angles = level
        nodes = np.flatnonzero(amplitudes.reshape(len(angles), -1).any(axis=1))
        rotations = len(angles) * (1 if where is None else 2)
        if net.sparse and _ROTATIONS_FOR_A_NODE * np.count_nonzero(angles[nodes]) <= rotations:
            _append_sparse_level(net, level, nodes, [{}] if where is None else where)
        elif where is None:
            append_multiplexed_ry(net, target, controls, angles)
        else:
            # X RY(-a) X = RY(a): the two halves add where a pattern holds, and cancel elsewhere.
            for half in (angles / 2, -angles / 2):
                append_multiplexed_ry(net, target, controls, half)
                net.flip_where(where, target)
