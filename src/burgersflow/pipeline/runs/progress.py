"""Say, while a study runs, how many of its runs are done."""

import os
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from burgersflow.pipeline.plan import Plan

_FIRST_SECONDS, _MOST_SECONDS = 10.0, 300.0


def _watch(plan: Plan, say: Callable[[str], None], began: float) -> None:
    """Count the runs whose summary has been written since `began`, ever less often."""

    def ended(path: str) -> bool:
        try:
            return os.stat(path).st_mtime >= began - 1  # noqa: PTH116
        except OSError:
            return False

    due = [job for batch in plan.batches.values() for job in batch.pending]
    waiting = [str(job.directory / "summary.json") for job in due]
    while waiting:
        time.sleep(min(max((time.time() - began) / 20, _FIRST_SECONDS), _MOST_SECONDS))
        waiting = [path for path in waiting if not ended(path)]
        spent = timedelta(seconds=round(time.time() - began))
        say(f"{len(due) - len(waiting):,} of {len(due):,} runs computed after {spent}")


def show_progress(plan: Plan, say: Callable[[str], None]) -> None:
    """Report in the background until the last run has ended, or the process does."""
    threading.Thread(target=_watch, args=(plan, say, time.time()), daemon=True).start()
