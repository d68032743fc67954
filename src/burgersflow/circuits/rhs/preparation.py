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
from burgersflow.model.carleman import NOTHING_TO_PREPARE, CarlemanSystem, as_carleman
from burgersflow.model.layout import Layout
from burgersflow.model.linear import MAX_MATRIX_QUBITS, LinearSystem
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
    net: Netlist,
    system: CarlemanSystem,
    initial: Reals,
    profiles: Sequence[Reals],
    slot: Sequence[int],
) -> None:
    """Prepare the time, the order and slot 0, from u0 / scale and the forcing's profiles."""
    layout = system.layout
    weights = order_weights(layout, initial)
    if not profiles:
        append_tree(net, weights, layout.order.qubits)
        append_tree(net, initial, slot)
        return
    mps = mps_preparation(system, np.linalg.norm(weights) * initial, profiles, slot)
    if not mps.amplitudes.any():
        raise ValueError(NOTHING_TO_PREPARE)
    append_mps(net, mps)
    append_tree(net, weights, layout.order.qubits, at_time_zero(layout))


def rhs_netlist(system: LinearSystem) -> Netlist:
    """The gates of `prepare_rhs(system)`, as a netlist."""
    system = as_carleman(system, "the structured U_b")
    if system.alpha * system.slot_size > 1 << MAX_MATRIX_QUBITS:
        raise ValueError(f"U_b would take more than {system.alpha * system.slot_size:,} rotations")
    layout, initial = system.layout, system.ode.initial()
    net, profiles = Netlist(layout.num_qubits), [product.profile for product in system.ode.forcings]
    append_first_slot(net, system, initial, profiles, layout.slot(0).qubits)
    for k in range(1, system.alpha):
        append_tree(net, initial, layout.slot(k).qubits, live_patterns(layout, k))
    return net


def prepare_rhs(system: LinearSystem) -> QuantumCircuit:
    """Build U_b: an RY tree on the order register, then one that loads u0 on each slot.

    Order j has amplitude |u0 / scale|^j. Slot k is loaded where the order register holds k or more,
    and is left alone elsewhere. With a forcing, the time and slot 0 are prepared first, as a matrix
    product state. The local cost depends on all of U_b, not just on its first column.
    """
    return rhs_netlist(system).to_qiskit("U_b")


def check_preparation(circuit: QuantumCircuit, rhs: Reals) -> float:
    """The largest error in an amplitude of circuit|0>, which must be within `TOLERANCE`."""
    state = final_state(circuit)
    error = float(np.abs(state - rhs / np.linalg.norm(rhs)).max())
    if not error <= TOLERANCE:
        raise VerificationError(f"U_b misses the right-hand side by {error:.3g}")
    return error
