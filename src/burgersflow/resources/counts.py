"""Gate counts and depth of a circuit once it is lowered."""

from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.resources.assumptions import Work
from burgersflow.resources.lowering import (
    CLIFFORD_GATES,
    T_GATES,
    lowered_width,
    replacement,
    steps,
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
def _profile(name: str, width: int, work: Work) -> tuple[Counter[str], NDArray[np.float32]]:
    """A replacement's gates, and its longest path to each output (row) from each input (column)."""
    gates = replacement(name, width, work).gates
    if strangers := {gate.name for gate in gates} - CLIFFORD_GATES - T_GATES:
        raise ValueError(f"the lowering of {name!r} holds gates outside Clifford+T: {strangers}")
    paths = list(np.where(np.eye(width), 0, -np.inf).astype(np.float32))
    for _, qubits, _ in gates:  # each is on one qubit or two
        paths[qubits[0]] = paths[qubits[-1]] = np.maximum(paths[qubits[0]], paths[qubits[-1]]) + 1
    return Counter(gate.name for gate in gates), np.array(paths)


def count(net: Netlist, work: Work = "clean", *, rotations: bool = False) -> Counts:
    """What `lower_netlist` would hold, found without writing out its millions of gates."""
    gates: Counter[str] = Counter()
    replaced_gates: Counter[tuple[str, int]] = Counter()
    levels = [0.0] * lowered_width(net)
    for (name, qubits, _), replaced in steps(net, rotations=rotations):
        if replaced:
            replaced_gates[name, len(qubits)] += 1
            paths = _profile(name, len(qubits), work)[1]
            after = (paths + np.array([levels[qubit] for qubit in qubits])).max(axis=1)
            for qubit, level in zip(qubits, after.tolist(), strict=True):
                levels[qubit] = level
        else:
            gates[name] += 1
            first, last = qubits[0], qubits[-1]
            levels[first] = levels[last] = max(levels[first], levels[last]) + 1
    for rule, times in replaced_gates.items():
        for name, number in _profile(*rule, work)[0].items():
            gates[name] += times * number
    return Counts(
        t=sum(gates[name] for name in T_GATES),
        clifford=sum(gates[name] for name in CLIFFORD_GATES),
        cx=gates["cx"],
        depth=int(max(levels)),
        qubits=len(levels),
        rotations=gates["ry"],
    )
