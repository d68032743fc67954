"""Stage 5: one VQLS run, on the operator and the U_b that the circuits stage verified."""

import shutil
from typing import Any

import numpy as np
import pandas as pd
from qiskit import QuantumCircuit, qasm2, transpile
from scipy.sparse import load_npz

from burgersflow.circuits.rewriting.plain import plain_circuit
from burgersflow.pipeline.jobs import CircuitsJob, RunJob
from burgersflow.pipeline.stages.matrix import velocity_table
from burgersflow.solvers.loading import LoadedSystem
from burgersflow.solvers.vqls.ledger import Ledger
from burgersflow.solvers.vqls.solver import Result, run_vqls
from burgersflow.storage.circuit_files import read_qpy
from burgersflow.storage.files import read_metrics, write_csv, write_json, write_text
from burgersflow.storage.provenance import provenance

__all__ = ["Ledger", "compute", "read_system", "write", "write_trace"]

_RESTART_COLUMNS = ("cost", "fidelity", "velocity_error", "iterations", "evaluations")
_EXTRA_METRICS = (
    *("exact_cost", "standard_error", "acceptance_rate", "recheck_cost", "condition_number"),
    *("error_bound", "velocity_error_bound", "two_qubit_gates", "device_evaluations"),
    *("circuits", "empty_evaluations"),
)
_QELIB1 = {"rx", "ry", "rz", "h", "x", "cx", "cz", "crz"}


def read_system(job: CircuitsJob) -> LoadedSystem:
    source = job.directory
    return LoadedSystem(load_npz(source / "operator.npz"), read_qpy(source / "ub.qpy")[0])


def _qasm(circuit: QuantumCircuit) -> str:
    """A bound circuit as OpenQASM 2, which prepares its state up to a global phase.

    Qiskit's exporter goes by the gates' names, and orders the qubits by their registers, so it is
    given plain gates on one register. It also takes gates such as CRY for standard ones, which
    strict readers refuse.
    """
    gates, circuit = plain_circuit(circuit), QuantumCircuit(circuit.num_qubits)
    for instruction in gates.data:
        qubits = [gates.find_bit(qubit).index for qubit in instruction.qubits]
        circuit.append(instruction.operation, qubits, copy=False)
    if not circuit.count_ops().keys() <= _QELIB1:
        circuit = transpile(
            circuit, basis_gates=sorted(_QELIB1), optimization_level=0, qubits_initially_zero=False
        )
    return f"{qasm2.dumps(circuit)}\n"


def compute(
    job: RunJob, system: LoadedSystem, ledger: Ledger
) -> tuple[Result, dict[str, Any], str]:
    """All that can fail through the run's own fault: its result, its metrics and its circuit."""
    result = run_vqls(job.problem, job.decomposition, job.vqls, system, ledger=ledger)
    metrics = {
        "cost": result.cost,
        "fidelity": result.fidelity,
        "velocity_error": result.velocity_error,
        "parameters": len(result.theta),
        "dimension": len(result.state),
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "best_restart": result.best_restart,
        "iterations": result.restarts[result.best_restart].iterations,
        **read_metrics(job.circuits.directory),
        **{name: getattr(result, name) for name in _EXTRA_METRICS},
        "shots_spent": result.shots,
    }
    metrics = {name: value for name, value in metrics.items() if value is not None}
    if bad := [name for name, value in metrics.items() if not np.isfinite(value)]:
        raise FloatingPointError(f"{', '.join(bad)}: not finite")
    return result, metrics, _qasm(result.circuit)


def write_trace(job: RunJob, ledger: Ledger) -> None:
    """What a failed run evaluated before it failed."""
    write_csv(
        job.directory / "trace.csv",
        pd.DataFrame({"step": range(len(ledger.trace)), "cost": ledger.trace}),
    )


def write(job: RunJob, result: Result, metrics: dict[str, Any], qasm: str) -> str:
    """Write a run's files; `summary.json` comes last, and marks it as finished."""
    out = job.directory
    velocities = {"u_classical": result.classical_velocity, "u_vqls": result.velocity}
    restarts = [
        {"restart": index}
        | {column: getattr(restart, column) for column in (*_RESTART_COLUMNS, "stop_reason")}
        for index, restart in enumerate(result.restarts)
    ]
    lengths = [restart.evaluations for restart in result.restarts]
    owners = np.append(np.repeat(np.arange(len(lengths)), lengths), result.best_restart)
    trace = {"step": np.arange(len(owners)), "restart": owners, "cost": result.trace}
    progress = pd.DataFrame(result.progress).rename(columns={"shots": "shots_spent"})

    shutil.rmtree(out / "figures", ignore_errors=True)
    write_csv(out / "velocity.csv", velocity_table(job.problem, **velocities))
    write_csv(out / "trace.csv", pd.DataFrame(trace))
    write_csv(out / "restarts.csv", pd.DataFrame(restarts))
    write_csv(out / "progress.csv", progress)
    write_text(out / "ansatz.qasm", qasm)
    write_json(out / "config.json", job.model_dump())
    write_json(out / "provenance.json", provenance())
    summary = {"status": "finished", "stop_reason": result.stop_reason, "metrics": metrics}
    write_json(out / "summary.json", summary | {"theta": result.theta.tolist()})
    return (
        f"cost {result.cost:.3g}, velocity error {result.velocity_error:.3g}, {result.stop_reason}"
    )
