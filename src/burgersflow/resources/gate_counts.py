"""Gate counts and depth of a circuit once it is lowered."""

from collections import Counter
from dataclasses import dataclass
from functools import cache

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


@dataclass(frozen=True)
class Counts:
    """The cost of one circuit. `clifford` includes the `cx` and the Pauli gates."""

    t: int
    clifford: int
    cx: int
    depth: int
    qubits: int
    rotations: int = 0


@cache
def _profile(name: str, width: int, work: WorkKind) -> tuple[Counter[str], NDArray[np.float32]]:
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


def count(net: Netlist, work: WorkKind = "clean", *, rotations: bool = False) -> Counts:
    """The gates and depth that `lower_netlist` would give, without writing its millions out."""
    gates: Counter[str] = Counter()
    replaced_gates: Counter[tuple[str, int]] = Counter()
    levels = [0.0] * lowered_width(net)  # the depth so far at each qubit
    for (name, qubits, _), replaced in lowering_steps(net, rotations=rotations):
        if replaced:
            replaced_gates[name, len(qubits)] += 1
            _, paths = _profile(name, len(qubits), work)
            after = (paths + np.array([levels[qubit] for qubit in qubits])).max(axis=1)
            for qubit, level in zip(qubits, after.tolist(), strict=True):
                levels[qubit] = level
        else:
            gates[name] += 1
            first, last = qubits[0], qubits[-1]
            levels[first] = levels[last] = max(levels[first], levels[last]) + 1
    for (replaced_name, width), times in replaced_gates.items():
        contents, _ = _profile(replaced_name, width, work)
        for name, number in contents.items():
            gates[name] += times * number
    return Counts(
        t=sum(gates[name] for name in T_GATES),
        clifford=sum(gates[name] for name in CLIFFORD_GATES),
        cx=gates["cx"],
        depth=int(max(levels)),
        qubits=len(levels),
        rotations=sum(gates[name] for name in ROTATIONS),
    )
