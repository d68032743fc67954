"""Verify the term circuits at any size, against the matrix-free formula for the entries."""

from collections import defaultdict
from collections.abc import Sequence
from math import fsum

import numpy as np

from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.verification.forcing import check_forcing
from burgersflow.circuits.verification.recovery import run_restoring
from burgersflow.circuits.verification.reversible import BasisStates, set_bits, transpose
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.decomposition.terms import ForcingTerm, PermutationTerm
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.entries import Entries

_COMPLETION_STATES = 128
"""How many of the probe states test a whole permutation. These first ones are uniformly random."""


def _flagged_changes(start: BasisStates, end: BasisStates) -> dict[int, int]:
    """Map the number of each state that ends flagged to the XOR of its old and its new index."""
    flagged = end.wires[-1]
    changes = dict.fromkeys(set_bits(flagged), 0)
    for qubit, (before, after) in enumerate(zip(start.wires[:-1], end.wires[:-1], strict=True)):
        if before is not after:  # a wire that no gate touched is still the same object
            for state in set_bits((before ^ after) & flagged):
                changes[state] |= 1 << qubit
    return changes


def _check_entries(
    system: CarlemanSystem,
    encoded: Sequence[tuple[PermutationTerm, Netlist]],
    states: Sequence[int],
) -> None:
    """Check the whole column and the whole row of each state, exactly.

    Run forwards, the circuits give columns of the lower left block of U; run backwards, rows of
    the upper right one. The sums are exact, because at large n_x the entries span so many orders
    of magnitude that any tolerance would hide the identity. Every term must act on some state.
    """
    entries = Entries(system)
    start = BasisStates.of(states, system.num_qubits + 1)  # with the flag at 0
    for line, formula in (("column", entries.column), ("row", entries.row)):
        # For each state: the entries of its line, by row XOR column, as lists of numbers to add.
        parts: list[defaultdict[int, list[float]]] = [defaultdict(list) for _ in states]
        for number, (term, net) in enumerate(encoded):
            gates = net.gates if line == "column" else undo(net.gates)
            end = run_restoring(gates, net.num_qubits, start)
            if end.imaginary or end.negated:
                raise VerificationError(f"term {number} has a phase, so it is no permutation")
            changes = _flagged_changes(start, end)
            if not changes:
                raise VerificationError(f"term {number} acts on none of the probed {line}s")
            for state, change in changes.items():
                parts[state][change].append(term.coefficient)
        # Less the formula's entries, each list must add up to nothing.
        for index, found in zip(states, parts, strict=True):
            for other, value in formula(index):
                found[index ^ other].append(-value)
            for change, values in found.items():
                if excess := fsum(values):
                    raise VerificationError(
                        f"in {line} {index}, the circuits differ from the formula by {excess:.3g} "
                        f"at position {index ^ change}"
                    )


def _check_completion(term: PermutationTerm, net: Netlist, states: Sequence[int]) -> None:
    """Check that a circuit moves every state as its term says, flagged or not.

    The entries show only the block A. This covers Ac too, and so a borrowed qubit that is left
    changed only on states that the term does not flag.
    """
    n = term.num_qubits
    moved = np.array(states, object)  # Python's integers, which have no 64-bit limit
    for move in term.permutation:
        moved = move.apply(moved)
    start = BasisStates.of(states, n + 1)
    if run_restoring(net.gates, net.num_qubits, start).wires[:n] != transpose(moved.tolist(), n):
        raise VerificationError(f"the circuit of term {term.label!r} is not its permutation")


def check_sampled(
    system: CarlemanSystem,
    terms: Sequence[PermutationTerm | ForcingTerm],
    nets: Sequence[Netlist],
    states: Sequence[int],
) -> None:
    """Raise a VerificationError unless the circuits `nets` are their terms, and add up to L.

    `states` come from `probe_states`, whose first ones are uniformly random.
    """
    pairs = list(zip(terms, nets, strict=True))
    encoded = [(term, net) for term, net in pairs if isinstance(term, PermutationTerm)]
    for term, net in encoded:
        _check_completion(term, net, states[:_COMPLETION_STATES])
    _check_entries(system, encoded, states)
    if system.ode.forcings:
        forced = [(term, net) for term, net in pairs if isinstance(term, ForcingTerm)]
        check_forcing(system, forced, states)
