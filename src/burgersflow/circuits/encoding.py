"""The block encoding U = U1 U2 of one term c·A.

U2 applies the unitary completion of A. U1 then flips one more qubit, the flag, on the rows that
belong to A itself, so that <flag = 1| U |flag = 0> = A.
"""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.gates.flagging import append_flag
from burgersflow.circuits.gates.fourier_loading import (
    append_fourier_series,
    coefficient_qubits,
    fourier_coefficients,
)
from burgersflow.circuits.gates.netlist import Netlist, Preparation, undo
from burgersflow.circuits.gates.permutations import append_move
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.circuits.gates.weighting import append_factor_rotation
from burgersflow.decomposition.terms import (
    PauliTerm,
    PermutationTerm,
    RegisterState,
    RotationTerm,
    Term,
    in_general_form,
)


def append_completion(
    net: Netlist, term: PermutationTerm | PauliTerm, controls: Sequence[int] = ()
) -> None:
    """Append U2 = I ⊗ (the unitary completion of A), under at most one control."""
    if isinstance(term, PauliTerm):
        for qubit, letter in enumerate(reversed(term.label.lower())):
            if letter != "i":
                net.add(f"c{letter}" if controls else letter, *controls, qubit)
    else:
        for move in term.permutation:
            append_move(net, move, term.style, controls)


def _append_state(
    net: Netlist, state: RegisterState, controls: Sequence[int], *, undone: bool = False
) -> None:
    """Append the gates that turn a register from |0> to a state; with `undone`, the way back."""
    start, where = len(net.gates), [dict.fromkeys(controls, 1)] if controls else None
    profile, slot = np.array(state.amplitudes), state.register
    if n_modes := state.n_modes:
        append_tree(
            net, fourier_coefficients(profile, n_modes), coefficient_qubits(slot, n_modes), where
        )
        append_fourier_series(net, slot, n_modes, controls, idle_is_zero=False)
    else:
        append_tree(net, profile, slot.qubits, where)
    if undone:
        net.gates[start:] = undo(net.gates[start:])
    span = slice(start, len(net.gates))
    net.preparations.append(Preparation(span, tuple(controls), state, undone))


def _append_with_rotations(net: Netlist, term: RotationTerm, controls: Sequence[int]) -> None:
    """Append the bras, the placement's U with its flag weighted by the factor, and the kets."""
    flag = term.num_qubits
    for bra in term.bras:
        _append_state(net, bra, controls, undone=True)
    append_completion(net, term.placement, controls)
    with net.computed(lambda: append_factor_rotation(net, term.factor, flag)):
        append_flag(net, term.placement.projector, flag, controls)
    for ket in term.kets:
        _append_state(net, ket, controls)


def append_term(net: Netlist, term: Term, controls: Sequence[int] = ()) -> None:
    """Append U, under at most one control. The flag is the qubit above the term's own."""
    term = in_general_form(term)
    if isinstance(term, RotationTerm):
        _append_with_rotations(net, term, controls)
        return
    append_completion(net, term, controls)
    projector = () if isinstance(term, PauliTerm) else term.projector
    append_flag(net, projector, term.num_qubits, controls)


def term_netlist(term: Term, *, clean: bool = False) -> Netlist:
    """The gates of `block_encode(term)`, as a netlist."""
    net = Netlist(term.num_qubits + 1, clean=clean)
    append_term(net, term)
    return net


def block_encode(term: Term, *, clean: bool = False) -> QuantumCircuit:
    """Build the circuit U = [[Ac, A], [A, Ac]], which holds one term's matrix A as a block.

    A is `term.matrix()`, without the coefficient, and A + Ac is its unitary completion. A Pauli
    string is its own completion, so there Ac = 0. A term with rotations has A in the lower left
    block too, but its other blocks differ.

    Args:
        term: One of the terms that `decompose` returns, on n qubits.
        clean: Whether a term of "compact" may save gates by using work qubits above the flag.
            They must start in |0>, and are returned to it.

    Returns:
        A circuit on the n system qubits and the flag, qubit n, with <flag = 1|U|flag = 0> = A.

    Example:
        >>> import numpy as np
        >>> from qiskit.quantum_info import Operator
        >>> from burgersflow import Problem, block_encode, decompose
        >>> term = decompose(Problem(n_x=2, n_t=2))[-1]
        >>> circuit = block_encode(term)
        >>> term.num_qubits, circuit.num_qubits
        (4, 5)
        >>> np.allclose(Operator(circuit).data[16:, :16], term.matrix().toarray())
        True
    """
    return term_netlist(term, clean=clean).to_qiskit(term.family)
