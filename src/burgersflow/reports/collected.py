"""The tables that are a study's record, such as runs.csv and resources.csv."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from burgersflow.equations.named import named_equation, text_of
from burgersflow.reports.error_budget import run_shares
from burgersflow.reports.results import StudyResults
from burgersflow.resources.cost_model import precision_warning
from burgersflow.storage.axes import as_cells, flat
from burgersflow.storage.files import read_json
from burgersflow.storage.stored import StoredJob

_WITHOUT_RUNS = [
    *("run_id", "status", "cost", "fidelity", "velocity_error"),
    *("parameters", "evaluations", "seconds", "run_dir"),
]
_ESTIMATE_NOTES = ("guessed_from", "extrapolated", "warning", "classical_method", "classical_grid")


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return a table in which integers stay integers, even in a column with gaps."""
    table = pd.DataFrame(rows)
    for name in table.columns[table.isna().any()]:
        values = [row.get(name) for row in rows]
        if {type(value) for value in values} == {int, type(None)}:
            fits = all(abs(value or 0) < 2**63 for value in values)
            table[name] = pd.array(values, "Int64" if fits else object)
    return table


def _table(jobs: Iterable[StoredJob], outcomes: list[dict[str, Any]]) -> pd.DataFrame:
    """Return a row per job: its settings first, then its outcome."""
    return pd.concat([_frame([as_cells(job.columns) for job in jobs]), _frame(outcomes)], axis=1)


def _folder(job: StoredJob | None) -> str:
    return job.directory.as_posix() if job else ""


def _run_row(run: StoredJob, diagnosis: StoredJob | None) -> dict[str, Any]:
    code = read_json(run.directory / "provenance.json")["code"]
    return {
        "run_id": run.id,
        "status": run.summary["status"],
        **dict.fromkeys([*run.solver.columns, "fidelity", "velocity_error"]),
        **run.metrics,
        "stop_reason": run.summary.get("stop_reason"),
        **{key: run.summary[key] for key in run.solver.note_columns if key in run.summary},
        "run_dir": _folder(run),
        "error": run.summary.get("error"),
        **run_shares(run, diagnosis),
        "diagnosis_dir": _folder(diagnosis),
        "kept": run.kept,
        "code_commit": code["commit"],
        "code_hash": code["hash"],
    }


def runs_table(results: StudyResults) -> pd.DataFrame:
    """Return a row per run of a solver."""
    if not results.runs:
        return pd.DataFrame(columns=_WITHOUT_RUNS)
    rows = [_run_row(run, results.diagnoses.get(run.problem)) for run in results.runs]
    return _table(results.runs, rows)


def resources_table(results: StudyResults) -> pd.DataFrame:
    """Return a row per problem, decomposition and setting of `resources`."""
    with_matrix, rows = {problem for problem, _ in results.circuits}, []
    for job in results.counts:
        problem, decomposed = job.problem, (job.problem, job.settings["decomposition"])
        rows.append(
            {
                "run_id": job.id,
                **job.metrics,
                "run_dir": _folder(job),
                "circuits_dir": _folder(results.circuits.get(decomposed)),
                "terms_dir": _folder(results.terms[decomposed]),
                "matrix_dir": _folder(
                    results.matrices[problem] if problem in with_matrix else None
                ),
                "diagnosis_dir": _folder(results.diagnoses.get(problem)),
                "warning": precision_warning(job.metrics),
            }
        )
    return _table(results.counts, rows)


def scaling_table(results: StudyResults) -> pd.DataFrame:
    """Return the rows of resources.csv with n_t = n_x, and each one's equation in full."""
    problems = [job.problem for job in results.counts]
    equations = (problem.equation for problem in problems)
    names = [str(each) if named_equation(each) else text_of(each) for each in equations]
    shown = results.study.scaling_problems
    return resources_table(results).assign(equation=names).loc[[p in shown for p in problems]]


def problems_table(results: StudyResults) -> pd.DataFrame:
    """Return a row per problem that was diagnosed."""
    jobs = results.diagnoses.values()
    rows = [
        {"problem_id": job.id, **job.metrics, "largest_error": job.summary["largest_error"]}
        | {"warning": " ".join(job.summary["warnings"]), "diagnosis_dir": _folder(job)}
        for job in jobs
    ]
    return _table(jobs, rows) if rows else pd.DataFrame(columns=["problem_id"])


def estimates_table(results: StudyResults) -> pd.DataFrame:
    """Return a row per estimate. Its grid, order, scheme and scale are the chosen ones."""
    rows = [
        as_cells(flat(read_json(job.directory / "config.json")))
        | {"run_id": job.id, "status": job.summary["status"], "reason": job.summary.get("reason")}
        | job.metrics
        | {key: job.summary.get(key) for key in _ESTIMATE_NOTES}
        | {"run_dir": _folder(job)}
        for job in results.estimates
    ]
    return _frame(rows)


def variance_table(results: StudyResults) -> pd.DataFrame:
    """Return a row per ansatz, cost and size whose gradient variance was measured."""
    return pd.concat([job.table("variance.csv") for job in results.variances], ignore_index=True)
