"""Whole sweeps of short runs through `burgersflow run`, from an empty folder to the report."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

from benchmarks.timing import report, whole_process

CONFIG = """
run_figures: false
runs_per_process: {runs_per_process}
vqls: {{optimizer: {{name: cg, maxiter: 20}}, seed: {{range: {runs}}}}}
"""


class Measurement(NamedTuple):
    """What a sweep took, and the cost that each of its runs found."""

    seconds: float
    peak_mb: float
    costs: list[float]


def sweep(runs: int, runs_per_process: str = "null") -> Measurement:
    """Run a sweep over this many seeds in a temporary folder."""
    with TemporaryDirectory() as folder:
        config = Path(folder, "sweep.yaml")
        config.write_text(CONFIG.format(runs_per_process=runs_per_process, runs=runs))
        command = ["-c", "from burgersflow.cli import main; main()", "run", str(config)]
        seconds, peak_mb = whole_process(*command, "--workdir", folder)
        costs = pd.read_csv(Path(folder, "results/sweep/runs.csv"))["cost"]
        return Measurement(seconds, peak_mb, list(costs))


if __name__ == "__main__":
    sweep(1)  # compiles the kernels, if need be
    before, apart, large, after = sweep(200), sweep(200, "1"), sweep(2000), sweep(200)
    if not before.costs == apart.costs == large.costs[:200]:
        raise SystemExit("the sweeps found different costs")
    seconds, peak = (before.seconds + after.seconds) / 2, (before.peak_mb + after.peak_mb) / 2
    details = f"{apart.seconds:.0f} s against {before.seconds:.1f} s and {after.seconds:.1f} s"
    report("200 runs, a process each over shared ones", apart.seconds / seconds, details)
    details = f"{large.seconds:.0f} s"
    report("2,000 runs over 200, time per run", large.seconds / seconds / 10, details, most=1)
    details = f"{large.peak_mb:.0f} MB against {peak:.0f} MB in all"
    report("2,000 runs over 200, peak memory per run", large.peak_mb / peak / 10, details, most=1)
