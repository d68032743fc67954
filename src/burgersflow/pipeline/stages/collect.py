"""Gather the results of a study's jobs into runs.csv and resources.csv."""

from collections.abc import Container, Iterable
from typing import Any

import pandas as pd

from burgersflow.config.study import Study
from burgersflow.pipeline.jobs import DiagnosisJob, Job
from burgersflow.pipeline.plan import Plan
from burgersflow.reports.error_shares import run_budget
from burgersflow.resources.pricing import precision_warning
from burgersflow.storage.axes import as_cells, axes
from burgersflow.storage.files import read_csv, read_json, read_metrics, write_csv, write_json

_RUN_COLUMNS = [
    *("run_id", "status", "cost", "fidelity", "velocity_error"),
    *("parameters", "evaluations", "seconds", "run_dir"),
]
_RUN_METRICS = [
    *("cost", "fidelity", "velocity_error", "parameters", "dimension", "evaluations", "seconds"),
    *("best_restart", "iterations", "matrix_error", "rhs_error", "exact_cost", "standard_error"),
    *("acceptance_rate", "recheck_cost", "condition_number", "error_bound", "velocity_error_bound"),
    *("two_qubit_gates", "device_evaluations", "circuits", "shots_spent", "empty_evaluations"),
]


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A table in which whole numbers stay whole, even in a column with gaps."""
    table = pd.DataFrame(rows)
    for name in table.columns[table.isna().any()]:
        values = [row.get(name) for row in rows]
        if {type(value) for value in values} == {int, type(None)}:
            table[name] = pd.array(values, "Int64")
    return table


def _table(jobs: Iterable[Job], results: list[dict[str, Any]]) -> pd.DataFrame:
    """All axes first, then the results."""
    return pd.concat([_frame([as_cells(axes(job)) for job in jobs]), _frame(results)], axis=1)


def _folder(job: Job, built: Container[str]) -> str:
    return job.directory.as_posix() if job.id in built else ""


def runs_table(plan: Plan) -> pd.DataFrame:
    """A row per VQLS run."""
    if not plan.runs:
        return pd.DataFrame(columns=_RUN_COLUMNS)
    rows = []
    for job in plan.runs.values():
        summary = read_json(job.directory / "summary.json")
        rows.append(
            {
                "run_id": job.id,
                "status": summary["status"],
                **dict.fromkeys(_RUN_METRICS),
                **summary["metrics"],
                "stop_reason": summary.get("stop_reason"),
                "run_dir": job.directory.as_posix(),
                "error": summary.get("error"),
                **run_budget(plan, job),
                "diagnosis_dir": _folder(DiagnosisJob(problem=job.problem), plan.diagnoses),
            }
        )
    return _table(plan.runs.values(), rows)


def resources_table(plan: Plan) -> pd.DataFrame:
    """A row per problem and decomposition."""
    rows = [
        {
            "run_id": job.id,
            **read_metrics(job.directory),
            "run_dir": job.directory.as_posix(),
            "circuits_dir": _folder(job.circuits, plan.built),
            "terms_dir": job.terms.directory.as_posix(),
            "matrix_dir": _folder(job.matrix, plan.built_matrices),
            "diagnosis_dir": _folder(DiagnosisJob(problem=job.problem), plan.diagnoses),
            "warning": precision_warning(read_metrics(job.directory)),
        }
        for job in plan.resources.values()
    ]
    return _table(plan.resources.values(), rows)


def problems_table(plan: Plan) -> pd.DataFrame:
    """A row per problem that was diagnosed."""
    rows = []
    for job in plan.diagnoses.values():
        summary = read_json(job.directory / "summary.json")
        rows.append(
            {"problem_id": job.id, **summary["metrics"], "largest_error": summary["largest_error"]}
            | {"warning": " ".join(summary["warnings"]), "diagnosis_dir": job.directory.as_posix()}
        )
    return _table(plan.diagnoses.values(), rows) if rows else pd.DataFrame(columns=["problem_id"])


def collect_problems(study: Study) -> str:
    plan = Plan(study)
    write_csv(plan.directory / "problems.csv", problems_table(plan))
    return f"{len(plan.diagnoses)} problems"


def variance_table(plan: Plan) -> pd.DataFrame:
    tables = [read_csv(job.directory / "variance.csv") for job in plan.variances.values()]
    return pd.concat(tables, ignore_index=True)


def collect_runs(study: Study) -> str:
    plan = Plan(study)
    write_csv(plan.directory / "runs.csv", runs_table(plan))
    return f"{len(plan.runs)} runs"


def collect_resources(study: Study) -> str:
    plan = Plan(study)
    write_csv(plan.directory / "resources.csv", resources_table(plan))
    write_json(plan.directory / "config.json", study.model_dump())
    return f"{len(plan.resources)} resource counts"
