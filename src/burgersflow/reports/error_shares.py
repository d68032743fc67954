"""Join a problem's error budget with its runs, and with the problems that refine it."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from burgersflow.diagnosis.refinement import KNOBS, series
from burgersflow.diagnosis.shares import distance, largest, shares
from burgersflow.model.problem import Problem
from burgersflow.pipeline.jobs import DiagnosisJob, RunJob
from burgersflow.pipeline.plan import Plan
from burgersflow.storage.axes import labels
from burgersflow.storage.files import read_csv, read_json, read_metrics

_references = lru_cache(maxsize=4)(read_csv)


def _velocities(plan: Plan, problem: Problem, run: RunJob | None) -> pd.DataFrame | None:
    job = DiagnosisJob(problem=problem)
    if job.id not in plan.diagnoses:
        return None
    table = _references(Path.cwd() / job.directory / "velocity.csv")
    if run is None:
        return table
    solved = run.directory / "velocity.csv"
    return table.assign(u_vqls=read_csv(solved)["u_vqls"]) if solved.exists() else None


def _shares(table: pd.DataFrame) -> dict[str, float]:
    return shares({name[2:]: table[name].to_numpy() for name in table.columns[2:]})


def run_budget(plan: Plan, run: RunJob) -> dict[str, Any]:
    """A run's columns in runs.csv that compare it with the PDE."""
    row: dict[str, Any] = dict.fromkeys(("solver_error", "pde_error", "largest_error"))
    table = _velocities(plan, run.problem, run)
    if table is not None and "u_pde" in table:
        found, truth = _shares(table), table["u_pde"].to_numpy()
        row["pde_error"] = distance(truth, table["u_vqls"].to_numpy(), truth)
        row |= {"solver_error": found["solver"], "largest_error": largest(found)}
    return row


def budget_of(
    plan: Plan, problem: Problem, run: RunJob | None
) -> tuple[dict[str, float], pd.DataFrame, dict[str, Any]] | None:
    """The shares, the velocities and the summary that a problem's figure shows."""
    table = _velocities(plan, problem, run)
    if table is None or not (found := _shares(table)):
        return None
    return found, table, read_json(DiagnosisJob(problem=problem).directory / "summary.json")


def refinement_table(plan: Plan) -> pd.DataFrame:
    """A row per point of each series: the share, against dx, dt or alpha."""
    found = list(series(job.problem for job in plan.diagnoses.values()))
    rows = []
    for share, knob in KNOBS.items():
        groups = [group for kind, group in found if kind == share]
        names = labels([DiagnosisJob(problem=group[-1]) for group in groups])
        for name, group in zip(names, groups, strict=True):
            for p in group:
                step = {"space": p.dx, "time": p.dt, "truncation": p.alpha}[share]
                error = read_metrics(DiagnosisJob(problem=p).directory)[f"{share}_error"]
                rows.append((share, name, knob, getattr(p, knob), step, error))
    columns = ["share", "series", "knob", "value", "step", "error"]
    return pd.DataFrame(rows, columns=columns).astype({"error": float})


def orders(points: pd.DataFrame) -> pd.DataFrame:
    """The order in dx or dt between the two finest grids, or the mean factor per order alpha."""
    rows = []
    for (share, name), group in points[points["error"] > 0].groupby(
        ["share", "series"], sort=False
    ):
        if len(group) > 1:
            ends = group.iloc[[0 if share == "truncation" else -2, -1]]
            (a, b), (first, last) = ends["step"], ends["error"]
            row = {"share": share, "series": name, "knob": ends["knob"].iloc[0]}
            row |= dict(zip(("from", "to"), ends["value"], strict=True)) | {"last_error": last}
            if share == "truncation":
                rows.append(row | {"factor_per_order": (last / first) ** (1 / (b - a))})
            else:
                rows.append(row | {"order": np.log(last / first) / np.log(b / a)})
    columns = ["share", "series", "knob", "from", "to", "last_error", "order", "factor_per_order"]
    return pd.DataFrame(rows, columns=columns)
