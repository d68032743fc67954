"""Translate any Qiskit circuit into controlled one-qubit gates, and fuse the fixed ones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ControlledGate, Gate, Operation
from qiskit.circuit.library import RYGate, XGate
from scipy.sparse import csr_array

from burgersflow.circuits.gates.multiplexor import MultiplexedRY, gray_code
from burgersflow.circuits.rewriting.parameters import linear_form
from burgersflow.circuits.rewriting.unrolling import is_basis_gate, unroll_operation
from burgersflow.values.arrays import Reals

_ROTATIONS = ("rx", "ry", "rz")
_BASIS = [*_ROTATIONS, "crx", "cry", "crz", "h", "x", "cx", "cz"]
"""The basis into which any other gate is transpiled. Each of these is one step."""
_MOST_CONTROLS = 12
"""Merging takes a matrix for each of 2^controls values, so a run with more is left as it is."""
_ROUNDING = 1e-15
"""A product this close to the identity is dropped."""


class GateStep(NamedTuple):
    """A one-qubit gate on `target`, where the bits in `mask` equal those of `value`.

    `gate` is a fixed Qiskit gate, or the name of a rotation by the free angle numbered `angle`.
    """

    gate: Any
    target: int
    mask: int = 0
    value: int = 0
    angle: int | None = None


@dataclass(frozen=True, eq=False)
class FlatCircuit:
    """A circuit as a list of controlled one-qubit gates, which are called its steps.

    Each parameterized rotation has one *free angle*, and these are `weights @ theta + offsets`.
    theta is in the order of `circuit.parameters`. `phase` is the global phase at theta = 0.
    """

    num_qubits: int
    steps: Sequence[GateStep]
    weights: csr_array
    offsets: Reals
    phase: float

    def angles(self, theta: Reals) -> Reals:
        """The free angles at `theta`."""
        angles: Reals = self.weights @ theta + self.offsets
        return angles

    @property
    def is_real(self) -> bool:
        """Whether every step is a real matrix, whatever theta is."""
        return all(
            step.gate == "ry" if step.angle is not None else not step.gate.to_matrix().imag.any()
            for step in self.steps
        )


def bits_of(mask: int) -> list[int]:
    """The positions of the bits that are set, lowest first: 0b1010 gives [1, 3]."""
    return [bit for bit in range(mask.bit_length()) if mask & (1 << bit)]


def mask_of(qubits: Iterable[int]) -> int:
    """The inverse of `bits_of`."""
    return sum(1 << qubit for qubit in qubits)


def spread(value: int, qubits: Iterable[int]) -> int:
    """Bit k of `value`, moved to the position `qubits[k]`."""
    return mask_of(qubit for place, qubit in enumerate(qubits) if value & (1 << place))


def subsets(mask: int) -> list[int]:
    """Every mask made of some of these bits, in rising order: 0b101 gives [0, 1, 4, 5]."""
    bits = bits_of(mask)
    return [spread(number, bits) for number in range(1 << len(bits))]


def sparse_rows(rows: Sequence[Mapping[int, float]], width: int) -> csr_array:
    """A matrix of `width` columns, from rows given as {column: value}."""
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.array([column for row in rows for column in row], np.int64)
    values = np.array([value for row in rows for value in row.values()], np.float64)
    return csr_array((values, columns, starts), shape=(len(rows), width))


class _Flattener:
    """Collects the steps of a circuit, and for each free angle a row of weights and an offset."""

    def __init__(self, circuit: QuantumCircuit, elementary: bool) -> None:
        self.positions = {parameter: index for index, parameter in enumerate(circuit.parameters)}
        self.elementary = elementary
        self.steps: list[GateStep] = []
        self.rows: list[dict[int, float]] = []
        self.offsets: list[float] = []
        self.phase = 0.0
        self.phase_row: dict[int, float] = {}

    def linear(self, angle: Any) -> tuple[dict[int, float], float]:
        """The angle's weight for each position in theta, and its offset."""
        slopes, offset = linear_form(angle)
        return dict(sorted((self.positions[p], slope) for p, slope in slopes.items())), offset

    def rotate(self, step: GateStep, row: dict[int, float], offset: float) -> None:
        """Add a rotation; if its angle is fixed, it must be an RY."""
        if row:
            self.steps.append(step._replace(angle=len(self.rows)))
            self.rows.append(row)
            self.offsets.append(offset)
        elif offset:
            self.steps.append(step._replace(gate=RYGate(offset)))

    def multiplex(self, angles: Sequence[Any], controls: Sequence[int], target: int) -> None:
        """Add an RY by `angles[k]` where the controls hold k.

        That is one controlled step for each k or, if `elementary`, RYs and CXs in Gray-code order.
        """
        rows, offsets = zip(*map(self.linear, angles), strict=True)
        if not self.elementary:
            for value, (row, offset) in enumerate(zip(rows, offsets, strict=True)):
                step = GateStep("ry", target, mask_of(controls), spread(value, controls))
                self.rotate(step, row, offset)
            return
        by_parameter = sparse_rows(rows, len(self.positions)).T.tocsr()
        for weights, control in gray_code(len(controls)):
            mixed = by_parameter @ weights
            (used,) = np.nonzero(mixed)
            row = dict(zip(used.tolist(), mixed[used].tolist(), strict=True))
            self.rotate(GateStep("ry", target), row, float(weights @ offsets))
            if control is not None:
                bit = 1 << controls[control]
                self.steps.append(GateStep(XGate(), target, bit, bit))

    def add_circuit(self, circuit: QuantumCircuit, qubits: Sequence[int]) -> None:
        """Add a circuit and its global phase, with its qubit k on `qubits[k]`."""
        row, offset = self.linear(circuit.global_phase)
        self.phase += offset
        for number, weight in row.items():
            self.phase_row[number] = self.phase_row.get(number, 0.0) + weight
        places = dict(zip(circuit.qubits, qubits, strict=True))
        for instruction in circuit.data:
            self.add(instruction.operation, [places[q] for q in instruction.qubits])

    def add(self, operation: Operation, qubits: Sequence[int]) -> None:
        """Add any operation. One that is not a basis gate is unrolled first."""
        if not is_basis_gate(operation):
            self.add_circuit(unroll_operation(operation), qubits)
        elif isinstance(operation, MultiplexedRY):
            self.multiplex(operation.params, qubits[:-1], qubits[-1])
        elif operation.name not in ("barrier", "id") and not self.add_directly(operation, qubits):
            self.add_circuit(_unrolled(operation), qubits)

    def prepend_global_phase(self) -> None:
        """Put the part of the global phase that depends on theta in front, as an RZ on |0>."""
        row = {number: -2 * weight for number, weight in sorted(self.phase_row.items()) if weight}
        if row:
            later = [s if s.angle is None else s._replace(angle=s.angle + 1) for s in self.steps]
            self.steps = [GateStep("rz", target=0, angle=0), *later]
            self.rows.insert(0, row)
            self.offsets.insert(0, 0.0)

    def add_directly(self, gate: Operation, qubits: Sequence[int]) -> bool:
        """Add a basis gate as one step, if it is one. Return whether it was."""
        if self.elementary and len(qubits) > 1 and gate.name not in _BASIS:
            return False
        value = 0
        # CU is left out because its controlled phase is no part of its base gate.
        if isinstance(gate, ControlledGate) and len(gate.params) == len(gate.base_gate.params):
            value, gate = gate.ctrl_state, gate.base_gate
        if not isinstance(gate, Gate) or gate.num_qubits != 1:
            return False
        *controls, target = qubits
        step = GateStep(gate, target, mask_of(controls), spread(value, controls))
        if not gate.is_parameterized() and hasattr(gate, "__array__"):
            self.steps.append(step)
        elif gate.name in _ROTATIONS:
            self.rotate(step._replace(gate=gate.name), *self.linear(gate.params[0]))
        else:
            return False
        return True


def _unrolled(operation: Operation) -> QuantumCircuit:
    """The operation as a circuit of the gates in `_BASIS`."""
    alone = QuantumCircuit(operation.num_qubits)
    alone.append(operation, alone.qubits)
    return transpile(alone, basis_gates=_BASIS, optimization_level=0, qubits_initially_zero=False)


def flatten(
    circuit: QuantumCircuit, *, elementary: bool = False, from_zero: bool = False
) -> FlatCircuit:
    """Translate a unitary circuit into controlled one-qubit gates.

    Args:
        circuit: Its gates are read by what they are, whatever their names.
        elementary: Make each step a one- or two-qubit gate, as a device would run it.
        from_zero: The steps will act on |0...0> only. They then give the global phase too where
            it depends on theta; otherwise that dependence is left out.

    Raises:
        ValueError: If the circuit has no exact form in such steps.
    """
    flat = _Flattener(circuit, elementary)
    flat.add_circuit(circuit, range(circuit.num_qubits))
    if from_zero:
        flat.prepend_global_phase()
    weights = sparse_rows(flat.rows, circuit.num_parameters)
    return FlatCircuit(circuit.num_qubits, flat.steps, weights, np.array(flat.offsets), flat.phase)


def _merged(run: Sequence[GateStep]) -> Iterator[GateStep]:
    """Multiply out a run of fixed steps on one target, for each value of all their controls."""
    mask = int(np.bitwise_or.reduce([step.mask for step in run]))
    if len(run) == 1 or mask.bit_count() > _MOST_CONTROLS:
        yield from (step._replace(gate=step.gate.to_matrix()) for step in run)
        return
    values = np.array(subsets(mask))
    products = np.tile(np.eye(2, dtype=complex), (len(values), 1, 1))
    for step in run:
        acts = (values & step.mask) == step.value
        products[acts] = step.gate.to_matrix() @ products[acts]
    for value, matrix in zip(values.tolist(), products, strict=True):
        if np.abs(matrix - np.eye(2)).max() > _ROUNDING:
            yield GateStep(matrix, run[0].target, mask, value)


def fuse(steps: Sequence[GateStep]) -> Iterator[GateStep]:
    """Gate fusion: merge runs of fixed gates on one target, such as the multiplexors of U_b.

    In the steps that it yields, the `gate` of each fixed step is a 2x2 matrix.
    """
    for (fixed, _), group in groupby(steps, key=lambda step: (step.angle is None, step.target)):
        run = list(group)
        yield from _merged(run) if fixed else run
