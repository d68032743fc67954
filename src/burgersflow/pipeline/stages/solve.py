"""Compute the unfinished runs of a batch. A run that fails is recorded, and the others go on."""

import multiprocessing
import os
import signal
import time
import traceback
from collections.abc import Sequence
from typing import Any

from burgersflow.pipeline.runs.batches import Batch
from burgersflow.pipeline.runs.single import RunJob
from burgersflow.storage.files import write_json

FORCE = "BURGERSFLOW_FORCE"
"""If set, finished runs are computed again too."""
_OUTSIDE_A_RUN = -1


def _work(jobs: Sequence[RunJob], first: int, current: Any) -> None:
    """Compute the runs from `first` on. `current.value` tells the parent which one is under way."""
    system = jobs[0].read_system()
    for number, job in enumerate(jobs[first:], first):
        job.clear()
        trace: list[float] = []
        current.value = number
        try:
            solution = job.compute(system, trace)
        except (Exception, SystemExit) as error:
            current.value = _OUTSIDE_A_RUN
            job.write_failure(f"{type(error).__name__}: {error}", traceback.format_exc(), trace)
        else:
            current.value = _OUTSIDE_A_RUN  # a full disk is no fault of the run
            job.write(solution)


def _work_or_stop(jobs: Sequence[RunJob], first: int, current: Any) -> None:
    try:
        _work(jobs, first, current)
    except OSError as error:
        raise SystemExit(f"solve: {error}") from None


def _cause_of_crash(status: int) -> str:
    """What a process's exit status tells. A negative one is the signal that ended it."""
    if status >= 0:
        return f"its process ended with status {status}"
    hint = "; out of memory?" if -status == signal.SIGKILL else ""
    return f"its process ended by {signal.Signals(-status).name}{hint}"


def run(job: Batch) -> str:
    """Compute the runs in a child process, so that one which crashes it is recorded as failed."""
    jobs = list(job.runs) if os.environ.get(FORCE) else job.pending
    context = multiprocessing.get_context("fork")
    first = 0
    while first < len(jobs):
        current = context.RawValue("q", _OUTSIDE_A_RUN)
        worker = context.Process(target=_work_or_stop, args=(jobs, first, current))
        worker.start()
        worker.join()
        status = worker.exitcode or 0
        if current.value == _OUTSIDE_A_RUN and not status:
            break
        if current.value == _OUTSIDE_A_RUN or -status in (signal.SIGINT, signal.SIGTERM):
            raise SystemExit(f"the batch stopped with status {status}; finished runs are kept")
        cause = _cause_of_crash(status)
        jobs[current.value].write_failure(cause, f"{cause}\n")
        first = current.value + 1
    failed = [each.id for each in jobs if not each.is_finished()]
    # Snakemake takes a small file whose content is unchanged for up to date.
    write_json(job.directory / "solved.json", {"failed": failed, "time": time.time()})
    return f"computed {len(jobs)} of {len(job.runs)} runs, {len(failed)} failed"
