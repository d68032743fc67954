"""Rank a study's contenders, which are groups of runs that differ only in their seed.

A failed run is never left out: it counts as a miss with an infinite error.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from burgersflow.equations.problem import Problem
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import as_cells, varying
from burgersflow.storage.stored import StoredJob
from burgersflow.values.arrays import Reals

_HUGE = 1e300
"""Stands in for infinity, between which and a number NumPy cannot interpolate."""
_BAND_POINTS = 60
SPENDING = ("evaluations", "device_evaluations", "circuits", "shots_spent")
_METRICS = [
    *("velocity_error", "exact_cost", "evaluations", "device_evaluations", "circuits"),
    *("shots_spent", "seconds", "parameters", "dimension", "two_qubit_gates"),
]
_UNLABELLED_VALUES = (None, "auto", "none")


def quartiles(values: ArrayLike) -> Reals:
    """Return the three quartiles along the first axis. NaN counts as infinity."""
    ranked = np.nan_to_num(np.asarray(values, float), nan=_HUGE, posinf=_HUGE)
    found = np.quantile(ranked, [0.25, 0.5, 0.75], axis=0)
    return np.where(found > _HUGE**0.5, np.inf, found)


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return the 95 % Wilson score interval. SciPy has it too, but is slow to import."""
    z = NormalDist().inv_cdf(0.975)
    half = z * (successes * (trials - successes) / trials + z * z / 4) ** 0.5
    low, high = ((successes + z * z / 2 + side * half) / (trials + z * z) for side in (-1, 1))
    return low if successes else 0.0, high if successes < trials else 1.0


def spent_to_target(progress: pd.DataFrame | None, target: float, unit: str) -> float:
    """Return what a run had spent once its error stayed within `target`; infinity if never."""
    if progress is None:
        return np.inf
    worst_from_here = np.maximum.accumulate(progress["velocity_error"].to_numpy()[::-1])[::-1]
    stays = worst_from_here <= target
    return float(progress[unit].to_numpy()[stays][0]) if stays.any() else np.inf


def leaderboard_row(
    runs: pd.DataFrame, histories: Sequence[pd.DataFrame | None], target: float
) -> dict[str, Any]:
    """Sum up one contender, from its rows of runs.csv and their progress (None if failed)."""
    finished = runs[runs["status"] == "finished"]
    successes = int((finished["velocity_error"] <= target).sum())
    low, high = wilson_interval(successes, len(runs))
    row = {"runs": len(runs), "failed": len(runs) - len(finished), "target": target}
    row |= {"success_rate": successes / len(runs), "success_low": low, "success_high": high}
    errors = quartiles(runs["velocity_error"])
    row |= dict(zip(("error_q1", "error_median", "error_q3"), errors, strict=True))
    row["cost_median"] = quartiles(runs["exact_cost"])[1]
    for unit in SPENDING[:2]:
        reached = np.array([spent_to_target(history, target, unit) for history in histories])
        reached = reached[np.isfinite(reached)]
        row[f"{unit}_to_target"] = np.median(reached) if len(reached) else np.nan
    for name in (*SPENDING, "seconds", "parameters", "dimension", "two_qubit_gates"):
        known = finished[name].dropna()
        row[name] = known.median() if len(known) else np.nan
    return row


def quartile_bands(histories: Sequence[pd.DataFrame | None], unit: str) -> pd.DataFrame:
    """Return quartiles of error and cost against `unit`. A stopped run keeps its last value."""
    known = [history[unit] for history in histories if history is not None]
    if not known or not (known[0] > 0).all():
        return pd.DataFrame()
    ends = max(spent.iloc[0] for spent in known), max(spent.iloc[-1] for spent in known)
    grid = np.unique(np.geomspace(*ends, _BAND_POINTS).round())
    table: dict[str, Any] = {"spent": grid}
    names: Mapping[str, str] = {"error": "velocity_error", "cost": "exact_cost"}
    for name, column in names.items():
        curves = [
            np.full(len(grid), np.inf)
            if history is None
            else history[column].to_numpy()[np.searchsorted(history[unit], grid, "right") - 1]
            for history in histories
        ]
        table |= zip((f"{name}_q1", f"{name}_median", f"{name}_q3"), quartiles(curves), strict=True)
    return pd.DataFrame(table)


@dataclass(frozen=True, eq=False)
class Contender:
    """Runs that differ only in their seed, with their rows of runs.csv."""

    jobs: Sequence[StoredJob]
    runs: pd.DataFrame
    problem_id: str
    family: str
    """The solver's main choice, such as the optimizer or the ansatz."""
    variant: str
    """Whatever else sets it apart."""

    @property
    def problem(self) -> Problem:
        return self.jobs[0].problem

    @property
    def label(self) -> str:
        return f"{self.family} {self.variant}".strip()

    @cached_property
    def histories(self) -> list[pd.DataFrame | None]:
        """The progress of each run that has recorded it, and None for each that failed."""
        known = [job for job in self.jobs if not job.finished or job.has("progress.csv")]
        return [job.table("progress.csv") if job.finished else None for job in known]


def _distinguishing_keys(rivals: Sequence[StoredJob]) -> list[str]:
    """Return the keys that tell these runs apart, without those that follow from other keys."""
    keys = [key for key in varying(rivals) if key != "seed"]
    main = {"solver"}.union(*(job.solver.main_keys for job in rivals))
    for key in reversed([key for key in keys if key not in main]):
        rest = [other for other in keys if other != key]
        if len({tuple(map(job.columns.get, rest)) for job in rivals}) == len(rivals):
            keys = rest
    return keys


def _family_and_variant(job: StoredJob, keys: Sequence[str]) -> tuple[str, str]:
    """Return the two parts of a contender's label, from the `keys` that set it apart."""
    row, choices = job.columns, job.solver.named_by
    named = [key for key in ("solver", *choices) if key in keys] or [*choices, "solver"][:1]
    shown = [key for key in keys if key not in named and row.get(key) not in _UNLABELLED_VALUES]
    variant = " ".join(f"{key.rpartition('.')[2]}={row[key]}" for key in shown)
    return " + ".join(str(row[key]) for key in named), variant


def _by_setting(jobs: Iterable[StoredJob]) -> list[list[StoredJob]]:
    """Group the runs that differ only in their seed."""
    groups: dict[tuple[Problem, str], list[StoredJob]] = {}
    for job in jobs:
        groups.setdefault((job.problem, repr(job.columns | {"seed": None})), []).append(job)
    return list(groups.values())


def contenders_among(
    jobs: Iterable[StoredJob], runs: pd.DataFrame, problem_ids: Mapping[Problem, str]
) -> list[Contender]:
    """Group some runs into contenders, problem by problem. `runs` has a row for each run."""
    by_problem: dict[Problem, list[list[StoredJob]]] = {}
    for group in _by_setting(jobs):
        by_problem.setdefault(group[0].problem, []).append(group)
    metrics = runs.set_index("run_id").reindex(columns=_METRICS).astype(float)
    metrics["status"] = runs["status"].to_numpy()
    found = []
    for problem, rivals in by_problem.items():
        keys = _distinguishing_keys([group[0] for group in rivals])
        for group in rivals:
            rows = metrics.loc[[job.id for job in group]]
            names = _family_and_variant(group[0], keys)
            found.append(Contender(group, rows, problem_ids[problem], *names))
    return found


def study_contenders(results: StudyResults, runs: pd.DataFrame) -> list[Contender]:
    """Return a study's contenders. There are none unless some setting has several seeds."""
    if len(_by_setting(results.runs)) == len(results.runs):
        return []
    ids = {problem: job.id for problem, job in results.matrices.items()}
    return contenders_among(results.runs, runs, ids)


def leaderboard(contenders: Sequence[Contender], target: float) -> pd.DataFrame:
    """Rank the contenders of each problem by success rate, and then by median error."""
    keys = [key for key in varying([c.jobs[0] for c in contenders]) if key != "seed"]
    problems = list(dict.fromkeys(c.problem for c in contenders))
    table = pd.DataFrame(
        {"problem": c.problem_id, "contender": c.label}
        | as_cells({key: c.jobs[0].columns.get(key) for key in keys})
        | leaderboard_row(c.runs, c.histories, target)
        for c in contenders
    ).assign(place=[problems.index(c.problem) for c in contenders])
    table = table.sort_values(
        ["place", "success_rate", "error_median"], ascending=[True, False, True]
    )
    table.insert(1, "rank", table.groupby("place").cumcount() + 1)
    return table.drop(columns="place")
