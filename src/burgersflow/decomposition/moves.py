"""Permutations of basis states, each described on named registers.

A move's `apply` takes the indices of some basis states, and returns those that they move to.
Its `kind` names its class in a stored file.
"""

from dataclasses import dataclass
from typing import Literal

from burgersflow.model.layout import Register
from burgersflow.values.arrays import Integers

SIDES: tuple[Literal[-1, 1], ...] = (1, -1)
"""The two neighbours of a grid point: the next one, then the one before."""


def read(register: Register, indices: Integers) -> Integers:
    """The value that `register` holds in each basis state."""
    return (indices >> register.start) & (register.size - 1)


def _write(register: Register, indices: Integers, values: Integers) -> Integers:
    """The basis states, with `values` in place of what `register` holds."""
    return indices ^ ((read(register, indices) ^ values) << register.start)


@dataclass(frozen=True)
class Flip:
    """|j> -> |j XOR mask>: an X on each qubit whose bit is set in `mask`."""

    register: Register
    mask: int
    kind: Literal["flip"] = "flip"

    def apply(self, indices: Integers) -> Integers:
        return indices ^ (self.mask << self.register.start)


@dataclass(frozen=True)
class Shift:
    """|j> -> |j + step mod 2^width>. The paper's P2+ has step -1, and P2- has step +1."""

    register: Register
    step: Literal[-1, 1]
    kind: Literal["shift"] = "shift"

    def apply(self, indices: Integers) -> Integers:
        shifted = (read(self.register, indices) + self.step) % self.register.size
        return _write(self.register, indices, shifted)


def shifts(register: Register, amount: int) -> list[Shift]:
    """The moves that add `amount`. Adding 2^k is a shift by 1 of all but the lowest k qubits."""
    places = [k for k in range(register.width) if (abs(amount) >> k) & 1]
    return [Shift(register.above(k), 1 if amount > 0 else -1) for k in places]


@dataclass(frozen=True)
class Xor:
    """|target>|source> -> |target XOR source>|source>: the paper's P1."""

    source: Register
    target: Register
    kind: Literal["xor"] = "xor"

    def apply(self, indices: Integers) -> Integers:
        return indices ^ (read(self.source, indices) << self.target.start)


@dataclass(frozen=True)
class Commute:
    """|high>|low> -> |low>|high>, `low` being the lowest `low_width` qubits.

    This is the commutation matrix K^(a, b), with a = 2^low_width and ab = 2^width.
    """

    register: Register
    low_width: int
    kind: Literal["commute"] = "commute"

    @property
    def high_width(self) -> int:
        return self.register.width - self.low_width

    def apply(self, indices: Integers) -> Integers:
        value = read(self.register, indices)
        high, low = value >> self.low_width, value % (1 << self.low_width)
        return _write(self.register, indices, (low << self.high_width) | high)


Move = Flip | Shift | Xor | Commute
