"""The gate counter: the gates, depth and qubits of a circuit once it is lowered."""

from collections import Counter
from dataclasses import astuple, dataclass, replace
from functools import cache
from operator import add

import numpy as np
from numpy.typing import NDArray

from burgersflow.circuits.gates.netlist import ROTATIONS, Netlist
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.lowering import (
    CLIFFORD_GATES,
    T_GATES,
    lowered_width,
    lowering_steps,
    replacement,
)

T_PER_TOFFOLI, T_PER_AND_PAIR = 7, 8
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
        rotations: The rotations whose angle is not a multiple of pi/4.
        clifford: The Clifford gates after lowering, with the CX and the Pauli gates.
        cx: The CX gates after lowering.
        depth: The depth after lowering, in which a rotation counts as one gate.
        qubits: The qubits after lowering, work qubits included.
    """

    lone_t: int = 0
    toffolis: int = 0
    and_pairs: int = 0
    rotations: int = 0
    clifford: int = 0
    cx: int = 0
    depth: int = 0
    qubits: int = 0

    @property
    def t(self) -> int:
        """The T gates of the lowered circuit, in which the rotations are not yet synthesised."""
        return self.lone_t + T_PER_TOFFOLI * self.toffolis + T_PER_AND_PAIR * self.and_pairs

    def __add__(self, other: "GateCounts") -> "GateCounts":
        sums = GateCounts(*map(add, astuple(self), astuple(other)))
        return replace(sums, qubits=max(self.qubits, other.qubits))

    def __rmul__(self, times: int) -> "GateCounts":
        return replace(GateCounts(*(times * each for each in astuple(self))), qubits=self.qubits)


def with_generic_angles(net: Netlist) -> Netlist:
    """The same gates with no special angle, so that their count holds whatever data they load."""
    result = Netlist(net.num_qubits)
    result.gates = [
        gate if gate.angle is None else gate._replace(angle=GENERIC_ANGLE) for gate in net.gates
    ]
    return result


@cache
def _gates_and_paths(
    name: str, width: int, work: WorkKind
) -> tuple[Counter[str], NDArray[np.float32]]:
    """How many of each gate a replacement has, and the longest paths through it.

    Entry (i, j) of the paths is the most gates on a way from input qubit j to output qubit i, or
    -inf if there is no way. So the depth at output i is the largest of (i, j) + the depth at j.
    """
    gates = replacement(name, width, work).gates
    if others := {gate.name for gate in gates} - CLIFFORD_GATES - T_GATES:
        raise ValueError(f"the lowering of {name!r} holds gates outside Clifford+T: {others}")
    paths = list(np.where(np.eye(width), 0, -np.inf).astype(np.float32))
    for _, qubits, _ in gates:  # each is on one qubit or two
        paths[qubits[0]] = paths[qubits[-1]] = np.maximum(paths[qubits[0]], paths[qubits[-1]]) + 1
    return Counter(gate.name for gate in gates), np.array(paths)


def count_gates(net: Netlist, work: WorkKind = "clean") -> GateCounts:
    """Count the circuit that `lower_netlist` would give, without writing out its many gates."""
    gates: Counter[str] = Counter()
    replaced_gates: Counter[tuple[str, int]] = Counter()
    levels = [0.0] * lowered_width(net)  # the depth so far at each qubit
    for (name, qubits, _), replaced in lowering_steps(net):
        if replaced:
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
        toffolis += times * {"ccx": 1, "mcx": _TOFFOLIS_IN_AN_MCX[work]}.get(replaced_name, 0)
        contents, _ = _gates_and_paths(replaced_name, width, work)
        for name, number in contents.items():
            gates[name] += times * number
    other_t = sum(gates[name] for name in T_GATES) - lone_t - T_PER_TOFFOLI * toffolis
    and_pairs, unpaired_t = divmod(other_t, T_PER_AND_PAIR)
    return GateCounts(
        lone_t=lone_t + unpaired_t,
        toffolis=toffolis,
        and_pairs=and_pairs,
        rotations=sum(gates[name] for name in ROTATIONS),
        clifford=sum(gates[name] for name in CLIFFORD_GATES),
        cx=gates["cx"],
        depth=int(max(levels)),
        qubits=len(levels),
    )
