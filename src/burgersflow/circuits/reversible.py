"""Run a circuit that maps basis states to basis states, on many of them at once."""

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit

CONTROLLED_X = ("x", "cx", "ccx", "mcx")


@dataclass(frozen=True)
class Batch:
    """`count` basis states, bit-sliced: bit i of `wires[q]` is qubit q of state i.

    State i has the amplitude `phase`, negated where bit i of `negated` is set.
    """

    count: int
    wires: Sequence[int]
    negated: int = 0
    phase: complex = 1


def run(circuit: QuantumCircuit, batch: Batch) -> Batch:
    """The states after `circuit`, which may hold X, Y, Z, SWAP and X with controls on 1."""
    position = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    everywhere = (1 << batch.count) - 1
    wires, negated, phase = list(batch.wires), batch.negated, batch.phase
    if circuit.global_phase:
        raise ValueError(f"circuit {circuit.name!r} has a global phase")
    for instruction in circuit.data:
        name = instruction.name
        *others, target = (position[qubit] for qubit in instruction.qubits)
        if name in CONTROLLED_X:
            fires = everywhere
            for control in others:
                fires &= wires[control]
            wires[target] ^= fires
        elif name == "swap":
            wires[others[0]], wires[target] = wires[target], wires[others[0]]
        elif name == "z":
            negated ^= wires[target]
        elif name == "y":  # Y = iXZ
            negated ^= wires[target]
            wires[target] ^= everywhere
            phase *= 1j
        else:
            raise ValueError(f"gate {name!r} is not one of the reversible gates of a term")
    return Batch(batch.count, wires, negated, phase)
