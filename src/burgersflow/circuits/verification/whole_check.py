"""Verify the whole-matrix block encoding at any size, against term circuits that are verified."""

from collections.abc import Sequence
from random import Random

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.ry_tree import tree_amplitudes
from burgersflow.circuits.verification.recovery import TOLERANCE, VerificationError, run_restoring
from burgersflow.circuits.verification.reversible import BasisStates, set_bits, transpose
from burgersflow.circuits.whole import BlockEncoding

MAX_CHECKED_TERMS = 4096
"""Past this many terms, a seeded choice of this many is checked."""
_SELECT_STATES = 16384
"""The most states that SELECT is run on. The checked terms get equal shares of them."""


def check_encoding(encoding: BlockEncoding, states: Sequence[int], seed: int) -> None:
    """Raise a VerificationError unless PREPARE and SELECT do what they stand for.

    PREPARE must give index l the amplitude sqrt(|c_l| / subnormalisation). SELECT must there act
    as the term's own circuit, times the phase of c_l. Each term is tried on some of the system's
    `states`, half of them ones that it flags.
    """
    rng, terms, select = Random(seed), encoding.terms, encoding.select
    chosen = rng.sample(range(len(terms)), min(len(terms), MAX_CHECKED_TERMS))
    wanted = np.sqrt([abs(terms[k].coefficient) / encoding.subnormalisation for k in chosen])
    error = np.abs(tree_amplitudes(encoding.prepare.gates, encoding.index, chosen) - wanted).max()
    if not error <= TOLERANCE:
        raise VerificationError(f"PREPARE misses an amplitude by {error:.3g}")

    # The terms' own circuits say what SELECT should make of each input, and with what phase.
    start = BasisStates.of(states, encoding.system_qubits + 1)
    share = _SELECT_STATES // len(chosen) // 2
    inputs, outputs, phases = [], [], []
    for number in chosen:
        net = term_netlist(terms[number], clean=select.clean)
        end = run_restoring(net.gates, net.num_qubits, start)
        flagged = list(set_bits(end.wires[-1]))
        tried = rng.sample(flagged, min(share, len(flagged)))
        tried += rng.sample(range(len(states)), min(share, len(states)))
        index_bits = number << encoding.index.start
        inputs += [index_bits | states[state] for state in tried]
        outputs += [index_bits | end.index(state) for state in tried]
        coefficient = terms[number].coefficient
        phases.append(end.amplitudes()[tried] * (coefficient / abs(coefficient)))

    width = encoding.index.stop
    end = run_restoring(select.gates, select.num_qubits, BasisStates.of(inputs, width))
    if end.wires != transpose(outputs, width) or (end.amplitudes() != np.concatenate(phases)).any():
        raise VerificationError("SELECT does not apply each term where the index names it")
