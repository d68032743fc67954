"""Group a study's runs into contenders: runs that differ only in their seed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from burgersflow.model.problem import Problem
from burgersflow.pipeline.jobs import RunJob
from burgersflow.pipeline.plan import Plan
from burgersflow.reports.comparison.statistics import standing
from burgersflow.storage.axes import as_cells, axes, varying
from burgersflow.storage.files import read_csv

_RESULTS = [
    *("velocity_error", "exact_cost", "evaluations", "device_evaluations", "circuits"),
    *("shots_spent", "seconds", "parameters", "dimension", "two_qubit_gates"),
]
_UNSAID = (None, "auto", "none")
_ALWAYS_NAMED = ("optimizer", "ansatz", "layers", "engine", "shots", "noise.two_qubit")


@dataclass(frozen=True, eq=False)
class Contender:
    """`family` is its optimizer or ansatz, and `variant` whatever else sets it apart."""

    jobs: Sequence[RunJob]
    runs: pd.DataFrame
    family: str
    variant: str

    @property
    def problem(self) -> Problem:
        return self.jobs[0].problem

    @property
    def label(self) -> str:
        return f"{self.family} {self.variant}".strip()

    @cached_property
    def histories(self) -> list[pd.DataFrame | None]:
        return [
            read_csv(job.directory / "progress.csv") if status == "finished" else None
            for job, status in zip(self.jobs, self.runs["status"], strict=True)
        ]


def _telling_keys(jobs: Sequence[RunJob]) -> list[str]:
    """The varying axes, less those that only follow from the others."""
    rows, keys = [axes(job) for job in jobs], [key for key in varying(jobs) if key != "seed"]
    for key in reversed([key for key in keys if key not in _ALWAYS_NAMED]):
        rest = [other for other in keys if other != key]
        if len({tuple(map(row.get, rest)) for row in rows}) == len(rows):
            keys = rest
    return keys


def contenders(plan: Plan, runs: pd.DataFrame) -> list[Contender]:
    """None at all, unless some setting was run with more than one seed."""
    groups: dict[object, list[RunJob]] = {}
    for job in plan.runs.values():
        key = job.problem, job.decomposition, job.vqls.model_copy(update={"seed": 0})
        groups.setdefault(key, []).append(job)
    if all(len(jobs) == 1 for jobs in groups.values()):
        return []
    results = runs.set_index("run_id")[_RESULTS].astype(float)
    results["status"] = runs["status"].to_numpy()
    by_problem: dict[Problem, list[list[RunJob]]] = {}
    for jobs in groups.values():
        by_problem.setdefault(jobs[0].problem, []).append(jobs)
    found = []
    for rivals in by_problem.values():
        keys = _telling_keys([jobs[0] for jobs in rivals])
        named = [key for key in ("ansatz", "optimizer") if key in keys] or ["ansatz"]
        for jobs in rivals:
            row = axes(jobs[0])
            shown = [key for key in keys if key not in named and row.get(key) not in _UNSAID]
            found.append(
                Contender(
                    jobs,
                    results.loc[[job.id for job in jobs]],
                    family=" + ".join(row[key] for key in named),
                    variant=" ".join(f"{key.rpartition('.')[2]}={row[key]}" for key in shown),
                )
            )
    return found


def leaderboard(field: Sequence[Contender], target: float) -> pd.DataFrame:
    """A row per contender. Within a problem, by success rate and then by median error."""
    keys = [key for key in varying([c.jobs[0] for c in field]) if key != "seed"]
    problems = list(dict.fromkeys(c.problem for c in field))
    table = pd.DataFrame(
        {"problem": c.jobs[0].matrix.id, "contender": c.label}
        | as_cells({key: axes(c.jobs[0]).get(key) for key in keys})
        | standing(c.runs, c.histories, target)
        for c in field
    ).assign(place=[problems.index(c.problem) for c in field])
    table = table.sort_values(
        ["place", "success_rate", "error_median"], ascending=[True, False, True]
    )
    table.insert(1, "rank", table.groupby("place").cumcount() + 1)
    return table.drop(columns="place")
