"""Exact lowering to Clifford+T. The same rules hold for every decomposition."""

from collections.abc import Iterator
from functools import cache

from qiskit import QuantumCircuit
from qiskit.circuit.library import CCXGate, CYGate, CZGate, RCCXGate, SwapGate
from qiskit.synthesis import synth_mcx_1_clean_kg24, synth_mcx_1_dirty_kg24

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.resources.assumptions import Work
from burgersflow.resources.mirrors import mirrored_toffolis

CLIFFORD_GATES = frozenset({"x", "y", "z", "h", "s", "sdg", "cx"})
T_GATES = frozenset({"t", "tdg"})
_DEFINED = {"swap": SwapGate, "cy": CYGate, "cz": CZGate, "ccx": CCXGate, "rccx": RCCXGate}
_SYNTHESES = {"clean": synth_mcx_1_clean_kg24, "dirty": synth_mcx_1_dirty_kg24}


@cache
def replacement(name: str, width: int, work: Work) -> Netlist:
    """The Clifford+T gates for one gate on `width` qubits."""
    if name == "mcx":
        return Netlist.from_qiskit(_SYNTHESES[work](width - 2))
    if name not in _DEFINED:
        raise ValueError(f"gate {name!r} has no exact Clifford+T lowering")
    return Netlist.from_qiskit(_DEFINED[name]().definition)


def lowered_width(net: Netlist) -> int:
    """Every X with three or more controls shares one more work qubit."""
    return net.num_qubits + any(gate.name == "mcx" for gate in net.gates)


def steps(net: Netlist, *, rotations: bool) -> Iterator[tuple[Gate, bool]]:
    """Each gate, with the work qubit added if it takes one, and whether it must be replaced."""
    kept = CLIFFORD_GATES | T_GATES | ({"ry"} if rotations else set())
    mirrored = mirrored_toffolis(net.gates, net.num_qubits)
    for position, gate in enumerate(net.gates):
        if gate.name in kept:
            yield gate, False
        elif gate.name == "mcx":
            yield Gate("mcx", (*gate.qubits, net.num_qubits)), True
        else:
            yield (Gate("rccx", gate.qubits) if position in mirrored else gate), True


def lower_netlist(net: Netlist, work: Work, *, rotations: bool = False) -> Netlist:
    lowered = Netlist(lowered_width(net))
    for gate, replaced in steps(net, rotations=rotations):
        if replaced:
            for name, places, _ in replacement(gate.name, len(gate.qubits), work).gates:
                lowered.add(name, *(gate.qubits[place] for place in places))
        else:
            lowered.gates.append(gate)
    return lowered


def lower(
    circuit: QuantumCircuit, work: Work = "clean", *, rotations: bool = False
) -> QuantumCircuit:
    """The same operator from Clifford and T gates, with any added work qubit on top.

    SWAP is three CX. A Toffoli has 7 T, or 4 if a later one undoes it. An X with three or more
    controls is the linear circuit of Khattar and Gidney (arXiv:2407.17966). RY gates stay as they
    are if `rotations` is set; any other gate is an error.
    """
    net = Netlist.from_qiskit(circuit)
    return lower_netlist(net, work, rotations=rotations).to_qiskit(circuit.name)
