"""Verify the term circuits at any size, against the matrix-free formula for the entries."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Sized
from math import fsum
from random import Random

import numpy as np

from burgersflow.circuits.gates.netlist import Gate, Netlist, undo
from burgersflow.circuits.verification.probes import emptied
from burgersflow.circuits.verification.recovery import RotationCircuit, run_restoring
from burgersflow.circuits.verification.reversible import BasisStates, set_bits, transpose
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.factors import Wave
from burgersflow.decomposition.terms import (
    CompactTerm,
    ForcingTerm,
    PermutationTerm,
    RegisterState,
    RotationTerm,
)
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.entries import Entries, EntryParts

_ROUNDINGS_OF_AN_ANGLE = 8
_NEGLIGIBLE = 1e-14
"""An RY tree leaves amplitudes below this in place of zeros."""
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


def _allowed_error(term: RotationTerm) -> float:
    """The rounding in a term's entries. That of a wave's angle grows with the angle."""
    angle = 0.0
    if isinstance(term.factor, Wave):
        angle = abs(term.factor.step) * term.factor.time.size + abs(term.factor.phase)
    rounding = TOLERANCE + _ROUNDINGS_OF_AN_ANGLE * sys.float_info.epsilon * angle
    return abs(term.coefficient) * rounding


def _product_state(states: Iterable[RegisterState]) -> list[tuple[int, float]]:
    """The basis states in the product of some registers' states, each with its amplitude."""
    found = [(0, 1.0)]
    for state in states:
        found = [
            (index | value << state.register.start, amplitude * factor)
            for value, factor in enumerate(state.amplitudes)
            if abs(factor) > _NEGLIGIBLE
            for index, amplitude in found
        ]
    return found


def _placed(
    circuit: RotationCircuit, states: Sequence[int], n: int
) -> dict[int, tuple[int, float]]:
    """By the number of each state that is flagged: its index and amplitude before the kets."""
    if circuit.bras:  # the gates must flag no state in which those registers are not empty
        circuit.place(BasisStates.of(states, n + 1))
    end, amplitudes = circuit.place(BasisStates.of(emptied(states, circuit.bras), n + 1))
    flagged, found = list(set_bits(end.wires[n])), {}
    for k, index in zip(flagged, end.indices(flagged), strict=True):
        amplitude = float(amplitudes[k])
        for bra in circuit.bras:
            amplitude *= bra.amplitudes[(states[k] >> bra.register.start) % bra.register.size]
        found[k] = index - (1 << n), amplitude
    return found


class _Lines:
    """The columns of some states, or their rows, as the circuits give them.

    Run forwards, the circuits give columns of the lower left block of U; run backwards, rows of
    the upper right one. The sums are exact, because at large n_x the entries span so many orders
    of magnitude that any tolerance would hide the identity. Rounding is allowed only in the entries
    that a term with rotations reaches, on any of the fields, and in proportion to that term.
    """

    def __init__(self, system: CarlemanSystem, states: Sequence[int], line: str) -> None:
        self._states, self._line, self._n = states, line, system.num_qubits
        self._start = BasisStates.of(states, self._n + 1)  # with the flag at 0
        slots = map(system.layout.slot, range(system.alpha))
        fields = map(system.ode.space.field_register, slots)
        self._not_fields = ~sum(1 << qubit for register in fields for qubit in register.qubits)
        # For each state: the entries of its line, by row XOR column, as lists of numbers to add.
        self._parts: list[defaultdict[int, list[float]]] = [defaultdict(list) for _ in states]
        self._allowed: defaultdict[tuple[int, int], float] = defaultdict(float)

    def add_permutation(self, term: PermutationTerm, net: Netlist) -> None:
        gates: Sequence[Gate] = net.gates if self._line == "column" else undo(net.gates)
        end = run_restoring(gates, net.num_qubits, self._start)
        if end.imaginary or end.negated:
            raise VerificationError(f"term {term.label!r} has a phase, so it is no permutation")
        changes = _flagged_changes(self._start, end)
        self._require_some(changes, term.label)
        for k, change in changes.items():
            self._parts[k][change].append(term.coefficient)

    def add_rotations(self, term: RotationTerm, circuit: RotationCircuit) -> None:
        circuit = circuit if self._line == "column" else circuit.inverse()
        placed, kets = _placed(circuit, self._states, self._n), _product_state(circuit.kets)
        self._require_some(placed, term.label)
        for k, (index, amplitude) in placed.items():
            change, parts = self._states[k] ^ index, self._parts[k]
            self._allowed[k, change & self._not_fields] += _allowed_error(term)
            for filling, factor in kets:
                parts[change ^ filling].append(term.coefficient * amplitude * factor)

    def _require_some(self, flagged: Sized, label: str) -> None:
        if not flagged:
            raise VerificationError(f"term {label!r} acts on none of the probed {self._line}s")

    def compare(self, formula: Callable[[int], EntryParts]) -> None:
        """Less the formula's parts, each entry must come to nothing."""
        for k, (index, parts) in enumerate(zip(self._states, self._parts, strict=True)):
            for other, value in formula(index):
                parts[index ^ other].append(-value)
            for change, values in parts.items():
                excess = fsum(values)
                if excess and not abs(excess) <= self._allowed[k, change & self._not_fields]:
                    raise VerificationError(
                        f"in {self._line} {index}, the circuits differ from the formula by "
                        f"{excess:.3g} at position {index ^ change}"
                    )


def _read_circuit(term: RotationTerm, net: Netlist) -> RotationCircuit:
    """The parts of a term's circuit, whose RY trees must give the term's own states."""
    circuit = RotationCircuit.of(net, term.num_qubits)
    found, meant = [*circuit.bras[::-1], *circuit.kets], [*term.bras, *term.kets]
    if [state.register.qubits for state in found] != [
        state.register.qubits for state in meant
    ] or any(
        not np.abs(np.subtract(a.amplitudes, b.amplitudes)).max() <= TOLERANCE
        for a, b in zip(found, meant, strict=True)
    ):
        raise VerificationError(f"term {term.label!r} does not prepare its states")
    return circuit


def _check_forcing(
    system: CarlemanSystem,
    circuits: Sequence[tuple[RotationTerm, RotationCircuit]],
    states: Sequence[int],
) -> None:
    """Check the forcing's part of L. Its columns hold every grid point, so only rows are checked.

    They are the `states`, and one of the rows that each circuit takes each of them to.
    """
    rng, rows = Random(0), set(states)
    for _, circuit in circuits:
        slot = circuit.kets[0].register
        for row, _ in _placed(circuit, states, system.num_qubits).values():
            rows.add(row | rng.randrange(slot.size) << slot.start)
    lines = _Lines(system, sorted(rows), "row")
    for term, circuit in circuits:
        lines.add_rotations(term, circuit)
    lines.compare(Entries(system).forcing_row)


def _check_completion(
    term: PermutationTerm, gates: Sequence[Gate], width: int, states: Sequence[int]
) -> None:
    """Check that gates on `width` qubits move every state as their term says, flagged or not.

    The entries show only the block A. This covers Ac too, and so a borrowed qubit that is left
    changed only on states that the term does not flag.
    """
    n, states = term.num_qubits, states[:_COMPLETION_STATES]
    moved = np.array(states, object)  # Python's integers, which have no 64-bit limit
    for move in term.permutation:
        moved = move.apply(moved)
    start = BasisStates.of(states, n + 1)
    if run_restoring(gates, width, start, n).wires[:n] != transpose(moved.tolist(), n):
        raise VerificationError(f"the circuit of term {term.label!r} is not its permutation")


def check_sampled(
    system: CarlemanSystem,
    terms: Sequence[CompactTerm],
    nets: Sequence[Netlist],
    states: Sequence[int],
) -> None:
    """Raise a VerificationError unless the circuits `nets` are their terms, and add up to L.

    `states` come from `probe_states`, whose first ones are uniformly random.
    """
    permutations, rotations, forcings = [], [], []
    for term, net in zip(terms, nets, strict=True):
        if isinstance(term, PermutationTerm):
            _check_completion(term, net.gates, net.num_qubits, states)
            permutations.append((term, net))
        elif isinstance(term, ForcingTerm):
            forcings.append((term.general(), _read_circuit(term.general(), net)))
        else:
            rotations.append((term, _read_circuit(term, net)))
    for rotation, circuit in rotations + forcings:
        _check_completion(rotation.placement, circuit.placing, circuit.num_qubits, states)
    entries = Entries(system)
    for line, formula in (("column", entries.column), ("row", entries.row)):
        lines = _Lines(system, states, line)
        for permutation, net in permutations:
            lines.add_permutation(permutation, net)
        for rotation, circuit in rotations:
            lines.add_rotations(rotation, circuit)
        lines.compare(formula)
    if system.ode.forcings:
        _check_forcing(system, forcings, states)
