"""What a study tells its user before it starts, and when it has ended."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from burgersflow.pipeline.batches import seconds_of
from burgersflow.pipeline.jobs import Job
from burgersflow.pipeline.plan import Plan
from burgersflow.resources.pricing import precision_warning
from burgersflow.solvers.vqls.obstacles import long_run_warning
from burgersflow.storage.axes import labels
from burgersflow.storage.files import read_json

_MOST_LISTED = 10


def forecast(plan: Plan) -> list[str]:
    """How many runs are still to be computed, and any warning that needs no result."""
    lines = []
    pending = [job for batch in plan.batches.values() for job in batch.pending]
    if plan.runs:
        due = f"{len(pending):,} of {len(plan.runs):,}"
        lines.append(f"Study {plan.study.name}: {due} VQLS runs to compute.")
    what = "the run" if len(pending) == 1 else f"the {len(pending):,} runs"
    if warning := long_run_warning(sum(map(seconds_of, pending)), f"{what} still to compute"):
        lines.append(f"Warning: {warning}")
    doubts = dict.fromkeys(text for problem in plan.study.problems for text in problem.cautions)
    return lines + [f"Warning: {text}" for text in doubts][:_MOST_LISTED]


def found(plan: Plan) -> list[str]:
    """The summary that the study's tables end on, once they are written, as reStructuredText."""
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
    """The warnings of the problems diagnosed and counted so far."""
    diagnosed = _warnings(list(plan.diagnoses.values()), lambda summary: summary["warnings"])
    diagnosed.sort(key=lambda line: "diverges" not in line)
    counted = _warnings(
        list(plan.resources.values()), lambda summary: [precision_warning(summary["metrics"]) or ""]
    )
    return [
        *_shortened(diagnosed, plan.directory / "problems.csv"),
        *_shortened(counted, plan.directory / "resources.csv"),
    ]


def failures(plan: Plan) -> str | None:
    """The runs that failed in this invocation, with their causes."""
    failed = [key for batch in plan.batches.values() for key in batch.failed()]
    if not failed:
        return None
    lines = [f"{len(failed)} of {len(plan.runs)} runs failed; run the study again to retry them."]
    for folder in (plan.runs[key].directory for key in failed[:_MOST_LISTED]):
        lines.append(f"  {folder}/error.txt: {read_json(folder / 'summary.json')['error']}")
    return "\n".join(lines + ["  ..."] * (len(failed) > _MOST_LISTED))
