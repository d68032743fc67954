"""What a study tells its user before it starts, and when it has ended."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from burgersflow.pipeline.job import Job
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.runs.keeping import differences
from burgersflow.pipeline.runs.single import RunJob
from burgersflow.resources.cost_model import precision_warning
from burgersflow.solvers.interface import long_run_warning
from burgersflow.storage.axes import labels
from burgersflow.storage.files import read_json

_MOST_LISTED = 10


def _other_code(plan: Plan) -> list[str]:
    """A line on the finished runs that other code or libraries computed, if there are any."""
    earlier = plan.kept or plan.replaceable()
    if not earlier:
        return []
    runs = "1 finished run was" if len(earlier) == 1 else f"{len(earlier):,} finished runs were"
    libraries = ", ".join(differences(earlier.values()))
    line = f"{runs} computed by other " + (f"libraries ({libraries})" if libraries else "code")
    if plan.kept:
        return [f"{line}, and will be kept."]
    return [f"{line}, and will be computed again. To keep them, add --keep-results."]


def doubts(plan: Plan, runs: Sequence[RunJob], what: str) -> list[str]:
    """The warnings that need no result: on the problems, and on the time that `runs` may take."""
    too_long = long_run_warning(sum(job.seconds for job in runs), what)
    return [f"Warning: {text}" for text in (*plan.study.cautions[:_MOST_LISTED], too_long) if text]


def forecast(plan: Plan) -> list[str]:
    """How many runs are still to be computed, and why."""
    lines = _other_code(plan)
    pending = [job for batch in plan.batches.values() for job in batch.pending]
    for solver, planned in Counter(job.solver.name for job in plan.runs.values()).items():
        due = f"{sum(job.solver.name == solver for job in pending):,} of {planned:,}"
        lines.append(f"Study {plan.study.name}: {due} {solver.upper()} runs to compute.")
    what = "the run" if len(pending) == 1 else f"the {len(pending):,} runs"
    return lines + doubts(plan, pending, f"{what} still to compute")


def found(plan: Plan) -> list[str]:
    """The study's tables/summary.txt, if it has been written, as reStructuredText."""
    path = plan.directory / "tables" / "summary.txt"
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    escaped = (re.sub(r"[^\w\s]|_", r"\\\g<0>", line.strip()) for line in lines)
    return [f"**Study {plan.study.name}**", *escaped]


def _warnings(jobs: Sequence[Job], read: Callable[[dict[str, Any]], list[str]]) -> list[str]:
    """A line for each warning that `read` finds in the summary of a finished job."""
    lines = []
    for job, label in zip(jobs, labels(jobs), strict=True):
        if (path := job.directory / "summary.json").exists():
            where = f" ({label})" if label else ""
            lines += [f"Warning{where}: {text}" for text in read(read_json(path)) if text]
    return lines


def _shortened(lines: list[str], table: Path) -> list[str]:
    if len(lines) <= _MOST_LISTED:
        return lines
    return [*lines[:_MOST_LISTED], f"More warnings are in {table}."]


def cautions(plan: Plan) -> list[str]:
    """The warnings of the problems diagnosed, counted and priced so far."""
    diagnosed = _warnings(list(plan.diagnoses.values()), lambda summary: summary["warnings"])
    diagnosed.sort(key=lambda line: "diverges" not in line)
    counted = _warnings(
        list(plan.resources.values()), lambda summary: [precision_warning(summary["metrics"]) or ""]
    )
    priced = _warnings(list(plan.estimates.values()), lambda summary: [summary.get("warning", "")])
    return [
        *_shortened(diagnosed, plan.directory / "problems.csv"),
        *_shortened(counted, plan.directory / "resources.csv"),
        *_shortened(priced, plan.directory / "estimates.csv"),
    ]


def failures(plan: Plan) -> str | None:
    """The runs that failed in this invocation, with their causes."""
    failed = [key for batch in plan.batches.values() for key in batch.failed()]
    if not failed:
        return None
    lines = [f"{len(failed)} of {len(plan.runs)} runs failed; run the study again to retry them."]
    for folder in (plan.runs[key].directory for key in failed[:_MOST_LISTED]):
        lines.append(f"  {folder}/error.txt: {read_json(folder / 'summary.json')['error']}")
    if len(failed) > _MOST_LISTED:
        lines.append("  ...")
    return "\n".join(lines)
