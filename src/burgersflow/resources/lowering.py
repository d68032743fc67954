"""Exact lowering to Clifford+T, gate by gate, with no optimisation across gates."""

from functools import cache

from qiskit import QuantumCircuit
from qiskit.circuit.library import CCXGate, SwapGate
from qiskit.synthesis import synth_mcx_1_clean_kg24, synth_mcx_1_dirty_kg24

from burgersflow.resources.settings import Work

CLIFFORD_GATES = frozenset({"x", "y", "z", "h", "s", "sdg", "cx"})
T_GATES = frozenset({"t", "tdg"})
_SYNTHESES = {"clean": synth_mcx_1_clean_kg24, "dirty": synth_mcx_1_dirty_kg24}


@cache
def _rule(name: str, width: int, work: Work) -> QuantumCircuit:
    """The replacement for one gate: its own qubits first, then any work qubit."""
    if name == "swap":
        return SwapGate().definition
    if name == "ccx":
        return CCXGate().definition
    if name == "mcx":
        return _SYNTHESES[work](width - 1)
    raise ValueError(f"gate {name!r} has no exact Clifford+T lowering")


def lower(circuit: QuantumCircuit, work: Work = "clean") -> QuantumCircuit:
    """The same operator from Clifford and T gates, with work qubits added above the others.

    SWAP is three CX, and a Toffoli has 7 T. An X with three or more controls is the linear circuit
    of Khattar and Gidney (arXiv:2407.17966); all of these share one work qubit.
    """
    position = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    width = circuit.num_qubits
    work_qubits = [width] if "mcx" in circuit.count_ops() else []
    lowered = QuantumCircuit(width + len(work_qubits), global_phase=circuit.global_phase)
    for instruction in circuit.data:
        qubits = [position[qubit] for qubit in instruction.qubits]
        if instruction.name in CLIFFORD_GATES | T_GATES:
            lowered.append(instruction.operation, qubits)
        else:
            rule = _rule(instruction.name, len(qubits), work)
            lowered.compose(rule, (qubits + work_qubits)[: rule.num_qubits], inplace=True)
    return lowered
