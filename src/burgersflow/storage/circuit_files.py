"""Circuits on disk, as QPY and as OpenQASM 3."""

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


def write_qasm(path: Path, net: Netlist, comment: str) -> None:
    """Write the circuit on one register `q`, under a one-line comment.

    Qiskit's exporter expands each multi-controlled X into hundreds of rotations. The `ctrl`
    modifier keeps it one exact gate, which Qiskit's importer reads back as such.
    """
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"// {comment}"]
    lines.append(f"qubit[{net.num_qubits}] q;")
    for name, qubits, angle in net.gates:
        gate = f"ctrl({len(qubits) - 1}) @ x" if name == "mcx" else name
        argument = "" if angle is None else f"({float(angle)!r})"
        lines.append(f"{gate}{argument} {', '.join(f'q[{qubit}]' for qubit in qubits)};")
    write_text(path, "\n".join(lines) + "\n")


def write_term_qasm(folder: Path, terms: Sequence[Term], nets: Sequence[Netlist]) -> list[Path]:
    """Write a file per term, named so that they sort in order, and return their paths."""
    digits = len(str(len(terms) - 1))
    paths = [folder / f"term_{number:0{digits}}.qasm" for number in range(len(terms))]
    for path, term, net in zip(paths, terms, nets, strict=True):
        write_qasm(path, net, f"{term.family} {term.label}; coefficient {term.coefficient!r}")
    return paths
