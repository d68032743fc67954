"""OpenQASM 3 text for the package's circuits.

Qiskit's exporter expands each multi-controlled X into hundreds of rotations. The `ctrl` modifier
keeps it one exact gate, which Qiskit's importer reads back as such.
"""

from qiskit import QuantumCircuit

_STANDARD = {"x", "y", "z", "cx", "ccx", "swap", "ry"}


def to_qasm3(circuit: QuantumCircuit, comment: str) -> str:
    """The circuit on one register `q`, under a one-line comment."""
    lines = [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        f"// {comment}",
        f"qubit[{circuit.num_qubits}] q;",
    ]
    names = {qubit: f"q[{index}]" for index, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        gate = instruction.name
        if gate == "mcx":
            gate = f"ctrl({len(instruction.qubits) - 1}) @ x"
        elif gate not in _STANDARD:
            raise ValueError(f"gate {gate!r} cannot be written as OpenQASM")
        elif instruction.params:
            gate += f"({float(instruction.params[0])!r})"
        lines.append(f"{gate} {', '.join(names[qubit] for qubit in instruction.qubits)};")
    return "\n".join(lines) + "\n"
