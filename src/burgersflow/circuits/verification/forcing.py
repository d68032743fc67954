"""Verify the circuits of a forcing at any size, against the formula for its rows.

Each circuit ends by preparing a profile on one slot. That part is read apart, as a state of the
slot alone. What comes before it keeps basis states apart, so it is run on the probe states.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from random import Random

import numpy as np

from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.verification.recovery import run_restoring, split_off_preparation
from burgersflow.circuits.verification.reversible import BasisStates, set_bits
from burgersflow.circuits.verification.trees import prepared_state
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.factors import Wave
from burgersflow.decomposition.terms import ForcingTerm
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.entries import Entries

_ROUNDINGS_OF_AN_ANGLE = 8


class _Circuit:
    """A forcing's circuit in its two parts."""

    def __init__(self, term: ForcingTerm, net: Netlist) -> None:
        self.term, self._width = term, net.num_qubits
        self._placing, preparing = split_off_preparation(net, term.num_qubits)
        self._profile = prepared_state(preparing, term.slot.qubits)
        if not np.abs(self._profile - term.profile).max() <= TOLERANCE:
            raise VerificationError(f"term {term.label!r} does not prepare its profile")

    def _flagged(self, states: Sequence[int], *, backwards: bool) -> dict[int, tuple[int, float]]:
        """By the number of each state that the first part flags: its new index, and amplitude."""
        n, gates = self.term.num_qubits, undo(self._placing) if backwards else self._placing
        end = run_restoring(gates, self._width, BasisStates.of(states, n + 1), flag=n)
        amplitudes, flagged = end.flag_amplitudes(), list(set_bits(end.wires[n]))
        if not flagged:
            raise VerificationError(f"term {self.term.label!r} acts on none of the probed states")
        if (
            end.imaginary
            or end.negated
            or (np.abs(np.delete(amplitudes, flagged)) > TOLERANCE).any()
        ):
            raise VerificationError(f"term {self.term.label!r} acts outside its own rows")
        return {k: (end.index(k) - (1 << n), float(amplitudes[k])) for k in flagged}

    def rows_reached(self, columns: Sequence[int], rng: Random) -> list[int]:
        """For each of the columns that the term acts on, one of its rows."""
        slot, reached = self.term.slot, self._flagged(columns, backwards=False).values()
        if any((row >> slot.start) % slot.size for row, _ in reached):
            raise VerificationError(f"term {self.term.label!r} fills a slot that is not empty")
        return [row | rng.randrange(slot.size) << slot.start for row, _ in reached]

    def entries(self, rows: Sequence[int]) -> dict[tuple[int, int], float]:
        """The term's entries in some rows, by row and column."""
        slot = self.term.slot
        points = [(row >> slot.start) % slot.size for row in rows]
        emptied = [row - (point << slot.start) for row, point in zip(rows, points, strict=True)]
        return {
            (rows[k], column): self.term.coefficient * factor * float(self._profile[points[k]])
            for k, (column, factor) in self._flagged(emptied, backwards=True).items()
        }


def _allowed_error(term: ForcingTerm) -> float:
    """The rounding in a term's entries. That of a wave's angle grows with the angle."""
    angle = 0.0
    if isinstance(term.factor, Wave):
        angle = abs(term.factor.step) * term.factor.time.size + abs(term.factor.phase)
    rounding = TOLERANCE + _ROUNDINGS_OF_AN_ANGLE * sys.float_info.epsilon * angle
    return abs(term.coefficient) * rounding


def check_forcing(
    system: CarlemanSystem, encoded: Sequence[tuple[ForcingTerm, Netlist]], states: Sequence[int]
) -> None:
    """Raise a VerificationError unless the circuits add up to the forcing's part of L.

    The rows that are checked are the `states`, and those that the circuits take them to.
    """
    circuits, rng, rows = [_Circuit(*pair) for pair in encoded], Random(0), set(states)
    for circuit in circuits:
        rows.update(circuit.rows_reached(states, rng))
    excess: defaultdict[tuple[int, int], float] = defaultdict(float)
    for circuit in circuits:
        for place, value in circuit.entries(sorted(rows)).items():
            excess[place] += value
    entries = Entries(system)
    for row in rows:
        for column, value in entries.forcing_row(row):
            excess[row, column] -= value
    allowed = sum(_allowed_error(term) for term, _ in encoded)
    for (row, column), error in excess.items():
        if not abs(error) <= allowed:
            raise VerificationError(
                f"in row {row}, the forcing's circuits differ from the formula by {error:.3g} at "
                f"position {column}"
            )
