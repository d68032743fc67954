"""The circuits that measure the VQLS cost. Each follows the ansatz, and ends by undoing U_b.

Their qubits are the system's, the flag, and those named below. Each outcome has a *factor*: 1, -1
or 0. The factor's mean is the circuit's share of <Lx|Lx>, and its mean times Z_k on the system is
the share of <Lx|U_b Z_k U_b†|Lx>.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

from burgersflow.circuits.encoding import append_term
from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.whole import encode_terms
from burgersflow.decomposition.terms import Term


@dataclass(frozen=True, eq=False)
class CostCircuits:
    """Circuits, and the weight of each in the sum.

    `factors[v]` is the factor where the measured qubits above the system's hold v.
    """

    nets: Sequence[Netlist]
    weights: Sequence[float]
    factors: Sequence[int]
    postselects: bool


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
    # The factors are those of (ancilla, flag) = 00, 01, 10 and 11.
    return CostCircuits(nets, weights, factors=(0, 1, 0, -1), postselects=False)


def postselection(terms: Sequence[Term], preparation: Netlist) -> CostCircuits:
    """The block encoding of the whole matrix. A shot counts where its flag and index are 0."""
    encoding = encode_terms(terms)
    net = encoding.netlist()
    net.gates += undo(preparation.gates)
    factors = [1] + [0] * (2 ** (1 + len(encoding.index)) - 1)
    return CostCircuits([net], [1.0], factors, postselects=True)
