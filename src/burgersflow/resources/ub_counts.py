"""The cost of U_b, which is mostly rotations."""

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.preparation import live_patterns
from burgersflow.model.problem import Problem
from burgersflow.resources.assumptions import Work
from burgersflow.resources.counts import count


def count_preparation(problem: Problem, work: Work) -> dict[str, int]:
    """The counts of `prepare_rhs(problem)`, at sizes where its O(alpha n_x) gates cannot be listed.

    They do not depend on the initial condition, since no angle is treated as special.
    """
    layout = problem.layout
    trees = [layout.order.size] + [problem.n_x] * (2 * problem.alpha - 1)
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
