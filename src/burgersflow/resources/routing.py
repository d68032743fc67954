"""Route a lowered circuit to a device's coupling map."""

import math
from functools import cache

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout

from burgersflow.resources.assumptions import Wiring

_TRIALS = 4  # by default Sabre runs one per core, and its result would depend on the machine


@cache
def coupling_map(device: Wiring, qubits: int) -> CouplingMap:
    """The smallest map of its kind that holds `qubits`."""
    if device == "line":
        return CouplingMap.from_line(qubits)
    if device == "grid":
        rows = math.isqrt(qubits)
        return CouplingMap.from_grid(rows, math.ceil(qubits / rows))
    if device == "heavy_hex":
        distance = 3  # the code distance d is odd, and the lattice has (5d^2 - 2d - 1) / 2 qubits
        while (5 * distance**2 - 2 * distance - 1) // 2 < qubits:
            distance += 2
        return CouplingMap.from_heavy_hex(distance)
    return CouplingMap.from_full(qubits)


def route(lowered: QuantumCircuit, coupling: CouplingMap, seed: int) -> QuantumCircuit:
    """Place the qubits and insert SWAPs with Sabre. Nothing else about the circuit changes.

    The placement, and the permutation that the SWAPs leave, are in the result's `layout`.
    """
    sabre = SabreLayout(coupling, seed=seed % 2**63, swap_trials=_TRIALS, layout_trials=_TRIALS)
    return PassManager([sabre]).run(lowered)
