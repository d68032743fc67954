"""The structured U_b, which takes |0> to the normalised right-hand side."""

from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.ry_tree import multiplex, tree
from burgersflow.circuits.verification.recovery import TOLERANCE, VerificationError
from burgersflow.decomposition.conditions import Pattern, bit_pattern
from burgersflow.model.layout import Layout
from burgersflow.model.problem import MAX_MATRIX_QUBITS, Problem
from burgersflow.values.arrays import Reals


def live_patterns(layout: Layout, slot: int) -> Iterator[Pattern]:
    """Disjoint bit patterns that together say: the order register holds `slot` or more.

    Each pattern leaves some low bits free, and so covers a run of values. On three bits, "3 or
    more" is 011 and 1xx.
    """
    least, order = slot, layout.order
    while least < order.size:
        free = (least & -least).bit_length() - 1  # the number of zeros that `least` ends in
        yield bit_pattern(order.qubits[free:], least >> free)
        least += 1 << free


def prepare_rhs(problem: Problem) -> QuantumCircuit:
    """Build U_b: an RY tree on the order register, then one that loads u0 on each slot.

    Order j has amplitude |u0|^j. Slot k is loaded where the order register holds k or more, and
    is left alone elsewhere. The local cost depends on all of U_b, not just on its first column.
    """
    if problem.alpha * problem.n_x > 1 << MAX_MATRIX_QUBITS:
        raise ValueError(f"U_b would take more than {problem.alpha * problem.n_x:,} rotations")
    layout = problem.layout
    u0 = problem.initial_velocity()
    weights = np.zeros(layout.order.size)
    weights[: problem.alpha] = np.linalg.norm(u0) ** np.arange(problem.alpha)

    net = Netlist(layout.num_qubits)
    for level in (*tree(weights, layout.order.qubits), *tree(u0, layout.slot(0).qubits)):
        multiplex(net, *level)
    for k in range(1, problem.alpha):
        for target, controls, angles in tree(u0, layout.slot(k).qubits):
            # X RY(-a) X = RY(a): the two halves add where the slot is live, and cancel elsewhere.
            for half in (angles / 2, -angles / 2):
                multiplex(net, target, controls, half)
                net.flip_where(live_patterns(layout, k), target)
    return net.to_qiskit("U_b")


def check_preparation(circuit: QuantumCircuit, rhs: Reals) -> float:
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
