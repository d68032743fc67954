"""The cost of U_b, which is mostly rotations."""

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.rhs.preparation import at_time_zero, live_patterns
from burgersflow.circuits.rhs.staircase import append_sign_of_zero, staircase
from burgersflow.equations.stencils import f0
from burgersflow.model.problem import Problem
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.gate_counts import count


def count_preparation(problem: Problem, work: WorkKind) -> dict[str, int]:
    """The counts of `prepare_rhs(problem)`, at sizes where its O(alpha n_x) gates cannot be listed.

    They do not depend on the initial condition, since no angle is treated as special.
    """
    layout = problem.layout
    # U_b is RY trees, and `others` has the gates between them. A gated tree is two trees.
    others, trees = Netlist(layout.num_qubits), [layout.order.size, problem.n_x]
    gated = [(layout.slot(k), live_patterns(layout, k)) for k in range(1, problem.alpha)]
    if profiles := [product.profile for product in f0(problem)]:
        stairs = staircase(problem, profiles[0], profiles, layout.slot(0).qubits)
        trees = [len(stairs.amplitudes)]
        for qubits, normal in stairs.reflections:
            trees += 2 * [len(normal)]
            append_sign_of_zero(others, qubits)
        gated.insert(0, (layout.order, at_time_zero(layout)))
    for register, where in gated:
        trees += 2 * [register.size]
        for target in 2 * [*register.qubits]:
            others.flip_where(where, target)
            others.add("ry", target)  # stands for the rotations between the flips
    counts = count(others, work, rotations=True)
    # A tree of m amplitudes has m - 1 rotations and m - 2 CX.
    return {
        "t": counts.t,
        "clifford": counts.clifford + sum(max(size - 2, 0) for size in trees),
        "rotations": sum(size - 1 for size in trees),
        "qubits": counts.qubits,
    }
