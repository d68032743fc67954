"""A multiplexed RY as one Qiskit gate, whose angles may be parameters."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from burgersflow.values.arrays import Reals


def gray_code(controls: int) -> Iterator[tuple[Reals, int | None]]:
    """The steps that make up a multiplexor: an RY, then a CX from the control named, if any.

    The RY's angle is the given weighted sum of the multiplexor's angles.
    """
    values = np.arange(1 << controls)
    for step in range(len(values)):
        signs = (-1.0) ** np.bitwise_count(values & (step ^ step >> 1))
        changed = (~step & step + 1).bit_length() - 1
        yield signs / len(values), min(changed, controls - 1) if controls else None


class MultiplexedRY(Gate):  # type: ignore[misc]
    """RY(angles[c]) on the last qubit, where the qubits before it hold c, lowest bit first.

    Qiskit's `UCRYGate` does the same, but takes numbers only.
    """

    def __init__(self, angles: Sequence[Any]) -> None:
        super().__init__("multiplexed_ry", len(angles).bit_length(), list(angles))

    def _define(self) -> None:
        target = self.num_qubits - 1
        angles = np.array(self.params, object if self.is_parameterized() else float)
        circuit = QuantumCircuit(self.num_qubits)
        for weights, control in gray_code(target):
            circuit.ry(weights @ angles, target)
            if control is not None:
                circuit.cx(control, target)
        self.definition = circuit  # only once it is whole, since another thread may read it
