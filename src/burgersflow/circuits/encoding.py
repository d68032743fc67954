"""The block encoding U = U1 U2 of one term."""

from collections.abc import Sequence

from qiskit import QuantumCircuit

from burgersflow.circuits.gates.flagging import append_flag
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.permutations import append_move
from burgersflow.decomposition.terms import PauliTerm, Term


def append_completion(net: Netlist, term: Term, controls: Sequence[int] = ()) -> None:
    """Append U2 = I ⊗ (the unitary completion of A), under at most one control."""
    if isinstance(term, PauliTerm):
        for qubit, letter in enumerate(reversed(term.label.lower())):
            if letter != "i":
                net.add("c" * len(controls) + letter, *controls, qubit)
    else:
        for move in term.permutation:
            append_move(net, move, term.style, controls)


def append_term(net: Netlist, term: Term, controls: Sequence[int] = ()) -> None:
    """Append U, under at most one control. The flag is the qubit above the term's own."""
    append_completion(net, term, controls)
    projector = () if isinstance(term, PauliTerm) else term.projector
    append_flag(net, projector, term.num_qubits, controls)


def term_netlist(term: Term, *, clean: bool = False) -> Netlist:
    net = Netlist(term.num_qubits + 1, clean=clean)
    append_term(net, term)
    return net


def block_encode(term: Term, *, clean: bool = False) -> QuantumCircuit:
    """U = [[Ac, A], [A, Ac]] on n + 1 qubits, of which the highest is the flag.

    A is `term.matrix()`, and A + Ac is its unitary completion. A Pauli string is its own
    completion, so there Ac = 0. With `clean`, a term of `compact` may save gates by using work
    qubits above the flag, which must start in |0> and are returned to it.
    """
    return term_netlist(term, clean=clean).to_qiskit(term.family)
