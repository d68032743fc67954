"""Verify the whole-matrix block encoding at any size, against term circuits that are verified."""

from collections.abc import Sequence
from random import Random

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.ry_tree import tree_amplitudes
from burgersflow.circuits.verification.recovery import TOLERANCE, VerificationError, run_restoring
from burgersflow.circuits.verification.reversible import Batch, ones, transpose
from burgersflow.circuits.whole import BlockEncoding

MAX_CHECKED_TERMS = 4096
_BATCH = 16384


def check_encoding(encoding: BlockEncoding, states: Sequence[int], seed: int) -> None:
    """Check that PREPARE gives index l the amplitude sqrt(|c_l| / subnormalisation), and that
    SELECT there acts as the term's own circuit times the phase of c_l.

    Each term is tried on some of `states`, half of them ones that it flags. Past
    `MAX_CHECKED_TERMS` terms, a seeded choice of that many is checked.
    """
    rng, terms, n = Random(seed), encoding.terms, encoding.system_qubits
    chosen = rng.sample(range(len(terms)), min(len(terms), MAX_CHECKED_TERMS))
    wanted = np.sqrt([abs(terms[k].coefficient) / encoding.subnormalisation for k in chosen])
    error = np.abs(tree_amplitudes(encoding.prepare.gates, encoding.index, chosen) - wanted).max()
    if not error <= TOLERANCE:
        raise VerificationError(f"PREPARE misses an amplitude by {error:.3g}")

    start = Batch(len(states), [*transpose(states, n), 0])
    share = _BATCH // len(chosen) // 2
    inputs, outputs, phases = [], [], []
    for number in chosen:
        net = term_netlist(terms[number], clean=encoding.select.clean)
        end = run_restoring(net.gates, net.num_qubits, start)
        pools: list[Sequence[int]] = [list(ones(end.wires[-1])), range(len(states))]
        tried = [state for pool in pools for state in rng.sample(pool, min(share, len(pool)))]
        index = number << encoding.index.start
        for state in tried:
            inputs.append(index | states[state])
            outputs.append(index | sum((w >> state & 1) << q for q, w in enumerate(end.wires)))
        coefficient = terms[number].coefficient
        phases.append(end.amplitudes()[tried] * (coefficient / abs(coefficient)))

    width, select = encoding.index.stop, encoding.select
    end = run_restoring(
        select.gates, select.num_qubits, Batch(len(inputs), transpose(inputs, width))
    )
    if end.wires != transpose(outputs, width) or (end.amplitudes() != np.concatenate(phases)).any():
        raise VerificationError("SELECT does not apply each term where the index names it")
