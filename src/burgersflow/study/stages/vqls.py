"""Stage 5: one VQLS run, on the operator and the U_b that the circuits stage verified."""

import numpy as np
import pandas as pd
from qiskit import qasm2
from scipy.sparse import load_npz

from burgersflow.study.circuit_files import read_qpy
from burgersflow.study.files import read_metrics, write_csv, write_json, write_text
from burgersflow.study.jobs import RunJob
from burgersflow.study.provenance import provenance
from burgersflow.study.stages.matrix import velocity_table
from burgersflow.vqls.exact import LoadedSystem
from burgersflow.vqls.solver import Result, run_vqls

_RESTART_COLUMNS = (
    "cost",
    "fidelity",
    "velocity_error",
    "iterations",
    "evaluations",
    "stop_reason",
)


def _trace_table(result: Result) -> pd.DataFrame:
    lengths = [restart.evaluations for restart in result.restarts]
    owners = np.append(np.repeat(np.arange(len(lengths)), lengths), result.best_restart)
    return pd.DataFrame({"step": np.arange(len(owners)), "restart": owners, "cost": result.trace})


def run(job: RunJob) -> str:
    out, source = job.directory, job.circuits.directory
    system = LoadedSystem(load_npz(source / "operator.npz"), read_qpy(source / "ub.qpy")[0])
    result = run_vqls(job.problem, job.vqls, system)

    velocities = {"u_classical": result.classical_velocity, "u_vqls": result.velocity}
    restarts = [
        {"restart": index, **{column: getattr(restart, column) for column in _RESTART_COLUMNS}}
        for index, restart in enumerate(result.restarts)
    ]
    best = result.restarts[result.best_restart]
    metrics = {
        "cost": result.cost,
        "fidelity": result.fidelity,
        "velocity_error": result.velocity_error,
        "parameters": len(result.theta),
        "dimension": len(result.state),
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "best_restart": result.best_restart,
        "iterations": best.iterations,
        **read_metrics(source),
    }
    write_csv(out / "velocity.csv", velocity_table(job.problem, **velocities))
    write_csv(out / "trace.csv", _trace_table(result))
    write_csv(out / "restarts.csv", pd.DataFrame(restarts))
    write_text(out / "ansatz.qasm", qasm2.dumps(result.circuit) + "\n")
    write_json(out / "config.json", job.model_dump())
    write_json(out / "provenance.json", provenance())
    write_json(
        out / "summary.json",
        {
            "status": "finished",
            "stop_reason": best.stop_reason,
            "metrics": metrics,
            "theta": result.theta.tolist(),
        },
    )
    return str(metrics)
