"""What a user waits for: the runs' figures, and the template's study against the first release."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.timing import report

FIRST_RELEASE = "a474158"
COMMAND = [sys.executable, "-c", "from burgersflow.cli import main; main()"]
SWEEPS = {
    "default settings": "vqls: {seed: {range: 200}}",
    "20 iterations each": "vqls: {optimizer: {name: cg, maxiter: 20}, seed: {range: 200}}",
}


def seconds_of(config: str | None, source: Path | None = None) -> float:
    """The time of a study from an empty folder; of the template's, if there is no `config`."""
    variables = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    with TemporaryDirectory() as folder:

        def command(*words: str) -> None:
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            subprocess.run([*COMMAND, *words], cwd=folder, env=variables, check=True, **quiet)

        if config is None:
            command("init", "study.yaml")
        else:
            Path(folder, "study.yaml").write_text(config)
        began = time.perf_counter()
        command("run", "study.yaml")
        return time.perf_counter() - began


def figures() -> None:
    """Each sweep without figures is timed before and after that with them."""
    for what, config in SWEEPS.items():
        plain = f"{config}\nrun_figures: false"
        before, drawn, after = map(seconds_of, (plain, config, plain))
        details = f"{drawn:.0f} s against {before:.0f} s and {after:.0f} s"
        report(f"200 runs, {what}: with figures", drawn / mean([before, after]), details, most=2)


def template() -> None:
    """Both versions in turn, in this environment."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], capture_output=True, check=False)
    if archive.returncode:
        print("The template is not timed: this needs the git history, for the first release.")
        return
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        first = Path(folder, "src")
        seconds_of(None, first)  # compiles its kernels
        pairs = [(seconds_of(None), seconds_of(None, first)) for _ in range(3)]
    now, then = (mean(times) for times in zip(*pairs, strict=True))
    report(
        "the template over the first release's", now / then, f"{now:.1f} s, {then:.1f} s", most=0.5
    )


if __name__ == "__main__":
    seconds_of(None)  # compiles the kernels, if need be
    figures()
    template()
