"""The SLURM jobs of a working directory: which are still there, and which have succeeded.

Snakemake's executor gives all jobs of one run the same name. That name is kept in a file, so the
jobs can be found after Snakemake has gone.
"""

import os
import shutil
import subprocess
from collections.abc import Collection
from pathlib import Path

from burgersflow.storage.files import write_text

_RECORDS = Path(".snakemake") / "burgersflow-slurm"
_RUN_NAME = _RECORDS / "run"
_ANSWER_SECONDS = 60


class SlurmError(RuntimeError):
    """A command of SLURM's failed, or gave no answer."""


def _ask(*words: str) -> str:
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


def _listed(name: str, *options: str) -> dict[str, str]:
    table = _ask("squeue", "--all", "--array", "--noheader", "-o%i|%T", f"--name={name}", *options)
    rows = (line.strip().partition("|") for line in table.splitlines())
    return {job: state for job, _, state in rows if state}


def job_states(name: str, clusters: Collection[str] = ()) -> dict[str, str]:
    """The state of each job of this name that SLURM still remembers, by its id."""
    options = [f"--clusters={','.join(clusters)}"] if clusters else []
    return _listed(name, "--states=all", *options)


def has_unfinished_jobs(name: str) -> bool:
    """Whether a job of this name is queued or running. A machine without SLURM has none."""
    if not shutil.which("squeue"):
        return False
    try:
        return bool(_listed(name))
    except SlurmError as error:
        raise SlurmError(
            f"cannot tell whether the SLURM jobs named {name} still work in this folder ({error}); "
            f"try again, or delete {_RUN_NAME} if they have ended"
        ) from None


def cancel(name: str) -> None:
    """End every job of this name."""
    _ask("scancel", f"--name={name}")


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
