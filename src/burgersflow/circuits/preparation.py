"""The structured U_b, which takes |0> to the normalised right-hand side."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from burgersflow.circuits.gates import flip_if
from burgersflow.circuits.recovery import TOLERANCE, VerificationError
from burgersflow.model.layout import Register
from burgersflow.model.problem import Problem

Angles = NDArray[np.float64]


def _tree(amplitudes: NDArray[np.float64], register: Register) -> list[tuple[int, range, Angles]]:
    """The RY tree for real amplitudes: (target, controls, an angle per control value), top first.

    The angles on the lowest qubit carry the signs; the others divide up the norm.
    """
    levels = []
    for position, target in enumerate(register.qubits):
        even, odd = amplitudes[::2], amplitudes[1::2]
        levels.append((target, register.qubits[position + 1 :], 2 * np.arctan2(odd, even)))
        amplitudes = np.hypot(even, odd)
    return levels[::-1]


def _multiplex(
    circuit: QuantumCircuit, target: int, controls: Sequence[int], angles: Angles
) -> None:
    """RY(angles[c]) on `target` where `controls` hold c, from RY and CX along a Gray code."""

    def rotations(angles: Angles, depth: int, mirrored: bool) -> None:
        if not depth:
            circuit.ry(float(angles[0]), target)
            return
        when_clear, when_set = np.split(angles, 2)
        halves = [(when_clear + when_set) / 2, (when_clear - when_set) / 2]
        first, second = halves[::-1] if mirrored else halves
        rotations(first, depth - 1, False)
        circuit.cx(controls[depth - 1], target)
        rotations(second, depth - 1, True)

    rotations(angles, len(controls), False)
    if controls:
        circuit.cx(controls[-1], target)


def _at_least(register: Register, least: int) -> Iterator[list[tuple[int, int]]]:
    """Disjoint bit patterns that together say `register` >= `least`."""
    while least < register.size:
        free = (least & -least).bit_length() - 1
        yield [(register.qubits[i], least >> i & 1) for i in range(free, register.width)]
        least += 1 << free


def prepare_rhs(problem: Problem) -> QuantumCircuit:
    """U_b: an RY tree on the order register, then one that loads u0 on each slot.

    Order j has amplitude |u0|^j. Slot k is loaded where the order register holds k or more, and
    is left alone elsewhere. The local cost depends on all of U_b, not just on its first column.
    """
    problem.require_matrix_size()
    layout = problem.layout
    u0 = problem.initial_velocity()
    weights = np.zeros(layout.order.size)
    weights[: problem.alpha] = np.linalg.norm(u0) ** np.arange(problem.alpha)

    circuit = QuantumCircuit(layout.num_qubits, name="U_b")
    for level in (*_tree(weights, layout.order), *_tree(u0, layout.slot(0))):
        _multiplex(circuit, *level)
    for k in range(1, problem.alpha):
        for target, controls, angles in _tree(u0, layout.slot(k)):
            # X RY(-a) X = RY(a): the two halves add where the slot is live, and cancel elsewhere.
            for half in (angles / 2, -angles / 2):
                _multiplex(circuit, target, controls, half)
                for pattern in _at_least(layout.order, k):
                    flip_if(circuit, pattern, target)
    return circuit


def check_preparation(circuit: QuantumCircuit, rhs: NDArray[np.float64]) -> float:
    """The largest error in an amplitude of circuit|0>, which must be within `TOLERANCE`."""
    from qiskit_aer import AerSimulator  # slow to import, and needed only here

    probe = circuit.copy()
    probe.save_statevector()
    simulator = AerSimulator(method="statevector", enable_truncation=False, zero_threshold=0.0)
    state = np.asarray(simulator.run(probe).result().get_statevector())
    error = float(np.abs(state - rhs / np.linalg.norm(rhs)).max())
    if not error <= TOLERANCE:
        raise VerificationError(f"U_b misses the right-hand side by {error:.3g}")
    return error
