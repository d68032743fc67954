"""The ansatz `carleman`, shaped after the padded Carleman vector.

    x = sum over times t and orders j of  a(t) b_j(t) |t>|j> W_j(t)^⊗j |core_j(t)>

The registers are the time, the order (which holds j - 1), and alpha slots of one grid point each.

- Real amplitudes: every gate is a multiplexed RY.
- Zero padding: slots above an order stay |0>, and so do orders above alpha.
- Near-product slots: one rotation W_j serves all slots of an order; its columns are the *modes*.
  The core is |0...0>, a product state, plus the states with one pair of slots on the same mode
  below `layers`. At order 2 that is a Schmidt decomposition of rank `layers`.
- Smoothness in time: from t = 1 on, each angle is a polynomial in log t of degree 2 `layers`.

At theta = 0 every time level holds the initial Carleman vector, and level 0 always does. That
vector is the right-hand side; nothing here is derived from a solution. From rest the forcing stands
in for u0, and a(0) has to become 0.

Qiskit sorts parameters by name, so these begin with a letter for their factor: `a` for a(t), `b`
for b_j, `c` for the cores and `d` for W_j.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterExpression

from burgersflow.circuits.gates.multiplexor import MultiplexedRY
from burgersflow.circuits.gates.ry_tree import tree
from burgersflow.circuits.rhs.preparation import order_weights
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.values.arrays import Reals

AngleHistory = Sequence[float | ParameterExpression]
"""An angle at each time level."""


def _bits_above(index: int, bit: int) -> int:
    """The number that the bits of `index` above `bit` make."""
    return index >> (bit + 1)


def _joined(high: int, low: int, low_bits: int) -> int:
    """The value of two registers side by side, of which the lower has `low_bits` bits."""
    return (high << low_bits) + low


class _TreeRotation(NamedTuple):
    """An RY of a binary tree: it turns `bit` where the bits above it hold `above`."""

    bit: int
    above: int
    free: bool
    """Whether the bit can be 0 as well as 1 there. If it must be 1, the angle is pi."""


def _branches(support: Iterable[int], width: int) -> Iterator[_TreeRotation]:
    """The RYs that spread |0> over the basis states in `support`, from the highest bit down."""
    for bit in reversed(range(width)):
        prefixes = {index >> bit for index in support}
        for prefix in sorted(prefixes):
            above, value = divmod(prefix, 2)
            if value == 1:
                yield _TreeRotation(bit, above, free=prefix - 1 in prefixes)


def _rotated_pairs(mode: int, bit: int, size: int) -> list[int]:
    """The pairs that the RYs on `bit` mix, to spread |mode> over itself and all later states.

    The states of a pair differ in `bit`. Each pair is given by its lower state.
    """
    return [low for low in range(mode % 2**bit, size, 2 ** (bit + 1)) if low >= mode]


class _CoreRotation(NamedTuple):
    """An RY in the core of `order`. Its branch counts the low bits of all slots in one row."""

    order: int
    branch: _TreeRotation
    name: str
    role: str
    """Like `name`, but with the mode of each slot, which does not depend on the slots' width."""


def _core_rotations(alpha: int, rank: int) -> Iterator[_CoreRotation]:
    """The RYs that prepare the cores, on as many bits of each slot as `rank` modes need."""
    width = (rank - 1).bit_length()
    base = 2**width  # a basis state is a number in this base, whose digit k is slot k's mode
    for order in range(2, alpha + 1):
        pairs = list(combinations(range(order), 2))
        support = {mode * (base**one + base**other) for mode in range(rank) for one, other in pairs}
        for branch in _branches(support, width * alpha):
            stem = f"c_{order}_{branch.bit // width}_{branch.bit % width}"
            state = _joined(branch.above, 0, branch.bit + 1)
            modes = [state // base**slot % base for slot in range(alpha)]
            yield _CoreRotation(order, branch, f"{stem}_{branch.above}", f"{stem}_{modes}")


def _history_parameters(system: CarlemanSystem, layers: int) -> int:
    """The number of parameters in one angle's history: the coefficients of its polynomial."""
    return min(2 * layers + 1, system.n_t - 1)


def first_profile(system: CarlemanSystem) -> Reals:
    """v at t = 0. From rest, it is the most that the forcing alone adds up to at any level."""
    if (initial := system.ode.initial()).any():
        return initial
    added = system.step_weights().cumsum(axis=1).T @ [
        product.profile for product in system.ode.forcings
    ]
    largest: Reals = added[np.linalg.norm(added, axis=1).argmax()]
    return largest


class _CarlemanBuilder:
    """Appends the factors of the ansatz to `circuit`, each by a method of its own."""

    def __init__(self, system: CarlemanSystem, layers: int) -> None:
        self.system, self.layout = system, system.layout
        self.first = first_profile(system)
        self.rank = min(layers, system.slot_size)
        self.circuit = QuantumCircuit(system.num_qubits, name="carleman")
        last = system.n_t - 1
        log_times = 2 * np.log(np.arange(1, last + 1)) / np.log(max(last, 2)) - 1  # in [-1, 1]
        count = _history_parameters(system, layers)
        # Row t - 1 holds the Chebyshev polynomials at level t. Each is divided by its number, so
        # that equal parameters give a smooth history.
        self.basis = chebvander(log_times, count - 1) / np.arange(1, count + 1)

    def history(self, name: str, start: float = 0.0) -> AngleHistory:
        """A new angle: `start` at level 0, and later `start` plus a polynomial in log t."""
        parameters = [Parameter(f"{name}_{degree}") for degree in range(self.basis.shape[1])]
        return [start] + [
            sum((weight * p for weight, p in zip(row, parameters, strict=True)), start)
            for row in self.basis.tolist()
        ]

    def rotate(
        self, target: int, controls: Sequence[int], angles: Mapping[int, AngleHistory]
    ) -> None:
        """Append an RY on `target`, by the history that the value of `controls` selects, if any."""
        if angles:
            table = [
                angles[value][t] if value in angles else 0.0
                for t in range(self.system.n_t)
                for value in range(2 ** len(controls))
            ]
            qubits = [*controls, *self.layout.time.qubits, target]
            self.circuit.append(MultiplexedRY(table), qubits, copy=False)

    def add_time_weights(self) -> None:
        """Prepare a(t), which is the same for all levels at theta = 0."""
        for target, controls, starts in tree(np.ones(self.system.n_t), self.layout.time.qubits):
            shifts = [Parameter(f"a_{len(controls)}_{value}") for value in range(len(starts))]
            angles = [start + shift for start, shift in zip(starts.tolist(), shifts, strict=True)]
            self.circuit.append(MultiplexedRY(angles), [*controls, target], copy=False)

    def add_order_weights(self) -> None:
        """Prepare b_j(t), which is proportional to |u0|^j at theta = 0."""
        order, alpha = self.layout.order, self.system.alpha
        for target, controls, starts in tree(order_weights(self.layout, self.first), order.qubits):
            angles = {
                above: self.history(f"b_{bit}_{above}", float(starts[above]))
                for bit, above, _ in _branches(range(alpha), order.width)
                if order.qubits[bit] == target
            }
            self.rotate(target, controls, angles)

    def add_cores(self) -> None:
        """Prepare core_j(t) on the slots' low bits. It is |0...0> at theta = 0."""
        width, alpha = (self.rank - 1).bit_length(), self.system.alpha
        qubits = [qubit for k in range(alpha) for qubit in self.layout.slot(k).qubits[:width]]
        angles: dict[int, dict[int, AngleHistory]] = defaultdict(dict)
        for order, (bit, above, free), name, _ in _core_rotations(alpha, self.rank):
            selector = _joined(order - 1, above, len(qubits[bit + 1 :]))
            angles[bit][selector] = self.history(name) if free else [np.pi] * self.system.n_t
        for bit in reversed(range(len(qubits))):
            self.rotate(qubits[bit], [*qubits[bit + 1 :], *self.layout.order.qubits], angles[bit])

    def add_mode(self, mode: int) -> None:
        """Apply the part of each W_j that sets one column, and leaves the earlier ones alone.

        At theta = 0, mode 0 is the initial velocity and the other parts do nothing.
        """
        alpha, width = self.system.alpha, self.layout.slot_bits
        first_order = 1 if mode == 0 else 2  # the core of order 1 holds only mode 0
        for bit, _, starts in tree(self.first, range(width)):
            # Mode 0 has no earlier mode to spare, so it needs no controls on the lower bits.
            low_bits = 0 if mode == 0 else bit
            angles: dict[tuple[int, int], AngleHistory] = {}
            for order in range(first_order, alpha + 1):
                for state in _rotated_pairs(mode, bit, self.system.slot_size):
                    above = _bits_above(state, bit)
                    other_bits = _joined(above, state % 2**low_bits, low_bits)
                    start = float(starts[above]) if mode == 0 else 0.0
                    name = f"d_{order}_{mode}_{width - bit}_{above}"
                    angles[order, other_bits] = self.history(name, start)
            for slot in range(alpha):
                qubits = self.layout.slot(slot).qubits
                controls = [*qubits[:low_bits], *qubits[bit + 1 :]]
                in_use = {
                    _joined(order - 1, other_bits, len(controls)): angle
                    for (order, other_bits), angle in angles.items()
                    if slot < order  # the other slots are padding
                }
                self.rotate(qubits[bit], [*controls, *self.layout.order.qubits], in_use)


def carleman(system: CarlemanSystem, layers: int) -> QuantumCircuit:
    """The circuit. Outside the cores, a parameter keeps its name as the rank or the grid grows."""
    builder = _CarlemanBuilder(system, layers)
    builder.add_time_weights()
    builder.add_order_weights()
    builder.add_cores()
    for mode in reversed(range(builder.rank)):
        builder.add_mode(mode)
    return builder.circuit


def core_roles(system: CarlemanSystem, layers: int) -> dict[str, str]:
    """For each parameter of the cores, a name that means the same at every rank.

    Their own names count in bits of the slots, and a higher rank can take one bit more of each.
    """
    return {
        f"{rotation.name}_{degree}": f"{rotation.role}_{degree}"
        for rotation in _core_rotations(system.alpha, min(layers, system.slot_size))
        if rotation.branch.free
        for degree in range(_history_parameters(system, layers))
    }
