"""What the workflow keeps of a VQLS run."""

import numpy as np
import pandas as pd
from qiskit import QuantumCircuit, qasm2, transpile

from burgersflow.circuits.rewriting.unrolling import unroll_circuit
from burgersflow.solvers.interface import Solution
from burgersflow.solvers.vqls.columns import COLUMNS
from burgersflow.solvers.vqls.solver import Result

_RESTART_COLUMNS = (
    "cost",
    "fidelity",
    "velocity_error",
    "iterations",
    "evaluations",
    "stop_reason",
)
_QELIB1 = {"rx", "ry", "rz", "h", "x", "cx", "cz", "crz"}


def as_qasm(circuit: QuantumCircuit) -> str:
    """A bound circuit as OpenQASM 2, which prepares its state up to a global phase.

    Qiskit's exporter goes by the gates' names, and orders the qubits by their registers, so it is
    given basis gates on one register. It also takes gates such as CRY for standard ones, which
    strict readers refuse.
    """
    gates, circuit = unroll_circuit(circuit), QuantumCircuit(circuit.num_qubits)
    for instruction in gates.data:
        qubits = [gates.find_bit(qubit).index for qubit in instruction.qubits]
        circuit.append(instruction.operation, qubits, copy=False)
    if not circuit.count_ops().keys() <= _QELIB1:
        circuit = transpile(
            circuit, basis_gates=sorted(_QELIB1), optimization_level=0, qubits_initially_zero=False
        )
    return f"{qasm2.dumps(circuit)}\n"


def as_solution(result: Result) -> Solution:
    """A result as metrics, tables and the final circuit."""
    restarts = [
        {"restart": number} | {column: getattr(restart, column) for column in _RESTART_COLUMNS}
        for number, restart in enumerate(result.restarts)
    ]
    # The starts follow one another in the trace, and its last entry evaluates the winner again.
    lengths = [restart.evaluations for restart in result.restarts]
    owners = np.append(np.repeat(np.arange(len(lengths)), lengths), result.best_restart)
    return Solution(
        result.state,
        metrics={name: read(result) for name, read in COLUMNS.items() if read},
        tables={
            "trace.csv": {"step": np.arange(len(owners)), "restart": owners, "cost": result.trace},
            "restarts.csv": restarts,
            "progress.csv": pd.DataFrame(result.progress).rename(columns={"shots": "shots_spent"}),
        },
        texts={"ansatz.qasm": as_qasm(result.circuit)},
        notes={"stop_reason": result.stop_reason, "theta": result.theta.tolist()}
        | ({"ran_on": result.backend} if result.backend else {}),
    )
