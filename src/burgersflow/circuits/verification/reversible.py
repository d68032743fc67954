"""Run a circuit that maps basis states to basis states, on many of them at once.

Such a circuit needs no state vector, only the bits of each state. They are stored "bit-sliced":
one Python integer for each qubit, called its wire, with one bit for each state.

    state 0 = |01>
    state 1 = |11>        wires[0] = 0b011   (qubit 0 of states 2, 1 and 0)
    state 2 = |10>        wires[1] = 0b110   (qubit 1 of states 2, 1 and 0)

A CX from qubit 0 to qubit 1 is then `wires[1] ^= wires[0]`, for all the states in one operation.
Python's integers have no size limit, so neither has the number of states or of qubits.

One qubit may also be turned by RY gates, as the flag of a term with a factor is. It is then
X^bit RY(angle)|0> in each state, and only that angle needs to be kept. Other gates must not depend
on that qubit, though they may borrow it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from operator import xor

import numpy as np
from numpy.typing import NDArray

from burgersflow.circuits.gates.netlist import CONTROLLED_X, Gate
from burgersflow.decomposition.walsh import walsh_hadamard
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


def _bits(numbers: Sequence[int], width: int) -> NDArray[np.uint8]:
    """A row for each number, with its lowest `width` bits."""
    length = (width + 7) // 8
    raw = np.frombuffer(b"".join(n.to_bytes(length, "little") for n in numbers), np.uint8)
    return np.unpackbits(raw.reshape(len(numbers), length), axis=1, count=width, bitorder="little")


def _packed_rows(bits: NDArray[np.uint8]) -> list[int]:
    """The number that each row of bits stands for. It undoes `_bits`."""
    packed = np.packbits(np.ascontiguousarray(bits), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def transpose(numbers: Sequence[int], width: int) -> list[int]:
    """Turn states into wires, or back: bit j of result i is bit i of numbers[j], for i < width."""
    return _packed_rows(_bits(numbers, width).T)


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

    def indices(self, numbers: Sequence[int]) -> list[int]:
        """The indices of the states with these numbers. This undoes `of`."""
        return _packed_rows(_bits(self.wires, self.count)[:, numbers].T)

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


def _turn(gates: Sequence[Gate], wires: list[int], count: int) -> Reals:
    """Run some RY and CX gates on one target, and return the angle that each state gains.

    RY(a) X = X RY(-a), so an RY counts negatively where the target's bit is 1. For a multiplexor,
    these signed sums are a Walsh-Hadamard transform, which gives all of them at once.
    """
    target = gates[0].qubits[-1]
    controls = list(dict.fromkeys(gate.qubits[0] for gate in gates if gate.angle is None))
    masks = {qubit: 1 << place for place, qubit in enumerate(controls)}
    spectrum: defaultdict[int, float] = defaultdict(float)
    word = 0  # the controls whose CX has acted an odd number of times
    for _, qubits, angle in gates:
        if angle is None:
            word ^= masks[qubits[0]]
        else:
            spectrum[word] += angle

    def flipped(word: int) -> int:
        return reduce(xor, (wires[controls[place]] for place in set_bits(word)), wires[target])

    angles = np.zeros(count)
    if 1 << len(controls) <= 2 * len(spectrum):
        dense, values = np.zeros(1 << len(controls)), np.zeros(count, np.int64)
        dense[list(spectrum)] = list(spectrum.values())
        for place, qubit in enumerate(controls):
            values |= unpack(wires[qubit], count).astype(np.int64) << place
        angles = len(dense) * walsh_hadamard(dense)[values]
        angles[unpack(wires[target], count) == 1] *= -1
    else:
        for each, angle in spectrum.items():
            angles += np.where(unpack(flipped(each), count), -angle, angle)
    wires[target] = flipped(word)
    return angles


def run(gates: Iterable[Gate], num_qubits: int, start: BasisStates, flag: int = -1) -> BasisStates:
    """The states after `gates`, which may turn the qubit `flag`. Further qubits start in |0>."""
    end = replace(start, wires=[*start.wires, *[0] * (num_qubits - len(start.wires))])
    if flag < 0:
        return _permute(gates, end)
    for turns, stretch in groupby(gates, lambda g: g.qubits[-1] == flag and g.name in ("ry", "cx")):
        if turns:
            wires = list(end.wires)
            gained = _turn(list(stretch), wires, end.count)
            angles = gained if end.angles is None else end.angles + gained
            end = replace(end, wires=wires, angles=angles)
        else:
            end = _permute(stretch, end)
    return end


def _permute(gates: Iterable[Gate], start: BasisStates) -> BasisStates:
    """The states after gates that have no angle."""
    everywhere, wires = (1 << start.count) - 1, list(start.wires)
    imaginary, negated = start.imaginary, start.negated
    for name, qubits, _ in gates:
        # `active` has a 1 for each state in which all the gate's controls are 1.
        target, active = qubits[-1], everywhere
        for control in qubits[:-1]:
            active &= wires[control]
        if name in CONTROLLED_X:
            wires[target] ^= active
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
    return BasisStates(start.count, wires, imaginary, negated, start.angles)
