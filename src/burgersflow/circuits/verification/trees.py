"""Read the state that an RY tree prepares from its gates, in a time that is linear in them."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from burgersflow.circuits.gates.netlist import Gate
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.decomposition.terms import RegisterState
from burgersflow.decomposition.walsh import walsh_hadamard
from burgersflow.model.layout import Register
from burgersflow.values.arrays import Reals


def tree_angles(gates: Sequence[Gate], qubits: range, controls: Sequence[int] = ()) -> list[Reals]:
    """For each qubit from the highest down, its angle for each value of the qubits above it.

    The `controls` count as the highest bits of that value. A CX reverses the later rotations where
    its control is 1, so the angle is a Walsh-Hadamard transform of the gates' own.
    """
    levels = [(target, list(run)) for target, run in groupby(gates, lambda gate: gate.qubits[-1])]
    if [target for target, _ in levels] != list(reversed(qubits)):
        raise VerificationError("these gates do not turn each qubit once, from the highest down")
    found = []
    for target, run in levels:
        above = [*range(target + 1, qubits.stop), *controls]
        masks = {qubit: 1 << place for place, qubit in enumerate(above)}
        spectrum, word = [0.0] * (1 << len(above)), 0
        for name, operands, angle in run:
            if name == "ry" and angle is not None:
                spectrum[word] += angle
            elif name == "cx" and operands[0] in masks:
                word ^= masks[operands[0]]
            else:
                raise VerificationError(
                    f"gate {name!r} on {operands} does not belong in an RY tree"
                )
        if word:
            raise VerificationError(f"an RY tree leaves qubit {target} flipped")
        found.append(len(spectrum) * walsh_hadamard(np.array(spectrum)))
    return found


def state_of(angles: Sequence[Reals]) -> Reals:
    """The state that a tree of these angles prepares from |0>."""
    state = np.ones(1)
    for level in angles:
        state = np.column_stack([state * np.cos(level / 2), state * np.sin(level / 2)]).ravel()
    return state


def prepared_state(gates: Sequence[Gate], qubits: range) -> Reals:
    """The state that the gates of an RY tree prepare on `qubits`."""
    return state_of(tree_angles(gates, qubits))


def prepared_states(gates: Sequence[Gate]) -> list[RegisterState]:
    """The registers and the states of some RY trees that follow each other.

    A tree starts with the only qubit that it turns by a single gate.
    """
    trees: list[list[Gate]] = []
    for _, run in groupby(gates, lambda gate: gate.qubits[-1]):
        level = list(run)
        if len(level) == 1 or not trees:
            trees.append([])
        trees[-1] += level
    states: list[RegisterState] = []
    for tree in trees:
        lowest, highest = tree[-1].qubits[-1], tree[0].qubits[-1]
        register = Register("turned", lowest, highest + 1 - lowest)
        if any(set(register.qubits) & set(state.register.qubits) for state in states):
            raise VerificationError("two RY trees turn the same qubit")
        amplitudes = prepared_state(tree, register.qubits)
        states.append(RegisterState(register, tuple(amplitudes.tolist())))
    return states
