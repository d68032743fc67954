"""The cost of U_b, which is mostly rotations."""

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.preparation import live_patterns
from burgersflow.model.problem import Problem
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.gate_counts import count


def count_preparation(problem: Problem, work: WorkKind) -> dict[str, int]:
    """The counts of `prepare_rhs(problem)`, at sizes where its O(alpha n_x) gates cannot be listed.

    They do not depend on the initial condition, since no angle is treated as special.
    """
    layout = problem.layout
    # The sizes of the RY trees: one for the order, one for slot 0, and two for each other slot.
    # A tree of m amplitudes has m - 1 rotations and m - 2 CX.
    trees = [layout.order.size] + [problem.n_x] * (2 * problem.alpha - 1)
    # The rest is the test of whether a slot is live, twice for each of its qubits.
    gating = Netlist(layout.num_qubits)
    for k in range(1, problem.alpha):
        for target in 2 * [*layout.slot(k).qubits]:
            gating.flip_where(live_patterns(layout, k), target)
            gating.add("ry", target)  # stands for the rotations between the flips
    counts = count(gating, work, rotations=True)
    return {
        "t": counts.t,
        "clifford": counts.clifford + sum(max(size - 2, 0) for size in trees),
        "rotations": sum(size - 1 for size in trees),
        "qubits": counts.qubits,
    }
