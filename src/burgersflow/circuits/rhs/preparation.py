"""The structured U_b, whose RY trees load each profile point by point."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.circuits.rhs.mps_preparation import append_mps, mps_preparation
from burgersflow.circuits.verification.simulation import final_state
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.conditions import Pattern, bit_pattern
from burgersflow.equations.stencils import f0
from burgersflow.model.layout import Layout
from burgersflow.model.problem import MAX_MATRIX_QUBITS, Problem
from burgersflow.values.arrays import Reals


def live_patterns(layout: Layout, slot: int) -> list[Pattern]:
    """Disjoint bit patterns that together say: the order register holds `slot` or more.

    Each pattern leaves some low bits free, and so covers a run of values. On three bits, "3 or
    more" is 011 and 1xx.
    """
    least, order, patterns = slot, layout.order, []
    while least < order.size:
        free = (least & -least).bit_length() - 1  # the number of zeros that `least` ends in
        patterns.append(bit_pattern(order.qubits[free:], least >> free))
        least += 1 << free
    return patterns


def at_time_zero(layout: Layout) -> list[Pattern]:
    """The one pattern of the first time level."""
    return [bit_pattern(layout.time.qubits, 0)]


def order_weights(layout: Layout, initial: Reals) -> Reals:
    """The amplitude of each value of the order register, when slot 0 holds `initial` itself."""
    weights = np.zeros(layout.order.size)
    weights[: layout.alpha] = np.linalg.norm(initial) ** np.arange(layout.alpha)
    return weights


def append_first_slot(
    net: Netlist, problem: Problem, initial: Reals, profiles: Sequence[Reals], slot: Sequence[int]
) -> None:
    """Prepare the time, the order and slot 0, from u0 / scale and the forcing's profiles."""
    layout = problem.layout
    weights = order_weights(layout, initial)
    if not profiles:
        append_tree(net, weights, layout.order.qubits)
        append_tree(net, initial, slot)
        return
    mps = mps_preparation(problem, np.linalg.norm(weights) * initial, profiles, slot)
    if not mps.amplitudes.any():
        raise ValueError("the initial condition and the forcing vanish at every point of the grid")
    append_mps(net, mps)
    append_tree(net, weights, layout.order.qubits, at_time_zero(layout))


def rhs_netlist(problem: Problem) -> Netlist:
    """The gates of `prepare_rhs(problem)`, as a netlist."""
    if problem.alpha * problem.n_x > 1 << MAX_MATRIX_QUBITS:
        raise ValueError(f"U_b would take more than {problem.alpha * problem.n_x:,} rotations")
    layout, initial = problem.layout, problem.initial_velocity() / problem.scale
    net, profiles = Netlist(layout.num_qubits), [product.profile for product in f0(problem)]
    append_first_slot(net, problem, initial, profiles, layout.slot(0).qubits)
    for k in range(1, problem.alpha):
        append_tree(net, initial, layout.slot(k).qubits, live_patterns(layout, k))
    return net


def prepare_rhs(problem: Problem) -> QuantumCircuit:
    """Build U_b: an RY tree on the order register, then one that loads u0 on each slot.

    Order j has amplitude |u0 / scale|^j. Slot k is loaded where the order register holds k or more,
    and is left alone elsewhere. With a forcing, the time and slot 0 are prepared first, as a matrix
    product state. The local cost depends on all of U_b, not just on its first column.
    """
    return rhs_netlist(problem).to_qiskit("U_b")


def check_preparation(circuit: QuantumCircuit, rhs: Reals) -> float:
    """The largest error in an amplitude of circuit|0>, which must be within `TOLERANCE`."""
    state = final_state(circuit)
    error = float(np.abs(state - rhs / np.linalg.norm(rhs)).max())
    if not error <= TOLERANCE:
        raise VerificationError(f"U_b misses the right-hand side by {error:.3g}")
    return error
