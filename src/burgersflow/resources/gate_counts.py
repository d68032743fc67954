"""The gate counter: the gates, depth and qubits of a circuit once it is lowered."""

from collections import Counter
from dataclasses import astuple, dataclass, replace
from functools import cache, reduce
from operator import add

import numpy as np
from numpy.typing import NDArray

from burgersflow.circuits.gates.netlist import MEASURING_GATES, ROTATIONS, Netlist
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.lowering import (
    CLIFFORD_GATES,
    KEPT_GATES,
    T_GATES,
    lowering_steps,
    replacement,
)

T_PER_TOFFOLI, T_PER_AND_PAIR, T_PER_TEMPORARY_AND = 7, 8, 4
"""The T gates that the lowering spends on each."""
GENERIC_ANGLE = 1.0
"""An angle that is no multiple of pi/4. It stands in for one that the count must not depend on."""
_TOFFOLIS_IN_AN_MCX = {"clean": 1, "dirty": 2}
"""Khattar and Gidney's circuit has this many full Toffolis. Its other T gates are in AND pairs."""


@dataclass(frozen=True)
class GateCounts:
    """What a circuit holds. The non-Clifford gates are kept apart, for a `CostModel` to price.

    A sum stands for circuits that run one after another, so its depth is an upper bound.

    Attributes:
        lone_t: The T and T† gates that are not part of a Toffoli.
        toffolis: The Toffolis that no later gate uncomputes.
        and_pairs: The pairs of a Toffoli that computes an AND, and one that uncomputes it. The
            target need not start in |0>.
        temporary_ands: The ANDs on a qubit in |0> that a measurement erases. With measured work
            qubits, these take the place of all Toffolis and pairs.
        rotations: The rotations whose angle is not a multiple of pi/4.
        clifford: The Clifford gates after lowering, with the CX and the Pauli gates. One that
            depends on a measurement counts as if it always ran.
        cx: The CX gates after lowering.
        depth: The depth after lowering, in which a rotation, a measurement and a reset each count
            as one gate.
        qubits: The qubits after lowering, work qubits included.
    """

    lone_t: int = 0
    toffolis: int = 0
    and_pairs: int = 0
    temporary_ands: int = 0
    rotations: int = 0
    clifford: int = 0
    cx: int = 0
    depth: int = 0
    qubits: int = 0

    @property
    def t(self) -> int:
        """The T gates of the lowered circuit, in which the rotations are not yet synthesised."""
        unitary = T_PER_TOFFOLI * self.toffolis + T_PER_AND_PAIR * self.and_pairs
        return self.lone_t + unitary + T_PER_TEMPORARY_AND * self.temporary_ands

    def __add__(self, other: "GateCounts") -> "GateCounts":
        sums = GateCounts(*map(add, astuple(self), astuple(other)))
        return replace(sums, qubits=max(self.qubits, other.qubits))

    def __rmul__(self, times: int) -> "GateCounts":
        return replace(GateCounts(*(times * each for each in astuple(self))), qubits=self.qubits)


def with_generic_angles(net: Netlist) -> Netlist:
    """The same gates with no special angle, so that their count holds whatever data they load."""
    gates = [
        gate if gate.angle is None else gate._replace(angle=GENERIC_ANGLE) for gate in net.gates
    ]
    return net.with_gates(gates)


@cache
def _gates_and_paths(
    name: str, width: int, work: WorkKind
) -> tuple[Counter[str], NDArray[np.float32]]:
    """How many of each gate a replacement has, and the longest paths through it.

    Entry (i, j) of the paths is the most gates on a way from input qubit j to output qubit i, or
    -inf if there is no way. So the depth at output i is the largest of (i, j) + the depth at j.
    """
    gates = replacement(name, width, work).gates
    if others := {gate.name for gate in gates} - CLIFFORD_GATES - T_GATES - MEASURING_GATES:
        raise ValueError(f"the lowering of {name!r} holds gates outside Clifford+T: {others}")
    paths = list(np.where(np.eye(width), 0, -np.inf).astype(np.float32))
    for _, qubits, _ in gates:
        longest = reduce(np.maximum, (paths[qubit] for qubit in qubits)) + 1
        for qubit in qubits:
            paths[qubit] = longest
    return Counter(gate.name for gate in gates), np.array(paths)


def count_gates(net: Netlist, work: WorkKind = "clean") -> GateCounts:
    """Count the circuit that `lower_netlist` would give, without writing out its many gates."""
    gates: Counter[str] = Counter()
    replaced_gates: Counter[tuple[str, int]] = Counter()
    steps = lowering_steps(net, work)
    levels = [0.0] * steps.num_qubits  # the depth so far at each qubit
    for name, qubits, _ in steps.gates:
        if name not in KEPT_GATES:
            replaced_gates[name, len(qubits)] += 1
            _, paths = _gates_and_paths(name, len(qubits), work)
            after = (paths + np.array([levels[qubit] for qubit in qubits])).max(axis=1)
            for qubit, level in zip(qubits, after.tolist(), strict=True):
                levels[qubit] = level
        else:
            gates[name] += 1
            first, last = qubits[0], qubits[-1]
            levels[first] = levels[last] = max(levels[first], levels[last]) + 1

    lone_t, toffolis = sum(gates[name] for name in T_GATES), 0
    for (replaced_name, width), times in replaced_gates.items():
        toffolis += times * {"ccx": 1, "mcx": _TOFFOLIS_IN_AN_MCX.get(work, 0)}.get(
            replaced_name, 0
        )
        contents, _ = _gates_and_paths(replaced_name, width, work)
        for name, number in contents.items():
            gates[name] += times * number
    ands = replaced_gates["and", 3]
    known_t = GateCounts(lone_t=lone_t, toffolis=toffolis, temporary_ands=ands).t
    other_t = sum(gates[name] for name in T_GATES) - known_t
    and_pairs, unpaired_t = divmod(other_t, T_PER_AND_PAIR)
    return GateCounts(
        lone_t=lone_t + unpaired_t,
        toffolis=toffolis,
        and_pairs=and_pairs,
        temporary_ands=ands,
        rotations=sum(gates[name] for name in ROTATIONS),
        clifford=sum(gates[name] for name in CLIFFORD_GATES) + gates["if_cx"],
        cx=gates["cx"] + gates["if_cx"],
        depth=int(max(levels)),
        qubits=len(levels),
    )
