"""Layerwise training: carry the angles of an ansatz over to the same one with one more layer."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from burgersflow.simulator.program import Program
from burgersflow.simulator.schedule import aligned_zeros
from burgersflow.solvers.vqls.ansatz.build import Ansatz
from burgersflow.solvers.vqls.ansatz.names import cannot_grow
from burgersflow.values.arrays import Amplitudes, Reals

Placement = dict[int, int]
"""For a position in the new theta, the position in the old theta whose value it takes."""

_SAME_STATE = 1e-9
"""The distance up to which two normalised states count as equal, once their phases agree."""


def by_role(old: Ansatz, new: Ansatz) -> Placement:
    """Match the parameters that have the same role, which as a rule is their name."""
    positions = {role: position for position, role in enumerate(old.roles)}
    return {place: positions[role] for place, role in enumerate(new.roles) if role in positions}


def layer_placements(ansatze: Sequence[Ansatz], name: str) -> list[Placement]:
    """For the ansatz with 1, 2, ... layers, a placement from each to the next.

    With all other angles at 0, each placement keeps the state, up to its global phase.

    Raises:
        ValueError: If some layer cannot be added without changing the state.
    """
    placements = []
    simulators = map(_AnsatzStates, ansatze)
    for layers, (old, new) in enumerate(pairwise(simulators), start=1):
        placement = _keeping_the_state(old, new)
        if placement is None:
            raise ValueError(cannot_grow(name, layers))
        placements.append(placement)
    return placements


def carry(theta: Reals, placement: Placement, others: Reals) -> Reals:
    """The new theta: the old angles in their places, and `others` everywhere else."""
    carried = others.copy()
    carried[list(placement)] = theta[list(placement.values())]
    return carried


class _AnsatzStates:
    """Computes the states of one ansatz."""

    def __init__(self, ansatz: Ansatz) -> None:
        self.ansatz = ansatz
        self.count = len(ansatz.roles)
        planes = 1 if ansatz.flat.is_real else 2  # the real parts, and any imaginary ones
        self._program = Program(ansatz.flat, planes, from_zero=True)

    def state(self, theta: Reals) -> Amplitudes:
        """The state that the ansatz prepares at `theta`."""
        state = aligned_zeros(self._program.size)
        state[0] = 1.0
        self._program.bind(theta)
        self._program.apply(state)
        return self._program.amplitudes(state)


def _keeping_the_state(old: _AnsatzStates, new: _AnsatzStates) -> Placement | None:
    """The first candidate that keeps the state at a random point, and so at every point."""
    theta = np.random.default_rng(0).uniform(0, 2 * np.pi, old.count)
    reached = old.state(theta)
    for placement in _candidates(old.ansatz, new.ansatz):
        grown = new.state(carry(theta, placement, np.zeros(new.count)))
        phase = np.exp(1j * np.angle(np.vdot(reached, grown)))
        if np.linalg.norm(grown - phase * reached) <= _SAME_STATE:
            return placement
    return None


def _candidates(old: Ansatz, new: Ansatz) -> Iterator[Placement]:
    """The placements to try: by role, then with the new angles in one block at each position.

    The block starts at the front, and moves towards the end of the circuit.
    Fixed gates such as CX do nothing to |0...0>, so a layer that holds them is idle at the front.
    """
    yield by_role(old, new)
    before, after = _in_order_of_use(old), _in_order_of_use(new)
    added = len(after) - len(before)
    if added >= 0:
        for cut in range(len(before) + 1):
            yield dict(zip(after[:cut] + after[cut + added :], before, strict=True))


def _in_order_of_use(ansatz: Ansatz) -> list[int]:
    """The positions in theta, in the order in which the circuit's gates first use them."""
    positions = {parameter: place for place, parameter in enumerate(ansatz.circuit.parameters)}
    used: list[int] = []
    for instruction in ansatz.circuit.data:
        for angle in instruction.params:
            used += sorted(positions[parameter] for parameter in getattr(angle, "parameters", ()))
    return list(dict.fromkeys(used))
