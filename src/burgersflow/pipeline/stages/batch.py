"""Compute the unfinished runs of a batch. A run that fails is recorded, and the others go on."""

import multiprocessing
import os
import signal
import time
import traceback
from collections.abc import Sequence
from typing import Any

from burgersflow.pipeline.batches import RUN_FILES, Batch, is_finished
from burgersflow.pipeline.jobs import RunJob
from burgersflow.storage.files import write_json, write_text
from burgersflow.storage.provenance import provenance

FORCE = "BURGERSFLOW_FORCE"
"""If set, finished runs are computed again too."""
_OUTSIDE_A_RUN = -1


def record_failure(job: RunJob, cause: str, details: str) -> None:
    write_json(job.directory / "config.json", job.model_dump())
    write_json(job.directory / "provenance.json", provenance())
    write_text(job.directory / "error.txt", details)
    write_json(job.directory / "summary.json", {"status": "failed", "error": cause, "metrics": {}})
    print(f"{job.id}: failed: {cause}", flush=True)


def _work(jobs: Sequence[RunJob], first: int, current: Any) -> None:
    from burgersflow.pipeline.stages import vqls  # slow to import

    system = vqls.read_system(jobs[0].circuits)
    for number, job in enumerate(jobs[first:], first):
        for name in (*RUN_FILES[::-1], "error.txt"):
            (job.directory / name).unlink(missing_ok=True)
        ledger = vqls.Ledger(unit=job.vqls.budget_unit)
        current.value = number
        try:
            outcome = vqls.compute(job, system, ledger)
        except (Exception, SystemExit) as error:
            current.value = _OUTSIDE_A_RUN
            vqls.write_trace(job, ledger)
            record_failure(job, f"{type(error).__name__}: {error}", traceback.format_exc())
        else:
            current.value = _OUTSIDE_A_RUN  # a full disk is no fault of the run
            print(f"{job.id}: {vqls.write(job, *outcome)}", flush=True)


def _work_or_stop(jobs: Sequence[RunJob], first: int, current: Any) -> None:
    try:
        _work(jobs, first, current)
    except OSError as error:
        raise SystemExit(f"solve: {error}") from None


def solve_batch(batch: Batch) -> str:
    """The runs go in a child process, so that one which crashes it is recorded as failed too."""
    jobs = list(batch.runs) if os.environ.get(FORCE) else batch.pending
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
        how = f"by {signal.Signals(-status).name}" if status < 0 else f"with status {status}"
        cause = f"its process ended {how}" + "; out of memory?" * (-status == signal.SIGKILL)
        record_failure(jobs[current.value], cause, cause + "\n")
        first = current.value + 1
    failed = [job.id for job in jobs if not is_finished(job)]
    # Snakemake takes a small file whose content is unchanged for up to date.
    write_json(batch.directory / "solved.json", {"failed": failed, "time": time.time()})
    return f"computed {len(jobs)} of {len(batch.runs)} runs, {len(failed)} failed"
