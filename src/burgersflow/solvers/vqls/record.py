"""What the workflow keeps of a VQLS run."""

from collections.abc import Mapping

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile

from burgersflow.circuits.rewriting.unrolling import unroll_circuit
from burgersflow.solvers.interface import SCORES, Solution
from burgersflow.solvers.vqls.solver import VqlsRun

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


def as_solution(run: VqlsRun, metrics: Mapping[str, float | None]) -> Solution:
    """A run as metrics, tables and the final circuit."""
    restarts = [
        {"restart": number, "cost": start.cost, **dict.fromkeys(SCORES)}
        | {key: getattr(start, key) for key in ("iterations", "evaluations", "stop_reason")}
        for number, start in enumerate(run.restarts)
    ]
    # The starts follow one another in the trace, and its last entry evaluates the winner again.
    lengths = [start.evaluations for start in run.restarts]
    owners = np.append(np.repeat(np.arange(len(lengths)), lengths), run.best_restart)
    checkpoints, best_states = run.checkpoints()
    progress = [
        {"shots_spent" if key == "shots" else key: value for key, value in row.items()}
        for row in checkpoints
    ]
    return Solution(
        run.state,
        metrics,
        tables={
            "trace.csv": {"step": np.arange(len(owners)), "restart": owners, "cost": run.trace},
            "restarts.csv": restarts,
            "progress.csv": progress,
        },
        texts={"ansatz.qasm": as_qasm(run.circuit)},
        notes={"stop_reason": run.stop_reason, "theta": run.theta.tolist()}
        | ({"ran_on": run.backend} if run.backend else {}),
        row_states={"restarts.csv": run.restart_states(), "progress.csv": best_states},
    )
