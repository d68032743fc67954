"""Keep Snakemake's SLURM executor from waiting for ever.

The executor has two ways to lose a job. SLURM forgets a job `MinJobAge` seconds after its end, and
the executor takes a job that is not listed for one that is still to come. And when a query fails,
as `sacct` always does without accounting, it stops asking about the jobs that were active. Neither
has a setting, so `watch` puts a step between the executor and its queries.
"""

import sys
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any

from burgersflow.pipeline.workdir import slurm


class JobStates:
    """Finds the state of the jobs that the executor's own query has left out."""

    def __init__(self, workdir: Path, name: str, latency_seconds: float) -> None:
        self._workdir = workdir
        self._name = name
        self._latency_seconds = latency_seconds
        self._forgotten_since: dict[str, float] = {}

    def of(self, jobs: Collection[str], clusters: Collection[str] = ()) -> dict[str, str]:
        """The states by job id; none while SLURM does not answer."""
        if not jobs:
            return {}
        try:
            listed = slurm.job_states(self._name, clusters)
        except slurm.SlurmError:
            return {}
        return {job: listed.get(job) or self._of_forgotten(job) for job in jobs}

    def _of_forgotten(self, job: str) -> str:
        """A forgotten job has ended. Its outputs cannot tell how: a folder may be half full."""
        if slurm.has_succeeded(self._workdir, job):
            return "COMPLETED"
        # A shared file system may be slow to show the job's note.
        since = self._forgotten_since.setdefault(job, time.monotonic())
        return "FAILED" if time.monotonic() - since >= self._latency_seconds else "COMPLETING"


def watch(executor: Any, workdir: Path, latency_seconds: float) -> None:
    """Record the name of the executor's jobs, and complete its queries from now on."""
    slurm.record_run(workdir, executor.run_uuid)
    states = JobStates(workdir, executor.run_uuid, latency_seconds)
    plugin: Any = sys.modules[type(executor).__module__]
    own_check, own_query = executor.check_active_jobs, plugin.query_job_status
    active: set[str] = set()

    def check_active_jobs(jobs: list[Any]) -> Any:
        active.clear()
        active.update(job.external_jobid for job in jobs)
        return own_check(jobs)

    async def query_job_status(command: str, logger: Any) -> tuple[dict[str, str], float]:
        found, seconds = await own_query(command, logger)
        found = found or {}
        missing = active - found.keys()
        return found | states.of(missing, executor._submitted_job_clusters), seconds or 0.0

    executor.check_active_jobs = check_active_jobs
    plugin.query_job_status = query_job_status
