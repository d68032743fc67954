"""What the fork server, the layered figures and the direct SQL writes save over the plain way.

Each is worth its code only while it saves a fifth of the time of the template's study, or of a
sweep of 200 runs. A ratio is the time with the shortcut over the time without it.
"""

import ctypes
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

from benchmarks.timing import report
from burgersflow.config.parsing import load_study
from burgersflow.figures.convergence import draw_restarts
from burgersflow.pipeline.plan import Plan
from burgersflow.reports.formats import save_figures
from burgersflow.reports.run_figures import run_figures, solution_figure, trace_by_start
from burgersflow.storage.folders import RESULTS, STORE
from burgersflow.storage.stored import StoredJob
from burgersflow.tracking.location import ARTIFACTS, VARIABLE, store_uri

RUNS, RUNS_DRAWN_PLAINLY = 200, 20
PR_SET_CHILD_SUBREAPER = 36
MAIN = "from burgersflow.cli import main; main()"
WITHOUT_SERVER = (
    "import contextlib, burgersflow.cli.children as module; "
    "module.fork_server = contextlib.nullcontext; "
)
Seconds = NDArray[np.float64]
"""Wall time, and the CPU time of this process and all its descendants."""


def timed(work: Callable[[], object]) -> Seconds:
    def clocks() -> Seconds:
        return np.array([time.perf_counter(), sum(os.times()[:4])])

    began = clocks()
    work()
    with suppress(ChildProcessError):  # a process counts only once it has been waited for
        while True:
            os.wait()
    return clocks() - began


def burgersflow(*words: str, program: str = MAIN) -> None:
    subprocess.run([sys.executable, "-c", program, *words], check=True, capture_output=True)


def compare(what: str, shortcut: Seconds, plain: Seconds) -> None:
    for clock, fast, slow in zip(("wall", "CPU"), shortcut, plain, strict=True):
        details = f"{fast:.1f} s against {slow:.1f} s"
        report(f"{what}, {clock} time", fast / slow, details, most=0.8)


def template(program: str) -> Seconds:
    """The time of the template's study, from an empty folder to the report."""
    with TemporaryDirectory() as folder, chdir(folder):
        burgersflow("init", "study.yaml")
        return timed(lambda: burgersflow("run", "study.yaml", program=program))


def saved_by_layers(runs: list[StoredJob]) -> Seconds:
    """How much longer one process takes to draw each figure whole. A sample of runs is scaled."""
    folder = Path("drawn")

    def in_layers() -> None:
        for run in runs:
            save_figures(run_figures(run), folder)

    def whole() -> None:
        for run in runs[:RUNS_DRAWN_PLAINLY]:
            figures = {
                "solution": solution_figure(run),
                "cost": draw_restarts(*trace_by_start(run)),
            }
            save_figures(figures.items(), folder)

    return timed(whole) * len(runs) / RUNS_DRAWN_PLAINLY - timed(in_layers)


def publishing(variables: dict[str, str]) -> Seconds:
    """The time to publish the folder's study to a new store, with these environment variables."""
    STORE.unlink(missing_ok=True)
    shutil.rmtree(RESULTS / ARTIFACTS, ignore_errors=True)
    with patch.dict(os.environ, variables):
        return timed(lambda: burgersflow("sync"))


def sweep() -> None:
    """Time a whole sweep once, and then its drawing and its publishing both ways."""
    with TemporaryDirectory() as folder, chdir(folder):
        Path("study.yaml").write_text(f"vqls: {{seed: {{range: {RUNS}}}}}")
        whole = timed(lambda: burgersflow("run", "study.yaml"))
        plan = Plan(load_study(Path("study.yaml")))

        saved = saved_by_layers(list(plan.results().runs))
        saved[0] /= os.cpu_count() or 1  # the batches are drawn in parallel
        compare(f"{RUNS} runs: layered figures", whole, whole + saved)

        # A store that the environment names is written through MLflow's client.
        by_client = publishing({VARIABLE: store_uri(STORE)})
        saved = by_client - publishing({})
        compare(f"{RUNS} runs: direct SQL writes", whole, whole + saved)


if __name__ == "__main__":
    if sys.platform == "linux":  # adopt the jobs that outlive the fork server, to count their time
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    template(MAIN)  # compiles the kernels, if need be
    compare("the template: fork server", template(MAIN), template(WITHOUT_SERVER + MAIN))
    sweep()
