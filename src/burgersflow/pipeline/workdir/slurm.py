"""The SLURM jobs of a working directory: which are still there, and which have succeeded.

Snakemake's executor gives all jobs of one run the same name. That name is kept in a file, so the
jobs can be found after Snakemake has gone.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any

from burgersflow.storage.files import write_text

_RECORDS = Path(".snakemake") / "burgersflow-slurm"
_RUN_NAME = _RECORDS / "run"
_ANSWER_SECONDS = 60


class SlurmError(RuntimeError):
    """A command of SLURM's failed, or gave no answer."""


def _run_command(*words: str) -> str:
    # A user's SQUEUE_STATES or SCANCEL_PARTITION would hide some of the jobs.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("SQUEUE_", "SCANCEL_"))
    }
    try:
        done = subprocess.run(
            words, capture_output=True, text=True, timeout=_ANSWER_SECONDS, env=environment
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(f"{words[0]}: {error}") from None
    if done.returncode:
        raise SlurmError(done.stderr.strip() or f"{words[0]} ended with status {done.returncode}")
    return done.stdout


def _squeue(name: str, *options: str) -> dict[str, str]:
    """The state of each job of this name that `squeue` lists, by its id."""
    table = _run_command(
        "squeue", "--all", "--array", "--noheader", "-o%i|%T", f"--name={name}", *options
    )
    rows = (line.strip().partition("|") for line in table.splitlines())
    return {job: state for job, _, state in rows if state}


def job_states(name: str, clusters: Collection[str] = ()) -> dict[str, str]:
    """The state of each job of this name that SLURM still remembers, by its id."""
    options = [f"--clusters={','.join(clusters)}"] if clusters else []
    return _squeue(name, "--states=all", *options)


def has_unfinished_jobs(name: str) -> bool:
    """Whether a job of this name is queued or running. A machine without SLURM has none."""
    if not shutil.which("squeue"):
        return False
    try:
        return bool(_squeue(name))
    except SlurmError as error:
        raise SlurmError(
            f"cannot tell whether the SLURM jobs named {name} still work in this folder ({error}); "
            f"try again, or delete {_RUN_NAME} if they have ended"
        ) from None


def cancel(name: str) -> None:
    """End every job of this name."""
    _run_command("scancel", f"--name={name}")


def record_run(workdir: Path, name: str) -> None:
    """Keep the name of a run's jobs. This must precede the first submission."""
    write_text(workdir / _RUN_NAME, name)


def recorded_run(workdir: Path) -> str | None:
    """The name of the last run's jobs, unless all of them are known to have ended."""
    try:
        return (workdir / _RUN_NAME).read_text(encoding="utf-8")
    except FileNotFoundError:
        return None


def forget_run(workdir: Path) -> None:
    """Drop the records of a run whose jobs have all ended."""
    shutil.rmtree(workdir / _RECORDS, ignore_errors=True)


def record_success(workdir: Path) -> None:
    """In a SLURM job of a recorded run, note that its stage has succeeded."""
    job = os.environ.get("SLURM_JOB_ID")
    if array := os.environ.get("SLURM_ARRAY_JOB_ID"):
        job = f"{array}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    if job and recorded_run(workdir):
        (workdir / _RECORDS / job).touch()


def has_succeeded(workdir: Path, job: str) -> bool:
    """Whether the job of this id has called `record_success`."""
    return (workdir / _RECORDS / job).exists()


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
            listed = job_states(self._name, clusters)
        except SlurmError:
            return {}
        return {job: listed.get(job) or self._of_forgotten(job) for job in jobs}

    def _of_forgotten(self, job: str) -> str:
        """The state of a job that SLURM has forgotten, judged by its note of success.

        Its outputs cannot tell how it ended, because an output folder may be half full.
        """
        if has_succeeded(self._workdir, job):
            return "COMPLETED"
        # A shared file system may be slow to show the job's note.
        since = self._forgotten_since.setdefault(job, time.monotonic())
        return "FAILED" if time.monotonic() - since >= self._latency_seconds else "COMPLETING"


def watch(executor: Any, workdir: Path, latency_seconds: float) -> None:
    """Record the name of the executor's jobs, and keep the executor from waiting for ever.

    Snakemake's SLURM executor has two ways to lose a job. SLURM forgets a job `MinJobAge` seconds
    after its end, and the executor takes a job that is not listed for one that is still to come.
    And when a query fails, as `sacct` always does without accounting, it stops asking about the
    jobs that were active. Neither has a setting, so its queries are wrapped, and `JobStates` fills
    in the jobs that they leave out.
    """
    record_run(workdir, executor.run_uuid)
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
