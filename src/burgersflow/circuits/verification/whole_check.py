"""Verify the whole-matrix block encoding at any size, against term circuits that are verified."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.verification.recovery import run_restoring
from burgersflow.circuits.verification.reversible import BasisStates, set_bits, transpose
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.circuits.verification.trees import prepared_state, state_of, tree_angles
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.circuits.whole import BlockEncoding
from burgersflow.decomposition.terms import ForcingTerm
from burgersflow.values.arrays import Reals

MAX_CHECKED_TERMS = 4096
"""Past this many terms, a seeded choice of this many is checked."""
_SELECT_STATES = 16384
"""The most states that SELECT is run on. The checked terms get equal shares of them."""
_IDLE_EVERY = 7


def _without_preparations(net: Netlist) -> list[Gate]:
    """The gates, with a sign in place of each preparation. The sign shows where that acts."""
    gates = list(net.gates)
    for span, controls in reversed(net.preparations):
        gates[span] = [Gate("z", controls)]
    return gates


def _error_of_a_tree(gates: list[Gate], term: ForcingTerm, controls: Sequence[int]) -> float:
    levels = tree_angles(gates, term.slot.qubits, controls)
    idle, selected = zip(*(np.split(level, 2) for level in levels), strict=True)
    return float(np.abs(np.concatenate([*idle, state_of(selected) - term.profile])).max())


def _error_of_waves(gates: list[Gate], term: ForcingTerm, controls: Sequence[int]) -> float:
    """Waves are no tree, so they are simulated: idle on a random state, and selected on |0>."""
    idle = np.random.default_rng(0).standard_normal(term.slot.size)
    idle /= np.linalg.norm(idle)
    start = np.concatenate([idle, np.eye(1, term.slot.size)[0]]) / np.sqrt(2)
    end = np.sqrt(2) * simulate(gates, [*term.slot.qubits, *controls], start)
    return float(np.abs(end - np.concatenate([idle, term.profile])).max())


def _check_preparations(encoding: BlockEncoding) -> None:
    """Each forcing's preparation must give its profile where it is selected, and else be idle."""
    forcings = [term for term in encoding.terms if isinstance(term, ForcingTerm)]
    for term, (span, controls) in zip(forcings, encoding.select.preparations, strict=True):
        error_of = _error_of_waves if term.waves else _error_of_a_tree
        if not error_of(encoding.select.gates[span], term, controls) <= TOLERANCE:
            raise VerificationError(f"SELECT does not prepare the profile of {term.label!r}")


def _check_prepare(encoding: BlockEncoding) -> None:
    """The values of the index that select a term must hold the probability |c| / Σ|c|."""
    index, gates = encoding.index, encoding.prepare.gates
    shared = [gate for gate in gates if gate.name == "h"]  # these come first, on the lowest qubits
    if gates[: len(shared)] != [Gate("h", (qubit,)) for qubit in index[: len(shared)]]:
        raise VerificationError("PREPARE has an H out of place")
    tree = prepared_state(gates[len(shared) :], index[len(shared) :])
    state = np.repeat(tree, 1 << len(shared)) / np.sqrt(1 << len(shared))
    probabilities = (state**2).reshape([2] * len(index))  # with the highest qubit first
    for term, pattern in zip(encoding.terms, encoding.patterns, strict=True):
        found = probabilities[tuple(pattern.get(qubit, slice(None)) for qubit in index[::-1])].sum()
        error = abs(np.sqrt(found) - np.sqrt(abs(term.coefficient) / encoding.subnormalisation))
        if not error <= TOLERANCE:
            raise VerificationError(f"PREPARE misses an amplitude by {error:.3g}")


def _index_bits(encoding: BlockEncoding, number: int, rng: Random) -> int:
    """A value of the index that selects a term, in its place; any control above it is 1."""
    pattern, qubits = encoding.patterns[number], encoding.index
    bits = sum(pattern.get(qubit, rng.getrandbits(1)) << qubit for qubit in qubits)
    return bits + ((encoding.select.data_qubits > qubits.stop) << qubits.stop)


def _angles(states: BasisStates) -> Reals:
    return np.zeros(states.count) if states.angles is None else states.angles


def check_encoding(encoding: BlockEncoding, states: Sequence[int], seed: int) -> None:
    """Raise a VerificationError unless PREPARE and SELECT do what they stand for.

    PREPARE must give index l the amplitude sqrt(|c_l| / subnormalisation). SELECT must there act
    as the term's own circuit, times the phase of c_l. Each term is tried on some of the system's
    `states`, half of them ones that it flags.
    """
    rng, terms, select = Random(seed), encoding.terms, encoding.select
    _check_prepare(encoding)
    _check_preparations(encoding)

    # The terms' own circuits say what SELECT should make of each input, and with what phase.
    flag = encoding.system_qubits
    chosen = rng.sample(range(len(terms)), min(len(terms), MAX_CHECKED_TERMS))
    start, share = BasisStates.of(states, flag + 1), _SELECT_STATES // len(chosen) // 2
    inputs, outputs, phases, angles = [], [], [], []
    for number in chosen:
        term, sign = terms[number], 1
        if isinstance(term, ForcingTerm):  # its preparation is left out, so spare building it
            term, sign = replace(term, slot=term.slot.low(0), profile=(1.0,), waves=None), -1
        net = term_netlist(term, clean=select.clean)
        end = run_restoring(net.gates, net.num_qubits, start, flag)
        flagged = list(set_bits(end.wires[-1]))
        tried = rng.sample(flagged, min(share, len(flagged)))
        tried += rng.sample(range(len(states)), min(share, len(states)))
        for state in tried:
            index_bits = _index_bits(encoding, number, rng)
            inputs.append(index_bits | states[state])
            outputs.append(index_bits | end.index(state))
        phases.append(end.amplitudes()[tried] * (sign * term.coefficient / abs(term.coefficient)))
        angles.append(_angles(end)[tried])

    if select.data_qubits > encoding.index.stop:  # where its control is 0, nothing may happen
        idle = [state % (1 << encoding.index.stop) for state in inputs[::_IDLE_EVERY]]
        inputs, outputs = inputs + idle, outputs + idle
        phases.append(np.ones(len(idle), complex))
        angles.append(np.zeros(len(idle)))

    width, gates = select.data_qubits, _without_preparations(select)
    end = run_restoring(gates, select.num_qubits, BasisStates.of(inputs, width), flag)
    if (
        end.wires != transpose(outputs, width)
        or (end.amplitudes() != np.concatenate(phases)).any()
        or np.abs(_angles(end) - np.concatenate(angles)).max() > TOLERANCE
    ):
        raise VerificationError("SELECT does not apply each term where the index names it")
