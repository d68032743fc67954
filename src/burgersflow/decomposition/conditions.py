"""Projectors onto basis states, each described on named registers.

A condition's `holds` says which of some basis states it keeps. Its `patterns` are what a circuit
tests: an odd number of them match exactly where the condition holds, so one multi-controlled X for
each pattern computes it. Its `kind` names its class in a stored file.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from burgersflow.decomposition.moves import read
from burgersflow.model.layout import Register
from burgersflow.values.arrays import Integers

Pattern = dict[int, int]
"""The bit that each of some qubits must hold. The empty pattern matches every state."""


def bit_pattern(qubits: Sequence[int], value: int) -> Pattern:
    """The pattern in which `qubits`, the least significant first, hold `value`."""
    return {qubit: (value >> place) & 1 for place, qubit in enumerate(qubits)}


@dataclass(frozen=True)
class Equals:
    """`register` holds `value`."""

    register: Register
    value: int
    kind: Literal["equals"] = "equals"

    def holds(self, indices: Integers) -> NDArray[np.bool_]:
        return np.equal(read(self.register, indices), self.value)

    def patterns(self) -> list[Pattern]:
        return [bit_pattern(self.register.qubits, self.value)]


@dataclass(frozen=True)
class OneOf:
    """`register` holds one of `values`."""

    register: Register
    values: tuple[int, ...]
    kind: Literal["one_of"] = "one_of"

    def holds(self, indices: Integers) -> NDArray[np.bool_]:
        return np.isin(read(self.register, indices), self.values)

    def patterns(self) -> list[Pattern]:
        # Two patterns that differ in one qubit alone are joined into one that does not test it.
        found = [bit_pattern(self.register.qubits, value) for value in self.values]
        for qubit in self.register.qubits:
            for pattern in [each for each in found if each[qubit]]:
                if (twin := pattern | {qubit: 0}) in found:
                    found.remove(twin)
                    del pattern[qubit]
        return found


@dataclass(frozen=True)
class NonZero:
    """`register` is not zero."""

    register: Register
    kind: Literal["non_zero"] = "non_zero"

    def holds(self, indices: Integers) -> NDArray[np.bool_]:
        return np.not_equal(read(self.register, indices), 0)

    def patterns(self) -> list[Pattern]:
        # Every state matches the first, and those with a zero register the second as well.
        return [{}, bit_pattern(self.register.qubits, 0)]


@dataclass(frozen=True)
class NotLast:
    """`register` does not hold its greatest value."""

    register: Register
    kind: Literal["not_last"] = "not_last"

    def holds(self, indices: Integers) -> NDArray[np.bool_]:
        return np.not_equal(read(self.register, indices), self.register.size - 1)

    def patterns(self) -> list[Pattern]:
        return [{}, bit_pattern(self.register.qubits, self.register.size - 1)]


@dataclass(frozen=True)
class Inside:
    """`register` holds neither its least nor its greatest value: a grid point that is no wall."""

    register: Register
    kind: Literal["inside"] = "inside"

    def holds(self, indices: Integers) -> NDArray[np.bool_]:
        point = read(self.register, indices)
        return np.not_equal(point, 0) & np.not_equal(point, self.register.size - 1)

    def patterns(self) -> list[Pattern]:
        qubits = self.register.qubits
        return [{}, bit_pattern(qubits, 0), bit_pattern(qubits, self.register.size - 1)]


@dataclass(frozen=True)
class Live:
    """`order` holds some o from `lowest` to `highest`, and the slots above slot o are zero.

    These are the entries of the Carleman orders `lowest` + 1 to `highest` + 1 that are not padding.
    """

    order: Register
    slots: tuple[Register, ...]
    lowest: int
    highest: int
    kind: Literal["live"] = "live"

    def holds(self, indices: Integers) -> NDArray[np.bool_]:
        order = read(self.order, indices)
        kept = (self.lowest <= order) & (order <= self.highest)
        for k, slot in enumerate(self.slots):
            kept &= (k <= order) | (read(slot, indices) == 0)
        return kept

    def patterns(self) -> list[Pattern]:
        return [
            bit_pattern(self.order.qubits, order)
            | {qubit: 0 for slot in self.slots[order + 1 :] for qubit in slot.qubits}
            for order in range(self.lowest, self.highest + 1)
        ]


Condition = Equals | OneOf | NonZero | NotLast | Inside | Live


def within(register: Register, values: Sequence[int]) -> Condition | None:
    """The condition that a register holds one of some values; None if they are all.

    A range that leaves out only an end or both is never listed, so it may be of any length.
    """
    size = register.size
    if not values[1:] and size > 1:
        return Equals(register, values[0])
    ranges: dict[Sequence[int], Condition | None] = {
        range(1, size - 1): Inside(register),
        range(1, size): NonZero(register),
        range(size - 1): NotLast(register),
        range(size): None,
    }
    if values in ranges:
        return ranges[values]
    return OneOf(register, tuple(values)) if len(values) < size else None
