"""The error budget of a study's runs, and its convergence under refinement."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from burgersflow.diagnosis.refinement import KNOBS, expected_order, series
from burgersflow.diagnosis.shares import SOLVED, TOTALS, distance, largest, shares, truest
from burgersflow.equations.problem import Problem
from burgersflow.model.coordinates import Coordinates
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import labels_of
from burgersflow.storage.stored import StoredJob

_REFERENCES = ("u_pde", "u_ode", "u_carleman", "u_classical")


@lru_cache(maxsize=4)
def _references(diagnosis: StoredJob) -> pd.DataFrame:
    return diagnosis.solutions()


def velocities(diagnosis: StoredJob, run: StoredJob | None) -> pd.DataFrame:
    """Return a problem's reference solutions, and in a last column a finished run's."""
    if run is None:
        return _references(diagnosis)
    column = f"u_{run.solver.name}"
    return _references(diagnosis).assign(**{column: run.solutions()[column]})


def shares_in(table: pd.DataFrame) -> dict[str, float]:
    """Return the shares of the error, from a table that `velocities` made."""
    columns = [name for name in table.columns if name.startswith("u_")]
    names = [name.removeprefix("u_") if name in _REFERENCES else SOLVED for name in columns]
    return shares(dict(zip(names, (table[name].to_numpy() for name in columns), strict=True)))


def run_shares(run: StoredJob, diagnosis: StoredJob | None) -> dict[str, Any]:
    """Return the columns of runs.csv that compare a run with the PDE's solution.

    If the PDE was not solved, the run is compared with the ODE on its grid, as `ode_error`.
    """
    columns: dict[str, Any] = dict.fromkeys(("solver_error", "pde_error", "largest_error"))
    if not (diagnosis and run.finished):
        return columns
    table, coordinates = velocities(diagnosis, run), Coordinates.of(run.problem.system)
    name = truest([column.removeprefix("u_") for column in table.columns])
    if name is None:
        return columns
    found, truth, answer = (
        shares_in(table),
        table[f"u_{name}"].to_numpy(),
        table.iloc[:, -1].to_numpy(),
    )
    columns |= {"solver_error": found.get("solver"), "largest_error": largest(found)}
    total = TOTALS[name][SOLVED]
    columns[total] = distance(truth, answer, truth)
    return columns | coordinates.error_columns(total, answer, truth)


def named_series(results: StudyResults, share: str) -> list[tuple[str, list[Problem]]]:
    """Return the name and the problems of each series that refines this share of the error."""
    groups = [group for kind, group in series(results.diagnoses) if kind == share]
    finest = [results.diagnoses[group[-1]].columns | {"scale": None} for group in groups]
    return list(zip(labels_of(finest), groups, strict=True))


def refinement_table(results: StudyResults) -> pd.DataFrame:
    """Return a row per point of each series: the share, against dx, dt or alpha."""
    rows = []
    for share, knob in KNOBS.items():
        for name, group in named_series(results, share):
            for problem in group:
                step = {"space": problem.dx, "time": problem.dt, "truncation": problem.alpha}[share]
                error = results.diagnoses[problem].metrics[f"{share}_error"]
                order = expected_order(share, problem)
                rows.append((share, name, knob, getattr(problem, knob), step, error, order))
    columns = ["share", "series", "knob", "value", "step", "error", "expected_order"]
    return pd.DataFrame(rows, columns=columns).astype({"error": float, "expected_order": float})


def truncation_table(results: StudyResults) -> pd.DataFrame:
    """Return a row per problem of each series in alpha, with its distance from the ODE and R."""
    columns = ["max_ode_distance", "truncation_error", "time_error", "liu_ratio"]
    rows = [
        {"series": name, "alpha": problem.alpha} | results.diagnoses[problem].metrics
        for name, group in named_series(results, "truncation")
        for problem in group
    ]
    table = pd.DataFrame(rows, columns=["series", "alpha", *columns])
    return table if table["series"].any() else table.drop(columns="series")


def convergence_orders(points: pd.DataFrame) -> pd.DataFrame:
    """Return the observed order of convergence of each series.

    In dx or dt it is taken between the two finest grids. In alpha it is the mean factor by which
    one more order changes the error.
    """
    rows, measured = [], points[points["error"] > 0]
    for (share, name), group in measured.groupby(["share", "series"], sort=False):
        if len(group) < 2:
            continue
        start, end = group.iloc[0 if share == "truncation" else -2], group.iloc[-1]
        row = {"share": share, "series": name, "knob": end["knob"], "last_error": end["error"]}
        row |= {"from": start["value"], "to": end["value"]}
        ratio = end["error"] / start["error"]
        if share == "truncation":
            row["factor_per_order"] = ratio ** (1 / (end["step"] - start["step"]))
        else:
            row["order"] = np.log(ratio) / np.log(end["step"] / start["step"])
            row["expected_order"] = end["expected_order"]
        rows.append(row)
    columns = ["share", "series", "knob", "from", "to", "last_error", "order", "factor_per_order"]
    return pd.DataFrame(rows, columns=[*columns, "expected_order"])
