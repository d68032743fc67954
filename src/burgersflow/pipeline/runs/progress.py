"""Report how many of a study's runs are done, while it runs."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

from burgersflow.pipeline import events
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.runs.single import RunJob
from burgersflow.storage.axes import labels
from burgersflow.storage.files import read_json

_MIN_PAUSE, _PAUSE_PER_RUN = 0.3, 1e-3
"""The seconds between two polls of the runs' folders. A large study polls less often."""
_FIRST_SECONDS, _MOST_SECONDS = 10.0, 300.0


def _summary_since(job: RunJob, began: float) -> dict[str, Any] | None:
    """The run's summary, if it has been written since `began`."""
    path = job.directory / "summary.json"
    try:
        return read_json(path) if path.stat().st_mtime >= began - 1 else None
    except (OSError, ValueError):
        return None


def _poll(plan: Plan, began: float) -> Iterator[events.Progress]:
    """Poll the runs' folders and yield the progress, until the last run has ended."""
    names = dict(zip(plan.runs, labels(plan.runs.values()), strict=True))
    waiting = {job.id: job for batch in plan.batches.values() for job in batch.pending}
    due, lowest, best = len(waiting), math.inf, ""
    while waiting:
        yield events.Progress(due - len(waiting), due, best)
        time.sleep(max(_MIN_PAUSE, _PAUSE_PER_RUN * len(waiting)))
        for key, job in list(waiting.items()):
            if summary := _summary_since(job, began):
                del waiting[key]
                if (error := summary["metrics"].get("velocity_error", math.inf)) < lowest:
                    lowest, best = error, f"lowest error {error:.2g} {names[key]}".strip()
    yield events.Progress(due, due, best)


def _watch(plan: Plan, log: Callable[[str], None], began: float) -> None:
    """Send each change to the command. Under plain Snakemake, log at growing intervals."""
    last, logged_at = None, 0.0
    for progress in _poll(plan, began):
        spent = time.time() - began
        if events.is_quiet() and progress != last:
            log(events.encode(progress))
        pause = min(max(spent / 20, _FIRST_SECONDS), _MOST_SECONDS)
        if not events.is_quiet() and spent - logged_at >= pause:
            logged_at, after = spent, timedelta(seconds=round(spent))
            log(f"{progress.done:,} of {progress.due:,} runs computed after {after}")
        last = progress


def show_progress(plan: Plan, log: Callable[[str], None]) -> None:
    """Report in the background until the last run has ended, or the process does."""
    threading.Thread(target=_watch, args=(plan, log, time.time()), daemon=True).start()
