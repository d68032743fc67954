"""The multiplexed, or uniformly controlled, RY, whose angle depends on some control qubits.

It is made of 2^controls RY gates on the target, with a CX from one control after each (Möttönen
et al., arXiv:quant-ph/0407010). A CX reverses the later rotations where its control is 1, so each
value of the controls sees another signed sum of the same angles.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.walsh import walsh_hadamard
from burgersflow.values.arrays import Reals


def gray_walk(controls: int) -> Iterator[tuple[int, int | None]]:
    """Yield each word of the cyclic Gray code on `controls` bits, and the bit that changes next.

    A word has a 1 for each control whose CX has so far acted an odd number of times. The last
    change leads back to 0. Without controls there is one word, and no bit to change.
    """
    words = [step ^ (step >> 1) for step in range(1 << controls)]
    for word, following in pairwise([*words, 0]):
        yield word, (word ^ following).bit_length() - 1 if controls else None


def gray_code(controls: int) -> Iterator[tuple[Reals, int | None]]:
    """Yield the steps of a multiplexor: the weights of an RY, and the control of the CX after it.

    The RY's angle is the sum of the multiplexor's angles with these weights.
    """
    values = np.arange(1 << controls)
    for word, control in gray_walk(controls):
        yield (-1.0) ** np.bitwise_count(values & word) / len(values), control


def append_multiplexed_ry(
    net: Netlist, target: int, controls: Sequence[int], angles: Reals
) -> None:
    """RY(angles[c]) on `target` where `controls` hold c, from RY and CX along a Gray code."""
    spectrum = walsh_hadamard(angles).tolist()
    for word, control in gray_walk(len(controls)):
        net.gates.append(Gate("ry", (target,), spectrum[word]))
        if control is not None:
            net.flip([controls[control]], target)


class MultiplexedRY(QiskitGate):  # type: ignore[misc]
    """RY(angles[c]) on the last qubit, where the qubits before it hold c, lowest bit first.

    Qiskit's `UCRYGate` does the same, but takes numbers only.
    """

    def __init__(self, angles: Sequence[Any]) -> None:
        super().__init__("multiplexed_ry", len(angles).bit_length(), list(angles))

    def _define(self) -> None:
        """Write the gate in RY and CX. Qiskit calls this when it first needs the definition."""
        target = self.num_qubits - 1
        angles = np.array(self.params, object if self.is_parameterized() else float)
        circuit = QuantumCircuit(self.num_qubits)
        for weights, control in gray_code(target):
            circuit.ry(weights @ angles, target)
            if control is not None:
                circuit.cx(control, target)
        self.definition = circuit  # only once it is whole, since another thread may read it
