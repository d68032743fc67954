"""Circuits on disk, as QPY and as OpenQASM 3 or 2."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from qiskit import QuantumCircuit, qpy, transpile

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.terms import Term
from burgersflow.resources.lowering import replacement
from burgersflow.storage.files import atomic, write_text


def write_qpy(path: Path, nets: Sequence[Netlist]) -> None:
    with atomic(path) as scratch, scratch.open("wb") as file:
        qpy.dump([net.to_qiskit(f"{path.stem}_{k}") for k, net in enumerate(nets)], file)


def read_qpy(path: Path) -> list[QuantumCircuit]:
    with path.open("rb") as file:
        circuits: list[QuantumCircuit] = qpy.load(file)
    return circuits


def _in_qelib1(net: Netlist) -> Netlist:
    """The same operator in the gates of OpenQASM 2's own library, with no further qubit.

    An X with three or more controls borrows idle qubits and restores them, whatever they hold.
    """
    result = Netlist(net.num_qubits)
    for name, qubits, angle in net.gates:
        if name == "mcx":
            idle = [qubit for qubit in range(net.num_qubits) if qubit not in qubits]
            places = [*qubits, *idle[:1]]
            for gate in _without_mcx(len(qubits) - 1, bool(idle)):
                result.gates.append(gate._replace(qubits=tuple(places[q] for q in gate.qubits)))
        elif name == "swap":
            result.gates += [Gate("cx", pair) for pair in (qubits, qubits[::-1], qubits)]
        else:
            result.gates.append(Gate("u1" if name == "p" else name, qubits, angle))
    return result


@cache
def _without_mcx(controls: int, can_borrow: bool) -> list[Gate]:
    """An X with that many controls; in Clifford+T, if it can borrow a qubit."""
    if can_borrow:
        return replacement("mcx", controls + 2, "dirty").gates
    circuit = QuantumCircuit(controls + 1)
    circuit.mcx(list(range(controls)), controls)
    basis = ["h", "p", "cx", "x"]
    lowered = transpile(
        circuit, basis_gates=basis, optimization_level=0, qubits_initially_zero=False
    )
    phase, lowered.global_phase = float(lowered.global_phase), 0
    # The sign of a term matters, so the global phase is written out as gates.
    turn = [Gate("p", (0,), phase), Gate("x", (0,))] * 2 if phase else []
    net = Netlist.from_qiskit(lowered)
    net.gates += turn
    return _in_qelib1(net).gates


def write_qasm(path: Path, net: Netlist, comment: str, version: int = 3) -> None:
    """Write the circuit on one register `q`, under a one-line comment.

    Qiskit's exporter expands each multi-controlled X into hundreds of rotations. In OpenQASM 3 the
    `ctrl` modifier keeps it one exact gate, which Qiskit's importer reads back as such.
    """
    size = net.num_qubits
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"// {comment}", f"qubit[{size}] q;"]
    if version == 2:
        lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"// {comment}", f"qreg q[{size}];"]
        net = _in_qelib1(net)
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
