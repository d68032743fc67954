"""Circuits on disk, as QPY and as OpenQASM 3 or 2."""

from collections.abc import Sequence
from pathlib import Path

from qiskit import QuantumCircuit, qpy

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.decomposition.terms import Term
from burgersflow.storage.files import atomic, write_text


def write_qpy(path: Path, nets: Sequence[Netlist]) -> None:
    with atomic(path) as scratch, scratch.open("wb") as file:
        qpy.dump([net.to_qiskit(f"{path.stem}_{k}") for k, net in enumerate(nets)], file)


def read_qpy(path: Path) -> list[QuantumCircuit]:
    with path.open("rb") as file:
        circuits: list[QuantumCircuit] = qpy.load(file)
    return circuits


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
    for name, qubits, angle in net.gates:
        gate = f"ctrl({len(qubits) - 1}) @ x" if name == "mcx" else name
        # OpenQASM 2 asks for a point in every real number, which 1e-05 lacks.
        argument = "" if angle is None else f"({f'{angle:.17e}' if version == 2 else float(angle)})"
        lines.append(f"{gate}{argument} {', '.join(f'q[{qubit}]' for qubit in qubits)};")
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
