"""Run a circuit that maps basis states to basis states, on many of them at once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burgersflow.circuits.gates.netlist import CONTROLLED_X, Gate
from burgersflow.values.arrays import Amplitudes

_QUARTER_TURNS = {"s": 1, "z": 2, "cz": 2, "sdg": 3}


def pack(bits: NDArray[np.integer]) -> int:
    """The integer whose bit i is bits[i]."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def unpack(number: int, count: int) -> NDArray[np.uint8]:
    raw = np.frombuffer(number.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(raw, count=count, bitorder="little")


def ones(number: int) -> Iterator[int]:
    """The positions of the set bits, the highest first."""
    while number:
        position = number.bit_length() - 1
        yield position
        number ^= 1 << position


def transpose(numbers: Sequence[int], width: int) -> list[int]:
    """Bit j of result i is bit i of numbers[j]: states to wires, or wires to states."""
    return [pack(column) for column in np.array([unpack(n, width) for n in numbers]).T]


@dataclass(frozen=True)
class Batch:
    """`count` basis states, bit-sliced: bit i of `wires[q]` is qubit q of state i.

    State i has the amplitude 1, times the imaginary unit where bit i of `imaginary` is set,
    and negated where bit i of `negated` is.
    """

    count: int
    wires: Sequence[int]
    imaginary: int = 0
    negated: int = 0

    def amplitudes(self) -> Amplitudes:
        turns = unpack(self.imaginary, self.count) + 2 * unpack(self.negated, self.count)
        return np.array([1, 1j, -1, -1j], np.complex128).take(turns)


def run(gates: Iterable[Gate], num_qubits: int, batch: Batch) -> Batch:
    """The states after `gates`. The qubits above those of `batch` start in |0>."""
    everywhere = (1 << batch.count) - 1
    wires = [*batch.wires, *[0] * (num_qubits - len(batch.wires))]
    imaginary, negated = batch.imaginary, batch.negated
    for name, qubits, _ in gates:
        target, active = qubits[-1], everywhere
        for control in qubits[:-1]:
            active &= wires[control]
        if name in CONTROLLED_X:
            wires[target] ^= active
        elif name == "swap":
            wires[qubits[0]], wires[target] = wires[target], wires[qubits[0]]
        elif name in ("y", "cy"):  # Y = iXZ
            negated ^= active & (wires[target] ^ imaginary)
            imaginary ^= active
            wires[target] ^= active
        elif name in _QUARTER_TURNS:
            active &= wires[target]
            for _ in range(_QUARTER_TURNS[name]):
                negated ^= active & imaginary
                imaginary ^= active
        else:
            raise ValueError(f"gate {name!r} does not map basis states to basis states")
    return Batch(batch.count, wires, imaginary, negated)
