"""Group a study's runs into contenders: runs that differ only in their seed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from burgersflow.model.problem import Problem
from burgersflow.reports.comparison.statistics import standing
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import as_cells, varying
from burgersflow.storage.stored import StoredJob

_METRICS = [
    *("velocity_error", "exact_cost", "evaluations", "device_evaluations", "circuits"),
    *("shots_spent", "seconds", "parameters", "dimension", "two_qubit_gates"),
]
_UNSAID = (None, "auto", "none")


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


def _telling_keys(rivals: Sequence[StoredJob]) -> list[str]:
    """The axes on which one run of each contender differs, less those that follow from others."""
    keys = [key for key in varying(rivals) if key != "seed"]
    main = {"solver"}.union(*(job.solver.main_keys for job in rivals))
    for key in reversed([key for key in keys if key not in main]):
        rest = [other for other in keys if other != key]
        if len({tuple(map(job.columns.get, rest)) for job in rivals}) == len(rivals):
            keys = rest
    return keys


def _family_and_variant(job: StoredJob, keys: Sequence[str]) -> tuple[str, str]:
    """The two parts of a contender's label, from the `keys` that tell it from its rivals."""
    row, choices = job.columns, job.solver.named_by
    named = [key for key in ("solver", *choices) if key in keys] or [*choices, "solver"][:1]
    shown = [key for key in keys if key not in named and row.get(key) not in _UNSAID]
    variant = " ".join(f"{key.rpartition('.')[2]}={row[key]}" for key in shown)
    return " + ".join(str(row[key]) for key in named), variant


def _by_setting(jobs: Iterable[StoredJob]) -> list[list[StoredJob]]:
    """The runs in groups that differ only in their seed."""
    groups: dict[tuple[Problem, str], list[StoredJob]] = {}
    for job in jobs:
        groups.setdefault((job.problem, repr(job.columns | {"seed": None})), []).append(job)
    return list(groups.values())


def contenders_among(
    jobs: Iterable[StoredJob], runs: pd.DataFrame, problem_ids: Mapping[Problem, str]
) -> list[Contender]:
    """The contenders that some runs form, problem by problem. `runs` has a row for each."""
    by_problem: dict[Problem, list[list[StoredJob]]] = {}
    for group in _by_setting(jobs):
        by_problem.setdefault(group[0].problem, []).append(group)
    metrics = runs.set_index("run_id").reindex(columns=_METRICS).astype(float)
    metrics["status"] = runs["status"].to_numpy()
    found = []
    for problem, rivals in by_problem.items():
        keys = _telling_keys([group[0] for group in rivals])
        for group in rivals:
            rows, names = (
                metrics.loc[[job.id for job in group]],
                _family_and_variant(group[0], keys),
            )
            found.append(Contender(group, rows, problem_ids[problem], *names))
    return found


def contenders(results: StudyResults, runs: pd.DataFrame) -> list[Contender]:
    """A study's contenders; none, unless some setting has more than one seed."""
    if len(_by_setting(results.runs)) == len(results.runs):
        return []
    ids = {problem: job.id for problem, job in results.matrices.items()}
    return contenders_among(results.runs, runs, ids)


def leaderboard(field: Sequence[Contender], target: float) -> pd.DataFrame:
    """A row per contender. Within a problem, by success rate and then by median error."""
    keys = [key for key in varying([c.jobs[0] for c in field]) if key != "seed"]
    problems = list(dict.fromkeys(c.problem for c in field))
    table = pd.DataFrame(
        {"problem": c.problem_id, "contender": c.label}
        | as_cells({key: c.jobs[0].columns.get(key) for key in keys})
        | standing(c.runs, c.histories, target)
        for c in field
    ).assign(place=[problems.index(c.problem) for c in field])
    table = table.sort_values(
        ["place", "success_rate", "error_median"], ascending=[True, False, True]
    )
    table.insert(1, "rank", table.groupby("place").cumcount() + 1)
    return table.drop(columns="place")
