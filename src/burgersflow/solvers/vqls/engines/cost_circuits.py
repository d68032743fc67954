"""The circuits that measure the VQLS cost. Each follows the ansatz, and ends by undoing U_b.

Their qubits are the system's, the flag, and those named below. `outcomes.py` says what each outcome
scores.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

from burgersflow.circuits.encoding import append_term
from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.rhs.preparation import rhs_netlist
from burgersflow.decomposition.methods import decompose
from burgersflow.decomposition.terms import Term
from burgersflow.model.linear import LinearSystem


@dataclass(frozen=True, eq=False)
class CostCircuits:
    """Circuits, the weight of each in the sum, and how many qubits above the system's are read."""

    nets: Sequence[Netlist]
    weights: Sequence[float]
    upper: int


def hadamard_tests(terms: Sequence[Term], preparation: Netlist) -> CostCircuits:
    """A Hadamard test for each pair l <= l' of terms with real coefficients, in that order.

    The ancilla, above the flag, applies U_l where it is 1 and U_l' where it is 0. The factor is
    its Z, where the flag is 1; that gives Re beta_ll' (Gnanasekaran and Surana, arXiv:2404.16991).
    Every Z_k commutes with both, so the same shots give Re delta^k_ll' for all k. Exchanging l and
    l' conjugates these, so a pair counts twice and no imaginary part is needed.
    """
    terms = [term for term in terms if term.coefficient]
    ancilla = preparation.num_qubits + 1
    nets, weights = [], []
    for first, second in combinations_with_replacement(terms, 2):
        net = Netlist(ancilla + 1)
        if first is second:
            append_term(net, first)  # the ancilla stays 0, so its Z is 1
        else:
            net.add("h", ancilla)
            append_term(net, first, [ancilla])
            net.flip([], ancilla)
            append_term(net, second, [ancilla])
            net.add("h", ancilla)
        net.gates += undo(preparation.gates)
        nets.append(net)
        multiplicity = 1 if first is second else 2
        weights.append((first.coefficient * second.coefficient).real * multiplicity)
    return CostCircuits(nets, weights, upper=2)


def postselection(terms: Sequence[Term], preparation: Netlist) -> CostCircuits:
    """The LCU block encoding of the matrix. A shot counts where its flag and index are 0."""
    encoding = encode_terms(terms)
    net = encoding.netlist()
    net.gates += undo(preparation.gates)
    return CostCircuits([net], [1.0], upper=1 + len(encoding.index))


@lru_cache(maxsize=4)
def cost_circuits(system: LinearSystem, decomposition: str, engine: str) -> CostCircuits:
    """The cost circuits of an engine, built once for all runs on a problem."""
    build = hadamard_tests if engine == "hadamard" else postselection
    return build(decompose(system, decomposition), rhs_netlist(system))
