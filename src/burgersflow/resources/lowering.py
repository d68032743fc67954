"""Exact lowering to Clifford+T. The same rules hold for every decomposition.

SWAP is three CX. A Toffoli has 7 T, or 4 if a later one undoes it. An X with three or more controls
is the linear circuit of Khattar and Gidney (arXiv:2407.17966), with one more work qubit.
"""

import math
from collections.abc import Iterator
from functools import cache

from qiskit.circuit.library import CCXGate, CYGate, CZGate, RCCXGate, SwapGate
from qiskit.synthesis import synth_mcx_1_clean_kg24, synth_mcx_1_dirty_kg24

from burgersflow.circuits.gates.netlist import ROTATIONS, Gate, Netlist
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.mirrors import mirrored_toffolis

CLIFFORD_GATES = frozenset({"x", "y", "z", "h", "s", "sdg", "cx"})
T_GATES = frozenset({"t", "tdg"})
_DEFINED = {"swap": SwapGate, "cy": CYGate, "cz": CZGate, "ccx": CCXGate, "rccx": RCCXGate}
_SYNTHESES = {"clean": synth_mcx_1_clean_kg24, "dirty": synth_mcx_1_dirty_kg24}
_EIGHTHS_OF_A_TURN: list[tuple[str, ...]] = [
    *((), ("t",), ("s",), ("s", "t")),
    *(("z",), ("z", "t"), ("sdg",), ("tdg",)),
]
_ROUNDING = 1e-14


@cache
def replacement(name: str, width: int, work: WorkKind) -> Netlist:
    """The Clifford+T gates for one gate on `width` qubits."""
    if name == "mcx":
        return Netlist.from_qiskit(_SYNTHESES[work](width - 2))  # less target and work qubit
    if name not in _DEFINED:
        raise ValueError(f"gate {name!r} has no exact Clifford+T lowering")
    return Netlist.from_qiskit(_DEFINED[name]().definition)


def without_exact_rotations(net: Netlist) -> Netlist:
    """The same operator up to a global phase, with Clifford+T for each multiple of pi/4."""
    result = Netlist(net.num_qubits)
    for gate in net.gates:
        eighths = None if gate.angle is None else gate.angle / (math.pi / 4)
        if eighths is None or abs(eighths - round(eighths)) > _ROUNDING:
            result.gates.append(gate)
            continue
        names = _EIGHTHS_OF_A_TURN[round(eighths) % 8]
        if gate.name == "ry" and names:
            names = ("sdg", "h", *names, "h", "s")
        result.gates += [Gate(name, gate.qubits) for name in names]
    return result


def lowered_width(net: Netlist) -> int:
    """The number of qubits after lowering: one more if any X has three or more controls."""
    return net.num_qubits + int(any(gate.name == "mcx" for gate in net.gates))


def lowering_steps(net: Netlist, *, rotations: bool) -> Iterator[tuple[Gate, bool]]:
    """Yield each gate, and whether it must give way to its `replacement`.

    An "mcx" gets the shared work qubit as its last qubit. A Toffoli of a mirrored pair becomes
    "rccx", the Toffoli up to a phase.
    """
    kept = CLIFFORD_GATES | T_GATES | (ROTATIONS if rotations else set())
    mirrored = mirrored_toffolis(net.gates, net.num_qubits)
    for position, gate in enumerate(net.gates):
        if gate.name in kept:
            yield gate, False
        elif gate.name == "mcx":
            yield Gate("mcx", (*gate.qubits, net.num_qubits)), True
        else:
            yield (Gate("rccx", gate.qubits) if position in mirrored else gate), True


def lower_netlist(net: Netlist, work: WorkKind, *, rotations: bool = False) -> Netlist:
    """The same operator from Clifford and T gates, with any added work qubit on top.

    Rotations stay as they are if `rotations` is set. A gate with no exact lowering is an error.
    """
    lowered = Netlist(lowered_width(net))
    for gate, replaced in lowering_steps(net, rotations=rotations):
        if replaced:
            for name, places, _ in replacement(gate.name, len(gate.qubits), work).gates:
                lowered.add(name, *(gate.qubits[place] for place in places))
        else:
            lowered.gates.append(gate)
    return lowered
