"""The ansatz `carleman`, shaped after the padded Carleman vector.

    x = sum over times t and orders j of  a(t) b_j(t) |t>|j> W_j(t)^⊗j |core_j(t)>

- Real amplitudes: every gate is a multiplexed RY.
- Zero padding: slots above an order stay |0>, and so do orders above alpha.
- Near-product slots: one rotation W_j serves all slots of an order. The core is |0...0>, a
  product state, plus the states with one pair of slots on the same mode a < `layers`. At order 2
  that is a Schmidt decomposition of rank `layers`.
- Smoothness in time: from t = 1 on, each angle is a polynomial in log t of degree 2 `layers`.

At theta = 0 every time level holds the initial Carleman vector, and level 0 always does. That
vector is the right-hand side; nothing here is derived from a solution.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from burgersflow.circuits.gates.multiplexor import MultiplexedRY
from burgersflow.circuits.gates.ry_tree import tree
from burgersflow.model.problem import Problem

History = Sequence[Any]
"""An angle at each time level."""


def _branches(support: Iterable[int], width: int) -> Iterator[tuple[int, int, bool]]:
    """(bit, the bits above it, whether both values occur) wherever a bit of `support` can be 1."""
    for bit in reversed(range(width)):
        heads = {index >> bit for index in support}
        yield from ((bit, head >> 1, head - 1 in heads) for head in sorted(heads) if head & 1)


def _pairs(column: int, bit: int, size: int) -> list[int]:
    """The lower states of the rotations on `bit` that spread |column> over all later states."""
    below = column % (1 << bit)
    return [low for low in range(below, size, 2 << bit) if low >= column]


class _CoreTurn(NamedTuple):
    """An RY of the core of `order`, on one bit of the slots, where the bits above hold `above`."""

    order: int
    bit: int
    above: int
    free: bool
    """Whether the angle is a parameter; otherwise it is pi."""
    name: str
    role: str
    """Like `name`, but with the mode of each slot, which does not depend on the slots' width."""


def _core_turns(alpha: int, rank: int) -> Iterator[_CoreTurn]:
    width = (rank - 1).bit_length()
    for order in range(2, alpha + 1):
        support = {0} | {
            mode << width * first | mode << width * second
            for mode in range(1, rank)
            for first, second in combinations(range(order), 2)
        }
        for bit, above, free in _branches(support, width * alpha):
            stem = f"c_{order}_{bit // width}_{bit % width}"
            index = above << (bit + 1)
            slots = [(index >> width * slot) % (1 << width) for slot in range(alpha)]
            yield _CoreTurn(order, bit, above, free, f"{stem}_{above}", f"{stem}_{slots}")


def _time_modes(problem: Problem, layers: int) -> int:
    """The number of parameters in one angle's history."""
    return min(2 * layers + 1, problem.n_t - 1)


class _Builder:
    def __init__(self, problem: Problem, layers: int) -> None:
        self.problem, self.layout = problem, problem.layout
        self.rank = min(layers, problem.n_x)
        self.circuit = QuantumCircuit(problem.num_qubits, name="carleman")
        later = problem.n_t - 1
        stretched = 2 * np.log(np.arange(1, later + 1)) / np.log(max(later, 2)) - 1
        modes = _time_modes(problem, layers)
        # Each mode is divided by its number, so that equal parameters give a smooth history.
        self.basis = chebvander(stretched, modes - 1) / np.arange(1, modes + 1)

    def history(self, name: str, start: float = 0.0) -> History:
        modes = [Parameter(f"{name}_{mode}") for mode in range(self.basis.shape[1])]
        return [start] + [
            sum((weight * mode for weight, mode in zip(row, modes, strict=True)), start)
            for row in self.basis.tolist()
        ]

    def turn(self, target: int, controls: Sequence[int], angles: Mapping[int, History]) -> None:
        """RY on `target`, by the history that the value of `controls` selects."""
        if angles:
            table = [
                angles[value][t] if value in angles else 0.0
                for t in range(self.problem.n_t)
                for value in range(1 << len(controls))
            ]
            qubits = [*controls, *self.layout.time.qubits, target]
            self.circuit.append(MultiplexedRY(table), qubits, copy=False)

    def times(self) -> None:
        for target, controls, angles in tree(np.ones(self.problem.n_t), self.layout.time.qubits):
            free = [a + Parameter(f"a_{len(controls)}_{k}") for k, a in enumerate(angles.tolist())]
            self.circuit.append(MultiplexedRY(free), [*controls, target], copy=False)

    def orders(self) -> None:
        order, alpha = self.layout.order, self.problem.alpha
        weights = np.zeros(order.size)
        weights[:alpha] = np.linalg.norm(self.problem.initial_velocity()) ** np.arange(alpha)
        branches = list(_branches(range(alpha), order.width))
        for target, controls, starts in tree(weights, order.qubits):
            angles = {
                above: self.history(f"b_{bit}_{above}", float(starts[above]))
                for bit, above, _ in branches
                if order.qubits[bit] == target
            }
            self.turn(target, controls, angles)

    def cores(self) -> None:
        width, alpha = (self.rank - 1).bit_length(), self.problem.alpha
        qubits = [q for k in range(alpha) for q in self.layout.slot(k).qubits[:width]]
        levels: dict[int, dict[int, History]] = defaultdict(dict)
        for order, bit, above, free, name, _ in _core_turns(alpha, self.rank):
            angle = self.history(name) if free else [np.pi] * self.problem.n_t
            levels[bit][above | order - 1 << len(qubits) - bit - 1] = angle
        for bit in reversed(range(len(qubits))):
            self.turn(qubits[bit], [*qubits[bit + 1 :], *self.layout.order.qubits], levels[bit])

    def modes(self, column: int) -> None:
        """The part of each W_j that sets mode `column`, and leaves the earlier modes alone."""
        n_x, width = self.problem.n_x, self.layout.slot_bits
        starts = [level[2] for level in tree(self.problem.initial_velocity(), range(width))][::-1]
        for bit in reversed(range(width)):
            # Mode 0 has no earlier mode to spare, so it needs no controls on the lower bits.
            lower = bit if column else 0
            angles = {
                (order, low >> bit + 1 << lower | low % (1 << lower)): self.history(
                    f"d_{order}_{column}_{width - bit}_{low >> bit + 1}",
                    0.0 if column else float(starts[bit][low >> bit + 1]),
                )
                for order in range(2 if column else 1, self.problem.alpha + 1)
                for low in _pairs(column, bit, n_x)
            }
            for k in range(self.problem.alpha):
                slot = self.layout.slot(k).qubits
                controls = [*slot[:lower], *slot[bit + 1 :]]
                live = {
                    value | order - 1 << len(controls): angle
                    for (order, value), angle in angles.items()
                    if order > k
                }
                self.turn(slot[bit], [*controls, *self.layout.order.qubits], live)


def carleman(problem: Problem, layers: int) -> QuantumCircuit:
    """The circuit. Outside the cores, a parameter keeps its name as the rank or the grid grows."""
    builder = _Builder(problem, layers)
    builder.times()
    builder.orders()
    builder.cores()
    for column in reversed(range(builder.rank)):
        builder.modes(column)
    return builder.circuit


def core_roles(problem: Problem, layers: int) -> dict[str, str]:
    """For each parameter of the cores, a name that means the same at every rank.

    Their own names count in bits of the slots, and a higher rank can take one bit more of each.
    """
    return {
        f"{turn.name}_{mode}": f"{turn.role}_{mode}"
        for turn in _core_turns(problem.alpha, min(layers, problem.n_x))
        if turn.free
        for mode in range(_time_modes(problem, layers))
    }
