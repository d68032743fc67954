"""Run one job in this process."""

import os
import signal
import sys
from pathlib import Path
from time import perf_counter


def prepare_process() -> None:
    """Set a job's threads and signals. This must come before any library is imported."""
    # Threaded sums round differently with each count of threads, so a job's results would depend on
    # the cores it is given. Only the kernel, whose sums do not, takes NUMBA_NUM_THREADS.
    for library in ("OMP", "OPENBLAS", "MKL", "GOTO", "NUMEXPR", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ |= {"VECLIB_MAXIMUM_THREADS": "1", "QISKIT_PARALLEL": "FALSE"}
    # Under plain Snakemake, Ctrl-C reaches the jobs too. It is to end them without a traceback.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def run_job(rule: str) -> None:
    """Run a rule's stage in the current directory, on the spec that stdin holds."""
    from burgersflow.config.plugin_path import search_in
    from burgersflow.pipeline.specs import run_rule
    from burgersflow.pipeline.workdir.locks import job_at_work
    from burgersflow.pipeline.workdir.slurm import record_success

    search_in()
    began = perf_counter()
    try:
        with job_at_work(Path()):
            outcome = run_rule(rule, sys.stdin.buffer.read())
        record_success(Path())
    except OSError as error:  # the machine's fault, so a traceback would not help
        sys.exit(f"{rule}: {error}")
    print(f"{rule}: {outcome} ({perf_counter() - began:.1f} s)")
