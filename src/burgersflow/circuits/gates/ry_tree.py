"""The RY tree, which prepares any real vector from |0>.

The highest qubit is rotated to share the norm between the two halves of the vector. Each lower
qubit then divides each part again, by a rotation that is multiplexed on the qubits above it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.gates.multiplexor import gray_walk
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.walsh import walsh_hadamard
from burgersflow.values.arrays import Reals


class TreeLevel(NamedTuple):
    """One multiplexed rotation: RY(angles[c]) on `target`, where `controls` hold c."""

    target: int
    controls: range
    angles: Reals


def tree(amplitudes: Reals, qubits: range) -> list[TreeLevel]:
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


def tree_amplitudes(gates: Sequence[Gate], qubits: range, values: Sequence[int]) -> Reals:
    """The amplitudes <value|gates|0> for some values of `qubits`, without a state vector.

    A qubit that has served as a control must be left alone from then on. Then its final bit fixes
    every gate, and each qubit stays RY(angle)|0> for some angle, which X turns into pi - angle.
    """
    bits = {q: (np.array(values) >> place) & 1 == 1 for place, q in enumerate(qubits)}
    angles = {q: np.zeros(len(values)) for q in qubits}
    settled: set[int] = set()
    for name, (*controls, target), angle in gates:
        if target in settled or name not in ("ry", "cx"):
            raise ValueError(f"gate {name!r} on qubit {target} does not belong in an RY tree")
        if angle is None:
            settled.update(controls)
            angles[target] = np.where(bits[controls[0]], np.pi - angles[target], angles[target])
        else:
            angles[target] += angle
    factors = [np.where(bits[q], np.sin(angles[q] / 2), np.cos(angles[q] / 2)) for q in qubits]
    amplitudes: Reals = np.prod(factors, axis=0)
    return amplitudes
