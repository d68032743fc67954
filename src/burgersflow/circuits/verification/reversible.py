"""Run a circuit that maps basis states to basis states, on many of them at once.

Such a circuit needs no state vector, only the bits of each state. They are stored "bit-sliced":
one Python integer for each qubit, called its wire, with one bit for each state.

    state 0 = |01>
    state 1 = |11>        wires[0] = 0b011   (qubit 0 of states 2, 1 and 0)
    state 2 = |10>        wires[1] = 0b110   (qubit 1 of states 2, 1 and 0)

A CX from qubit 0 to qubit 1 is then `wires[1] ^= wires[0]`, for all the states in one operation.
Python's integers have no size limit, so neither has the number of states or of qubits.

One qubit may also be turned by RY gates, as the flag of a forcing is. It is then
X^bit RY(angle)|0> in each state, and only that angle needs to be kept. Other gates must not depend
on that qubit, though they may borrow it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burgersflow.circuits.gates.netlist import CONTROLLED_X, Gate
from burgersflow.values.arrays import Amplitudes, Reals

_QUARTER_TURNS = {"s": 1, "z": 2, "cz": 2, "sdg": 3}
"""The power of i by which each diagonal gate multiplies a state whose qubits are all 1."""


def pack(bits: NDArray[np.integer]) -> int:
    """The integer whose bit i is bits[i]."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def unpack(number: int, count: int) -> NDArray[np.uint8]:
    """The lowest `count` bits of a number, the least significant first. It undoes `pack`."""
    raw = np.frombuffer(number.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(raw, count=count, bitorder="little")


def set_bits(number: int) -> Iterator[int]:
    """The positions of the set bits, the highest first."""
    while number:
        position = number.bit_length() - 1
        yield position
        number ^= 1 << position


def transpose(numbers: Sequence[int], width: int) -> list[int]:
    """Turn states into wires, or back: bit j of result i is bit i of numbers[j], for i < width."""
    length = (width + 7) // 8
    raw = np.frombuffer(b"".join(n.to_bytes(length, "little") for n in numbers), np.uint8)
    bits = np.unpackbits(raw.reshape(len(numbers), length), axis=1, count=width, bitorder="little")
    packed = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


@dataclass(frozen=True)
class BasisStates:
    """Some basis states, each with a phase of 1, i, -1 or -i.

    Attributes:
        count: The number of states.
        wires: Bit k of `wires[q]` is qubit q of state k.
        imaginary: Bit k is set if the phase of state k has a factor i.
        negated: Bit k is set if the phase of state k has a factor -1.
        angles: In each state, the angle of the qubit that RY gates have turned; None without any.
    """

    count: int
    wires: Sequence[int]
    imaginary: int = 0
    negated: int = 0
    angles: Reals | None = None

    @classmethod
    def of(cls, indices: Sequence[int], num_qubits: int) -> "BasisStates":
        """The states with these indices, on `num_qubits` qubits."""
        return cls(len(indices), transpose(indices, num_qubits))

    def index(self, state: int) -> int:
        """The index that state number `state` has: its bit from each wire."""
        return sum(((wire >> state) & 1) << qubit for qubit, wire in enumerate(self.wires))

    def flag_amplitudes(self) -> Reals:
        """The amplitude of 1 on the highest qubit, in each state."""
        bits = unpack(self.wires[-1], self.count)
        if self.angles is None:
            return bits.astype(np.float64)
        return np.where(bits, np.cos(self.angles / 2), np.sin(self.angles / 2))

    def amplitudes(self) -> Amplitudes:
        """The phase of each state, as a complex number."""
        turns = unpack(self.imaginary, self.count) + 2 * unpack(self.negated, self.count)
        return np.array([1, 1j, -1, -1j], np.complex128).take(turns)


def run(gates: Iterable[Gate], num_qubits: int, start: BasisStates, flag: int = -1) -> BasisStates:
    """The states after `gates`, which may turn the qubit `flag`. Further qubits start in |0>."""
    everywhere = (1 << start.count) - 1
    wires = [*start.wires, *[0] * (num_qubits - len(start.wires))]
    imaginary, negated = start.imaginary, start.negated
    angles = None
    for name, qubits, angle in gates:
        # `active` has a 1 for each state in which all the gate's controls are 1.
        target, active = qubits[-1], everywhere
        for control in qubits[:-1]:
            active &= wires[control]
        if name in CONTROLLED_X:
            wires[target] ^= active
        elif name == "ry" and angle is not None and target == flag:  # RY(a) X = X RY(-a)
            turn = np.where(unpack(wires[flag], start.count), -angle, angle)
            angles = turn if angles is None else angles + turn
        elif name == "swap":
            wires[qubits[0]], wires[target] = wires[target], wires[qubits[0]]
        elif name in ("y", "cy"):
            # Y = iXZ. Z negates where the target is 1, and i does where there is an i already.
            negated ^= active & (wires[target] ^ imaginary)
            imaginary ^= active
            wires[target] ^= active
        elif name in _QUARTER_TURNS:
            active &= wires[target]
            for _ in range(_QUARTER_TURNS[name]):  # multiply by i, where i · i = -1
                negated ^= active & imaginary
                imaginary ^= active
        else:
            raise ValueError(f"gate {name!r} does not map basis states to basis states")
    return BasisStates(start.count, wires, imaginary, negated, angles)
