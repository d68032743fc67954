"""Verify an LCU encoding's PREPARE and SELECT at any size, against the terms' own circuits."""

from collections.abc import Sequence
from dataclasses import replace
from operator import or_
from random import Random
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.lcu import BlockEncoding
from burgersflow.circuits.verification.recovery import run_restoring
from burgersflow.circuits.verification.reversible import BasisStates, pack, transpose, unpack
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.circuits.verification.trees import prepared_state, state_of, tree_angles
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.conditions import Pattern
from burgersflow.decomposition.terms import ForcingTerm
from burgersflow.values.arrays import Amplitudes, Reals

MAX_CHECKED_TERMS = 4096
"""Past this many terms, a seeded choice of this many is checked."""
_SELECT_STATES = 16384
"""The most states that SELECT is run on. The checked terms get equal shares of them."""
_IDLE_EVERY = 7
"""A controlled SELECT is also run with its control off, on one in this many states."""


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


def _error_of_fourier_loading(
    gates: list[Gate], term: ForcingTerm, controls: Sequence[int]
) -> float:
    """Simulate the loader: on a random state where it is idle, and on |0> where it is selected."""
    idle = np.random.default_rng(0).standard_normal(term.slot.size)
    idle /= np.linalg.norm(idle)
    start = np.concatenate([idle, np.eye(1, term.slot.size)[0]]) / np.sqrt(2)
    end = np.sqrt(2) * simulate(gates, [*term.slot.qubits, *controls], start)
    return float(np.abs(end - np.concatenate([idle, term.profile])).max())


def _check_preparations(encoding: BlockEncoding) -> None:
    """Each forcing's preparation must give its profile where it is selected, and else be idle."""
    forcings = [term for term in encoding.terms if isinstance(term, ForcingTerm)]
    for term, (span, controls) in zip(forcings, encoding.select.preparations, strict=True):
        error_of = _error_of_fourier_loading if term.waves else _error_of_a_tree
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


def _index_values(encoding: BlockEncoding, pattern: Pattern, count: int, rng: Random) -> list[int]:
    """Random values of the index that have the pattern, in place; any control above it is 1."""
    index = encoding.index
    fixed = sum(bit << qubit for qubit, bit in pattern.items())
    fixed += (encoding.select.data_qubits > index.stop) << index.stop
    free = sum(1 << qubit for qubit in index if qubit not in pattern)
    return [fixed | (rng.getrandbits(index.stop) & free) for _ in range(count)]


def _angles(states: BasisStates) -> Reals:
    return np.zeros(states.count) if states.angles is None else states.angles


class _TermAction(NamedTuple):
    """What SELECT must make of some basis states of the system, where it selects one term."""

    inputs: list[int]
    outputs: list[int]
    phases: Amplitudes
    angles: Reals


def _term_actions(
    encoding: BlockEncoding, states: Sequence[int], rng: Random
) -> dict[int, _TermAction]:
    """Run the terms' own circuits on some states, half of them flagged. The keys are their ids."""
    flag, actions = encoding.system_qubits, {}
    chosen = rng.sample(encoding.terms, min(len(encoding.terms), MAX_CHECKED_TERMS))
    start, share = BasisStates.of(states, flag + 1), _SELECT_STATES // len(chosen) // 2
    for term in chosen:
        phase, simplified = term.coefficient / abs(term.coefficient), term
        if isinstance(term, ForcingTerm):  # as in `_without_preparations`, a sign stands in
            simplified = replace(term, slot=term.slot.low(0), profile=(1.0,), waves=None)
            phase = -phase
        net = term_netlist(simplified, clean=encoding.select.clean)
        end = run_restoring(net.gates, net.num_qubits, start, flag)
        bits = np.array([unpack(wire, end.count) for wire in end.wires])
        flagged = np.flatnonzero(bits[-1]).tolist()
        tried = rng.sample(flagged, min(share, len(flagged)))
        tried += rng.sample(range(len(states)), min(share, len(states)))
        actions[id(term)] = _TermAction(
            [states[k] for k in tried],
            [pack(state) for state in bits.T[tried]],
            phase * end.amplitudes()[tried],
            _angles(end)[tried],
        )
    return actions


def _check_select(encoding: BlockEncoding, actions: dict[int, _TermAction], rng: Random) -> None:
    """SELECT must act as each term does, where the index selects that term."""
    inputs: list[int] = []
    outputs: list[int] = []
    phases, angles, select = [], [], encoding.select
    for term, pattern in zip(encoding.terms, encoding.patterns, strict=True):
        if action := actions.get(id(term)):
            indices = _index_values(encoding, pattern, len(action.inputs), rng)
            inputs += map(or_, indices, action.inputs)
            outputs += map(or_, indices, action.outputs)
            phases.append(action.phases)
            angles.append(action.angles)
    if len(phases) < len(actions):
        raise VerificationError("SELECT leaves out a term")

    if select.data_qubits > encoding.index.stop:  # where its control is 0, nothing may happen
        idle = [state % (1 << encoding.index.stop) for state in inputs[::_IDLE_EVERY]]
        inputs, outputs = inputs + idle, outputs + idle
        phases.append(np.ones(len(idle), complex))
        angles.append(np.zeros(len(idle)))

    width, gates = select.data_qubits, _without_preparations(select)
    start = BasisStates.of(inputs, width)
    end = run_restoring(gates, select.num_qubits, start, encoding.system_qubits)
    if (
        end.wires != transpose(outputs, width)
        or (end.amplitudes() != np.concatenate(phases)).any()
        or np.abs(_angles(end) - np.concatenate(angles)).max() > TOLERANCE
    ):
        raise VerificationError("SELECT does not apply each term where the index names it")


def check_encodings(encodings: Sequence[BlockEncoding], states: Sequence[int], seed: int) -> None:
    """Raise a VerificationError unless each of some encodings of the same terms is right.

    PREPARE must give term l the amplitude sqrt(|c_l| / subnormalisation). SELECT must there act as
    the term's own circuit, times the phase of c_l. That is tried on some of the system's `states`.
    """
    rng = Random(seed)
    actions = _term_actions(encodings[0], states, rng)
    for encoding in encodings:
        _check_prepare(encoding)
        _check_preparations(encoding)
        _check_select(encoding, actions, rng)
