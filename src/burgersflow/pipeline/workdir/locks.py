"""Let one invocation at a time use a working directory, and clean up after one that was killed.

There are three locks, each of which ends with its process. A command holds the first from its start
to its end. Snakemake holds the second, since it takes a moment to notice that its command was
killed. The jobs share the third, since they go on when Snakemake is killed.
"""

import fcntl
import os
import shutil
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from burgersflow.pipeline.workdir import slurm
from burgersflow.storage.folders import RESULTS
from burgersflow.storage.scratch import is_abandoned, is_scratch

CLAIMED = "BURGERSFLOW_CLAIMED"
"""The variable in which a command that holds the folder gives its process id to its Snakemake."""
_STATE = Path(".snakemake")
_COMMAND_LOCK = _STATE / "burgersflow.lock"
_SNAKEMAKE_LOCK = _STATE / "burgersflow-snakemake.lock"
_JOBS_LOCK = _STATE / "burgersflow-jobs.lock"
_SCRATCH_SPARED = _STATE / "burgersflow-scratch-spared"
_UNFINISHED = _STATE / "burgersflow-unfinished"
_FULL_DISK_BYTES = 1 << 20
_WATCH_SECONDS = 0.1
_ORPHAN_SECONDS = 30.0
_PAUSE_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 30.0
# Snakemake's options that run no job and delete nothing, by their names in its parser.
_LOOKING_OPTIONS = (
    *("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"),
    *("list_rules", "list_target_rules", "list_untracked", "print_compilation"),
    *("list_changes", "list_input_changes", "list_params_changes"),
)


class BusyError(RuntimeError):
    """Another invocation is working in this folder."""


def only_looks(words: Sequence[str]) -> bool:
    """Whether Snakemake, given these arguments, would leave the results as they are.

    Its own parser reads them, since it also takes `-np` and `--dry` for a dry run.
    """
    if not any(word.startswith("-") for word in words):
        return False
    from snakemake.cli import get_argument_parser  # slow to import

    options, _ = get_argument_parser().parse_known_args(list(words))
    if (options.report or options.reporter) and not options.report_after_run:
        return True
    return options.executor == "dryrun" or any(getattr(options, name) for name in _LOOKING_OPTIONS)


def _acquire(workdir: Path, name: Path, timeout: float = 0) -> FileLock:
    (workdir / _STATE).mkdir(parents=True, exist_ok=True)
    lock = FileLock(workdir / name, thread_local=False)
    try:
        lock.acquire(timeout=timeout)
    except Timeout:
        raise BusyError(
            f"another run is working in {workdir.resolve()}; wait for it to end, or use another "
            "working directory"
        ) from None
    return lock


def claim(workdir: Path) -> FileLock:
    """Hold the folder until the result is released or dropped, or raise `BusyError`."""
    lock = _acquire(workdir, _COMMAND_LOCK)
    try:
        # Only the Snakemake of a killed command can hold this lock here, and it is about to end.
        _acquire(workdir, _SNAKEMAKE_LOCK, _ORPHAN_SECONDS).release()
    except BusyError:
        lock.release()
        raise
    return lock


def _end_with_parent(parent: int) -> None:
    """Kill this process as soon as the process `parent` has ended, which may be at once."""

    def end_if_orphaned() -> None:
        if os.getppid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)

    def watch() -> None:
        while True:
            time.sleep(_WATCH_SECONDS)
            end_if_orphaned()

    end_if_orphaned()
    threading.Thread(target=watch, daemon=True).start()


def claim_for_snakemake(workdir: Path) -> list[FileLock]:
    """Hold the folder for this Snakemake process, or raise `BusyError`.

    If a command started it, the command holds the folder already, and Snakemake ends with it. A
    command that gets SIGKILL cannot see to that itself.
    """
    if command := os.environ.pop(CLAIMED, None):
        _end_with_parent(int(command))
        return [_acquire(workdir, _SNAKEMAKE_LOCK)]
    return [claim(workdir), _acquire(workdir, _SNAKEMAKE_LOCK)]


@contextmanager
def job_at_work(workdir: Path) -> Iterator[None]:
    """Hold the jobs' shared lock during the block, so that a later run waits for this job."""
    with ExitStack() as stack:
        with suppress(OSError):  # some clusters' file systems have no locks
            file = stack.enter_context((workdir / _JOBS_LOCK).open("a+"))
            fcntl.flock(file, fcntl.LOCK_SH)
        yield


def _has_job_at_work(workdir: Path) -> bool:
    try:
        with (workdir / _JOBS_LOCK).open("a+") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def leftover_jobs(workdir: Path) -> str | None:
    """A message for the user if jobs of an earlier run are queued or running; else None."""
    name = slurm.recorded_run(workdir)
    if name and slurm.has_unfinished_jobs(name):
        return (
            "Waiting for the SLURM jobs of an earlier run, whose results will be used. "
            f"To end them instead: scancel --name {name}"
        )
    if _has_job_at_work(workdir):
        return "Waiting for the jobs of an earlier run, whose results will be used."
    return None


def wait_for_leftover_jobs(workdir: Path, say: Callable[[str], None]) -> None:
    """Return once no job of a killed Snakemake is left.

    Starting such a job again would delete its files while it, or a later stage, is using them.
    """
    if message := leftover_jobs(workdir):
        say(message)
        pause = _PAUSE_SECONDS
        while leftover_jobs(workdir):
            time.sleep(pause)
            pause = min(pause + _PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS)
    slurm.forget_run(workdir)


def mark_unfinished(workdir: Path) -> None:
    """Note that jobs are about to run, so that `tidy` can tell if they were cut short."""
    (workdir / _UNFINISHED).touch()


def mark_finished(workdir: Path) -> None:
    """Note that every job has come to its end."""
    (workdir / _UNFINISHED).unlink(missing_ok=True)


def tidy(workdir: Path) -> None:
    """Remove the scratch files and locks that killed processes left. The folder must be claimed."""
    # Snakemake leaves its own locks if it runs without the shipped profile.
    signs_of_a_kill = [*workdir.glob(str(_UNFINISHED)), *(workdir / _STATE / "locks").glob("*")]
    spared = workdir / _SCRATCH_SPARED
    # Searching every folder is slow, so it is done only after a run was cut short. `report` and
    # `sync` leave no sign of that, but they write in few places.
    everywhere = signs_of_a_kill or spared.exists()
    patterns = ["**/.*"] if everywhere else [".*", "*/.*", "_artifacts/*/.*"]
    found = [path for pattern in patterns for path in (workdir / RESULTS).glob(pattern)]
    for path in filter(is_abandoned, found):
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
    if any(is_scratch(path) and path.exists() for path in found):
        spared.touch()
    else:
        spared.unlink(missing_ok=True)
    for path in signs_of_a_kill:
        path.unlink(missing_ok=True)


def disk_warning(workdir: Path) -> str | None:
    """A message for the user if the folder's disk is full; else None."""
    if shutil.disk_usage(workdir).free > _FULL_DISK_BYTES:
        return None
    return "The disk is full. Finished results are kept; make room, and run the same command again."
