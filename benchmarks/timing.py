"""Time contenders in turn, so that the machine's drift hits all alike."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from statistics import median

import psutil

_SLICE_SECONDS = 0.15
"""In each round, a contender is called again and again for at least this long."""


def interleaved(work: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The median seconds per call. Each contender must have been called once already."""
    seconds: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(rounds):
        for name, call in work.items():
            time.sleep(0.02)  # the last contender's threads stop spinning
            began, calls = time.perf_counter(), 0
            while (spent := time.perf_counter() - began) < _SLICE_SECONDS:
                call()
                calls += 1
            seconds[name].append(spent / calls)
    return {name: median(each) for name, each in seconds.items()}


def whole_process(*words: str) -> tuple[float, float]:
    """Seconds for `python *words`, and the peak MB summed over all its processes.

    Pages that processes share are divided among them.
    """
    began, peak = time.perf_counter(), 0
    root = psutil.Popen(
        [sys.executable, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while root.poll() is None:
        with suppress(psutil.Error):
            family = [root, *root.children(recursive=True)]
            peak = max(peak, sum(process.memory_full_info().pss for process in family))
        with suppress(psutil.TimeoutExpired):
            root.wait(0.5)
    if root.returncode:
        sys.exit(f"failed: {' '.join(words)}")
    return time.perf_counter() - began, peak / 1e6


def listed(seconds: Mapping[str, float]) -> str:
    """The contenders' times, as one line."""
    return ", ".join(f"{name} {each:.3g} s" for name, each in seconds.items())


def report(
    what: str, ratio: float, details: str, *, least: float | None = None, most: float | None = None
) -> None:
    """Print a ratio and, given the `least` or the `most` that it should be, whether it is."""
    verdict = ""
    if least is not None:
        verdict = f" [at least {least:g}: {'met' if ratio >= least else 'MISSED'}]"
    elif most is not None:
        verdict = f" [at most {most:g}: {'met' if ratio <= most else 'MISSED'}]"
    print(f"{what}: {ratio:.2f}x{verdict}  ({details})", flush=True)
