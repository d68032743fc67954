"""Verify an LCU encoding's PREPARE and SELECT at any size, against the terms' own circuits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from operator import or_
from random import Random
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Gate, Netlist, undo
from burgersflow.circuits.lcu import BlockEncoding
from burgersflow.circuits.verification.probes import emptied
from burgersflow.circuits.verification.recovery import run_restoring
from burgersflow.circuits.verification.reversible import BasisStates, transpose, unpack
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.circuits.verification.trees import prepared_states, state_of, tree_angles
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.conditions import Pattern
from burgersflow.decomposition.terms import RegisterState, RotationTerm, Term, in_general_form
from burgersflow.values.arrays import Amplitudes, Reals

MAX_CHECKED_TERMS = 4096
"""Past this many terms, a seeded choice of this many is checked."""
_SELECT_STATES = 16384
"""The most states that SELECT is run on. The checked terms get equal shares of them."""
_IDLE_EVERY = 7
"""A controlled SELECT is also run with its control off, on one in this many states."""


def _without_preparations(net: Netlist) -> list[Gate]:
    """The gates, with a Z in place of each bra and an X in place of each ket.

    These show under which control, and at which point of the circuit, the preparations act.
    """
    gates = list(net.gates)
    for span, controls, state, undone in reversed(net.preparations):
        name = "c" * len(controls) + ("z" if undone else "x")
        gates[span] = [Gate(name, (*controls, state.register.start))]
    return gates


def _error_of_a_tree(gates: list[Gate], state: RegisterState, controls: Sequence[int]) -> float:
    levels = tree_angles(gates, state.register.qubits, controls)
    idle, selected = zip(*(np.split(level, 2) for level in levels), strict=True)
    return float(np.abs(np.concatenate([*idle, state_of(selected) - state.amplitudes])).max())


def _error_of_fourier_loading(
    gates: list[Gate], state: RegisterState, controls: Sequence[int]
) -> float:
    """Simulate the loader: on a random state where it is idle, and on |0> where it is selected."""
    slot = state.register
    idle = np.random.default_rng(0).standard_normal(slot.size)
    idle /= np.linalg.norm(idle)
    start = np.concatenate([idle, np.eye(1, slot.size)[0]]) / np.sqrt(2)
    end = np.sqrt(2) * simulate(gates, [*slot.qubits, *controls], start)
    return float(np.abs(end - np.concatenate([idle, state.amplitudes])).max())


def _check_preparations(encoding: BlockEncoding) -> None:
    """Each preparation must give its term's state where it is selected, and else be idle."""
    meant = [
        (term.label, state)
        for term in map(in_general_form, encoding.terms)
        if isinstance(term, RotationTerm)
        for state in (*term.bras, *term.kets)
    ]
    for (label, state), preparation in zip(meant, encoding.select.preparations, strict=True):
        gates = encoding.select.gates[preparation.gates]
        error_of = _error_of_fourier_loading if state.n_modes else _error_of_a_tree
        error = error_of(undo(gates) if preparation.undone else gates, state, preparation.controls)
        if not error <= TOLERANCE:
            raise VerificationError(f"SELECT does not prepare the states of {label!r}")


def _check_prepare(encoding: BlockEncoding) -> None:
    """The values of the index that select a term must hold the probability |c| / Σ|c|.

    PREPARE is an H on some of the lowest qubits, and RY trees on registers of the others.
    """
    index, gates = encoding.index, encoding.prepare.gates
    shared = [gate for gate in gates if gate.name == "h"]  # these come first, on the lowest qubits
    if gates[: len(shared)] != [Gate("h", (qubit,)) for qubit in index[: len(shared)]]:
        raise VerificationError("PREPARE has an H out of place")
    # Each register's probabilities have an axis for each qubit, with the highest first.
    registers = [(range(qubit, qubit + 1), np.full(2, 1 / 2)) for qubit in index[: len(shared)]]
    for state in prepared_states(gates[len(shared) :]):
        qubits = state.register.qubits
        registers.append((qubits, np.square(state.amplitudes).reshape([2] * len(qubits))))
    if sorted(qubit for qubits, _ in registers for qubit in qubits) != list(index):
        raise VerificationError("PREPARE does not turn each qubit of the index once")
    for term, pattern in zip(encoding.terms, encoding.patterns, strict=True):
        found = math.prod(
            probabilities[tuple(pattern.get(qubit, slice(None)) for qubit in qubits[::-1])].sum()
            for qubits, probabilities in registers
        )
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


def _term_action(
    term: Term, states: Sequence[int], start: BasisStates, share: int, rng: Random, *, clean: bool
) -> _TermAction:
    """Run a term's own circuit on the states. Keep `share` that it flags, and as many of all."""
    flag, term = term.num_qubits, in_general_form(term)
    if isinstance(term, RotationTerm):
        if term.bras:
            states = [*states, *emptied(states, term.bras)]
            start = BasisStates.of(states, flag + 1)
        # Only a ket's place matters here, so a long RY tree need not be built.
        kets = (RegisterState(ket.register.low(1), (1.0, 0.0)) for ket in term.kets)
        term = replace(term, kets=tuple(kets))
    net = term_netlist(term, clean=clean)
    end = run_restoring(_without_preparations(net), net.num_qubits, start, flag)
    flagged = np.flatnonzero(unpack(end.wires[flag], end.count)).tolist()
    tried = rng.sample(flagged, min(share, len(flagged)))
    tried += rng.sample(range(len(states)), min(share, len(states)))
    phase = term.coefficient / abs(term.coefficient)
    return _TermAction(
        [states[k] for k in tried],
        end.indices(tried),
        phase * end.amplitudes()[tried],
        _angles(end)[tried],
    )


def _term_actions(
    encoding: BlockEncoding, states: Sequence[int], rng: Random
) -> dict[int, _TermAction]:
    """The actions of the terms that are checked, by their ids."""
    chosen = rng.sample(encoding.terms, min(len(encoding.terms), MAX_CHECKED_TERMS))
    start = BasisStates.of(states, encoding.system_qubits + 1)
    share, clean = _SELECT_STATES // len(chosen) // 2, encoding.select.clean
    return {id(term): _term_action(term, states, start, share, rng, clean=clean) for term in chosen}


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
