"""Projectors onto basis states, each described on named registers.

`holds` evaluates one on indices. `patterns` lists bit patterns (a bit for each of some qubits) of
which an odd number match exactly where it holds, so one multi-controlled X for each computes it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from burgersflow.decomposition.moves import read
from burgersflow.model.layout import Register
from burgersflow.values.arrays import Integers

Truths = NDArray[np.bool_]


@dataclass(frozen=True)
class Equals:
    """`register` holds `value`."""

    register: Register
    value: int
    kind: Literal["equals"] = "equals"

    def holds(self, indices: Integers) -> Truths:
        return np.equal(read(self.register, indices), self.value)

    def patterns(self) -> list[dict[int, int]]:
        return [{q: self.value >> place & 1 for place, q in enumerate(self.register.qubits)}]


@dataclass(frozen=True)
class NonZero:
    """`register` is not zero."""

    register: Register
    kind: Literal["non_zero"] = "non_zero"

    def holds(self, indices: Integers) -> Truths:
        return np.not_equal(read(self.register, indices), 0)

    def patterns(self) -> list[dict[int, int]]:
        return [{}, *Equals(self.register, 0).patterns()]


@dataclass(frozen=True)
class Live:
    """`order` holds some o from `lowest` to `highest`, and the slots above slot o are zero."""

    order: Register
    slots: tuple[Register, ...]
    lowest: int
    highest: int
    kind: Literal["live"] = "live"

    def holds(self, indices: Integers) -> Truths:
        order = read(self.order, indices)
        kept = (self.lowest <= order) & (order <= self.highest)
        for k, slot in enumerate(self.slots):
            kept &= (k <= order) | (read(slot, indices) == 0)
        return kept

    def patterns(self) -> list[dict[int, int]]:
        return [
            Equals(self.order, order).patterns()[0]
            | {qubit: 0 for slot in self.slots[order + 1 :] for qubit in slot.qubits}
            for order in range(self.lowest, self.highest + 1)
        ]


Condition = Equals | NonZero | Live
