"""Circuits on disk, as QPY and as OpenQASM 3 or 2.

A lowered circuit may hold `MEASURING_GATES`, which share one classical bit `m`, and a "gphase".
"""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from qiskit import ClassicalRegister, QuantumCircuit, qpy

from burgersflow.circuits.gates.netlist import MEASURING_GATES, Gate, Netlist
from burgersflow.decomposition.terms import Term
from burgersflow.storage.files import atomic, write_text


def _measures(net: Netlist) -> bool:
    return any(gate.name == "measure" for gate in net.gates)


def _as_circuit(net: Netlist, name: str) -> QuantumCircuit:
    """The gates as a Qiskit circuit, with any measurements and global phase."""
    circuit, special = QuantumCircuit(net.num_qubits, name=name), MEASURING_GATES | {"gphase"}
    if _measures(net):
        circuit.add_register(ClassicalRegister(1, "m"))
    for is_special, gates in groupby(net.gates, lambda gate: gate.name in special):
        if not is_special:
            circuit.compose(net.with_gates(list(gates)).to_qiskit(), inplace=True)
            continue
        for kind, qubits, angle in gates:
            if kind == "gphase":
                circuit.global_phase = angle
            elif kind == "measure":
                circuit.measure(qubits[0], 0)
            elif kind == "reset":
                circuit.reset(qubits[0])
            else:
                with circuit.if_test((circuit.clbits[0], 1)):
                    circuit.cx(*qubits[1:])
    return circuit


def write_qpy(path: Path, nets: Sequence[Netlist]) -> None:
    with atomic(path) as scratch, scratch.open("wb") as file:
        qpy.dump([_as_circuit(net, f"{path.stem}_{k}") for k, net in enumerate(nets)], file)


def read_qpy(path: Path) -> list[QuantumCircuit]:
    with path.open("rb") as file:
        circuits: list[QuantumCircuit] = qpy.load(file)
    return circuits


def _statement(gate: Gate, version: int) -> str:
    """One gate as a line of OpenQASM."""
    name, qubits, angle = gate
    operands = [f"q[{qubit}]" for qubit in qubits]
    if name == "measure":
        return f"measure {operands[0]} -> m[0];"
    if name == "if_cx":
        return f"if (m == 1) cx {operands[1]}, {operands[2]};"
    if name == "gphase":  # OpenQASM 2 has no global phase
        return f"{'// ' if version == 2 else ''}gphase({angle});"
    if name == "mcx":
        name = f"ctrl({len(qubits) - 1}) @ x"
    # OpenQASM 2 asks for a point in every real number, which 1e-05 lacks.
    argument = "" if angle is None else f"({f'{angle:.17e}' if version == 2 else float(angle)})"
    return f"{name}{argument} {', '.join(operands)};"


def write_qasm(path: Path, net: Netlist, comment: str, version: int = 3) -> None:
    """Write the circuit on one register `q`, under a one-line comment.

    Qiskit's exporter expands each multi-controlled X into hundreds of rotations. In OpenQASM 3 the
    `ctrl` modifier keeps it one exact gate, which Qiskit's importer reads back as such. For
    version 2 the circuit must be `in_qelib1` already.
    """
    size = net.num_qubits
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"// {comment}", f"qubit[{size}] q;"]
    if version == 2:
        lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"// {comment}", f"qreg q[{size}];"]
    if _measures(net):
        lines.append("creg m[1];" if version == 2 else "bit[1] m;")
    lines += [_statement(gate, version) for gate in net.gates]
    write_text(path, "\n".join(lines) + "\n")


def write_term_qasm(
    folder: Path, terms: Sequence[Term], nets: Sequence[Netlist], version: int = 3
) -> list[Path]:
    """Write a file per term, named so that they sort in order, and return their paths."""
    digits = len(str(len(terms) - 1))
    paths = [folder / f"term_{number:0{digits}}.qasm" for number in range(len(terms))]
    for path, term, net in zip(paths, terms, nets, strict=True):
        comment = f"{term.family} {term.label}; coefficient {term.coefficient!r}"
        write_qasm(path, net, comment, version)
    return paths
