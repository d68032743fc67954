"""The RY tree, which prepares any real vector."""

from collections.abc import Sequence

import numpy as np

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.pauli import walsh_hadamard
from burgersflow.values.arrays import Reals


def tree(amplitudes: Reals, qubits: range) -> list[tuple[int, range, Reals]]:
    """(target, controls, an angle per control value) for each qubit, the highest first.

    The angles on the lowest qubit carry the signs; the others divide up the norm.
    """
    levels = []
    for position, target in enumerate(qubits):
        even, odd = amplitudes[::2], amplitudes[1::2]
        levels.append((target, qubits[position + 1 :], 2 * np.arctan2(odd, even)))
        amplitudes = np.hypot(even, odd)
    return levels[::-1]


def multiplex(net: Netlist, target: int, controls: Sequence[int], angles: Reals) -> None:
    """RY(angles[c]) on `target` where `controls` hold c, from RY and CX along a Gray code."""
    spectrum = walsh_hadamard(angles).tolist()
    for step in range(len(angles)):
        net.gates.append(Gate("ry", (target,), spectrum[step ^ step >> 1]))
        if controls:
            changed = (~step & step + 1).bit_length() - 1
            net.flip([controls[min(changed, len(controls) - 1)]], target)


def tree_amplitudes(gates: Sequence[Gate], qubits: range, values: Sequence[int]) -> Reals:
    """<value|gates|0> for some values of `qubits`, without a state vector.

    A qubit that has served as a control must be left alone from then on. Then its final bit fixes
    every gate, and each qubit stays RY(angle)|0> for some angle, which X turns into pi - angle.
    """
    bits = {q: np.array(values) >> place & 1 == 1 for place, q in enumerate(qubits)}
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
