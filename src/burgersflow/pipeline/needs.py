"""The memory, time and threads to ask a cluster for. Each is an estimate with room to spare."""

import math

from burgersflow.pipeline.job import Job
from burgersflow.pipeline.runs.batches import Batch
from burgersflow.simulator.threads import THREADED_QUBITS

BASE_MB = 1000
BASE_MINUTES = 15
_MOST_MINUTES = 48 * 60
_MOST_THREADS = 4
_TIME_TO_SPARE = 3  # times the estimate


def memory_mb(work: Job | Batch) -> int:
    """The megabytes for a job, or for the largest run of a batch."""
    jobs = work.runs if isinstance(work, Batch) else [work]
    return BASE_MB + max(job.memory_bytes() for job in jobs) // 2**20


def minutes(work: Job | Batch) -> int:
    """The time limit for a job, or for all runs of a batch."""
    if isinstance(work, Batch):
        seconds = _TIME_TO_SPARE * sum(job.seconds + 1 for job in work.runs)
    else:
        seconds = memory_mb(work) - BASE_MB  # about a megabyte is worked through each second
    return min(BASE_MINUTES + math.ceil(seconds / 60), _MOST_MINUTES)


def threads(batch: Batch) -> int:
    """The cores for a batch. Only the kernel uses more than one, and only on large states."""
    return _MOST_THREADS if batch.runs[0].problem.num_qubits >= THREADED_QUBITS else 1
