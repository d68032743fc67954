"""Turn the measured bits of a cost circuit into estimates of the cost's two parts.

The cost is N / D. Each outcome has a *score* for N and one for D: the value of that observable in
it. Outcomes with equal scores form a class, so only the counts of the classes are needed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from burgersflow.values.arrays import Integers, Reals

CircuitKind = Literal["hadamard", "postselect", "overlap"]


def _weight_confusion(bits: int, error: float) -> Reals:
    """The confusion matrix [Hamming weight read, true one], if bits flip at the rate `error`."""
    columns = []
    for ones in range(bits + 1):
        column = np.ones(1)
        for p_one in [1 - error] * ones + [error] * (bits - ones):
            column = np.convolve(column, [1 - p_one, p_one])
        columns.append(column)
    return np.column_stack(columns)


@dataclass(frozen=True)
class Outcomes:
    """The measured qubits: the system's, and above them `upper` others.

    A score depends on the system only through its Hamming weight. So a *class* is a weight and a
    value of the upper qubits; for `postselect`, their weight too. `bit_by_bit` makes each outcome a
    class of its own, for a device whose qubits are misread at different rates.
    """

    kind: CircuitKind
    system: int
    upper: int
    cost_function: str
    bit_by_bit: bool = False

    @property
    def bits(self) -> int:
        return self.system + self.upper

    @cached_property
    def examples(self) -> Integers:
        """One outcome of each class."""
        if self.bit_by_bit:
            return np.arange(1 << self.bits)
        lows = (1 << np.arange(self.system + 1)) - 1
        highs = np.arange(4) if self.kind == "hadamard" else (1 << np.arange(self.upper + 1)) - 1
        return np.ravel(np.add.outer(highs << self.system, lows))

    def classes_of(self, outcomes: Integers) -> Integers:
        """The class of each outcome."""
        if self.bit_by_bit:
            return outcomes
        high, low = np.divmod(outcomes, 1 << self.system)
        if self.kind != "hadamard":
            high = np.bitwise_count(high).astype(np.int64)
        return np.asarray(high * (self.system + 1) + np.bitwise_count(low))

    def confusion(self, error: float) -> Reals:
        """The confusion matrix [class read, true class], if bits flip at the rate `error`."""
        one_bit = _weight_confusion(1, error)
        is_hadamard_test = self.kind == "hadamard"
        upper = (
            np.kron(one_bit, one_bit) if is_hadamard_test else _weight_confusion(self.upper, error)
        )
        return np.asarray(np.kron(upper, _weight_confusion(self.system, error)), np.float64)

    def scores(self, errors: Reals | None = None) -> Reals:
        """The scores [..., score, class], whose means are a circuit's N and D, or an overlap.

        `errors[..., bit, value]` is the probability that a bit of that value is misread. The scores
        then mitigate that readout error: each is a product over bits, and each bit gets an unbiased
        estimate of being 0.
        """
        zero = 1.0 - ((self.examples[:, np.newaxis] >> np.arange(self.bits)) & 1)
        if errors is not None:
            from_zero, from_one = (errors[..., np.newaxis, :, value] for value in (0, 1))
            zero = (zero - from_one) / (1 - from_zero - from_one)
        system, upper = zero[..., : self.system], zero[..., self.system :]
        if self.kind == "overlap":
            return np.asarray(system.prod(axis=-1))[..., np.newaxis, :]
        factor = upper.prod(axis=-1)
        if self.kind == "hadamard":  # the ancilla's Z, where the flag is 1
            factor = (1 - upper[..., 0]) * (2 * upper[..., 1] - 1)
        is_local = self.cost_function == "local"
        penalty = 1 - (system.mean(axis=-1) if is_local else system.prod(axis=-1))
        return np.stack([factor * penalty, factor], axis=-2)

    @property
    def least_penalty(self) -> float:
        """The smallest nonzero eigenvalue of the cost's observable."""
        return 1 / self.system if self.cost_function == "local" else 1.0
