"""What each workflow rule runs: `python -m burgersflow.pipeline RULE`, with the spec on stdin."""

import os
import signal
import sys

# Threaded sums round differently with each count of threads, so a job's results would depend on
# the cores it is given. Only the kernel, whose sums do not, takes NUMBA_NUM_THREADS.
if __name__ == "__main__":
    for library in ("OMP", "OPENBLAS", "MKL", "GOTO", "NUMEXPR", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ |= {"VECLIB_MAXIMUM_THREADS": "1", "QISKIT_PARALLEL": "FALSE"}
    # Under plain Snakemake, Ctrl-C reaches the jobs too. It is to end them without a traceback.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)

from importlib import import_module
from pathlib import Path
from time import perf_counter

from burgersflow.config.plugin_path import search_in
from burgersflow.config.study import Study
from burgersflow.pipeline.batches import Batch
from burgersflow.pipeline.jobs import (
    CircuitsJob,
    DiagnosisJob,
    MatrixJob,
    ResourcesJob,
    TermsJob,
    VarianceJob,
)
from burgersflow.pipeline.workdir.locks import job_at_work
from burgersflow.pipeline.workdir.slurm import record_success
from burgersflow.values.validation import Value

# Named as text, so that a job imports only the libraries of its own stage.
_RULES: dict[str, tuple[type[Value], str, str]] = {
    "build_matrix": (MatrixJob, "pipeline.stages.matrix", "run"),
    "diagnose": (DiagnosisJob, "pipeline.stages.diagnosis", "run"),
    "collect_problems": (Study, "pipeline.stages.collect", "collect_problems"),
    "decompose": (TermsJob, "pipeline.stages.terms", "run"),
    "encode": (CircuitsJob, "pipeline.stages.circuits", "run"),
    "count": (ResourcesJob, "pipeline.stages.resources", "run"),
    "solve": (Batch, "pipeline.stages.batch", "solve_batch"),
    "measure_gradients": (VarianceJob, "pipeline.stages.variance", "run"),
    "collect_runs": (Study, "pipeline.stages.collect", "collect_runs"),
    "collect_resources": (Study, "pipeline.stages.collect", "collect_resources"),
    "draw_runs": (Batch, "pipeline.stages.run_figures", "draw_batch"),
    "draw_study": (Study, "pipeline.stages.figures", "draw_study"),
    "write_tables": (Study, "pipeline.stages.tables", "write_tables"),
    "open_store": (Study, "tracking.store", "open_store"),
    "publish": (Study, "tracking.store", "publish"),
}


def run_rule(rule: str, spec: str | bytes) -> str:
    """Run one job in the current directory, and return a line on what it did."""
    spec_type, module, function = _RULES[rule]
    stage = getattr(import_module(f"burgersflow.{module}"), function)
    report: str = stage(spec_type.model_validate_json(spec))
    return report


if __name__ == "__main__":
    search_in()
    began = perf_counter()
    try:
        with job_at_work(Path()):
            outcome = run_rule(sys.argv[1], sys.stdin.buffer.read())
        record_success(Path())
    except OSError as error:  # the machine's fault, so a traceback would not help
        sys.exit(f"{sys.argv[1]}: {error}")
    print(f"{sys.argv[1]}: {outcome} ({perf_counter() - began:.1f} s)")
