"""Verify the whole-matrix block encoding at any size, against term circuits that are verified."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.verification.recovery import run_restoring
from burgersflow.circuits.verification.reversible import BasisStates, set_bits, transpose
from burgersflow.circuits.verification.trees import prepared_state, state_of, tree_angles
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.circuits.whole import BlockEncoding
from burgersflow.decomposition.terms import ForcingTerm
from burgersflow.values.arrays import Reals

MAX_CHECKED_TERMS = 4096
"""Past this many terms, a seeded choice of this many is checked."""
_SELECT_STATES = 16384
"""The most states that SELECT is run on. The checked terms get equal shares of them."""


def _without_preparations(net: Netlist) -> list[Gate]:
    """The gates, with a sign in place of each preparation. The sign shows where that acts."""
    gates = list(net.gates)
    for span, controls in reversed(net.preparations):
        gates[span] = [Gate("z", controls)]
    return gates


def _check_preparations(encoding: BlockEncoding) -> None:
    """Each forcing's preparation must give its profile where it is selected, and else be idle."""
    forcings = [term for term in encoding.terms if isinstance(term, ForcingTerm)]
    for term, (span, controls) in zip(forcings, encoding.select.preparations, strict=True):
        levels = tree_angles(encoding.select.gates[span], term.slot.qubits, controls)
        idle, selected = zip(*(np.split(level, 2) for level in levels), strict=True)
        errors = np.concatenate([*idle, state_of(selected) - term.profile])
        if not np.abs(errors).max() <= TOLERANCE:
            raise VerificationError(f"SELECT does not prepare the profile of {term.label!r}")


def _angles(states: BasisStates) -> Reals:
    return np.zeros(states.count) if states.angles is None else states.angles


def check_encoding(encoding: BlockEncoding, states: Sequence[int], seed: int) -> None:
    """Raise a VerificationError unless PREPARE and SELECT do what they stand for.

    PREPARE must give index l the amplitude sqrt(|c_l| / subnormalisation). SELECT must there act
    as the term's own circuit, times the phase of c_l. Each term is tried on some of the system's
    `states`, half of them ones that it flags.
    """
    rng, terms, select = Random(seed), encoding.terms, encoding.select
    wanted = np.sqrt([abs(term.coefficient) / encoding.subnormalisation for term in terms])
    prepared = prepared_state(encoding.prepare.gates, encoding.index)
    if not (error := np.abs(prepared[: len(terms)] - wanted).max()) <= TOLERANCE:
        raise VerificationError(f"PREPARE misses an amplitude by {error:.3g}")
    _check_preparations(encoding)

    # The terms' own circuits say what SELECT should make of each input, and with what phase.
    flag = encoding.system_qubits
    chosen = rng.sample(range(len(terms)), min(len(terms), MAX_CHECKED_TERMS))
    start, share = BasisStates.of(states, flag + 1), _SELECT_STATES // len(chosen) // 2
    inputs, outputs, phases, angles = [], [], [], []
    for number in chosen:
        term, sign = terms[number], 1
        if isinstance(term, ForcingTerm):  # its preparation is left out, so spare building it
            term, sign = replace(term, slot=term.slot.low(0), profile=(1.0,)), -1
        net = term_netlist(term, clean=select.clean)
        end = run_restoring(net.gates, net.num_qubits, start, flag)
        flagged = list(set_bits(end.wires[-1]))
        tried = rng.sample(flagged, min(share, len(flagged)))
        tried += rng.sample(range(len(states)), min(share, len(states)))
        index_bits = number << encoding.index.start
        inputs += [index_bits | states[state] for state in tried]
        outputs += [index_bits | end.index(state) for state in tried]
        phases.append(end.amplitudes()[tried] * (sign * term.coefficient / abs(term.coefficient)))
        angles.append(_angles(end)[tried])

    width, gates = encoding.index.stop, _without_preparations(select)
    end = run_restoring(gates, select.num_qubits, BasisStates.of(inputs, width), flag)
    if (
        end.wires != transpose(outputs, width)
        or (end.amplitudes() != np.concatenate(phases)).any()
        or np.abs(_angles(end) - np.concatenate(angles)).max() > TOLERANCE
    ):
        raise VerificationError("SELECT does not apply each term where the index names it")
