"""python -m benchmarks [NAME ...]; each measurement runs in a process of its own."""

import os
import subprocess
import sys

from burgersflow.simulator.threads import allowance

_WHOLE_STUDIES = ("sweeps", "waiting", "machinery")
NAMES = ("gradients", "hadamard", "shots", "counting", "memory", *_WHOLE_STUDIES)
_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON", "QULACS")


def main(names: list[str]) -> int:
    """Run these benchmarks, or all of them, and return the exit status."""
    if unknown := [name for name in names if name not in NAMES]:
        sys.exit(f"unknown benchmark {unknown[0]!r} (known: {', '.join(NAMES)})")
    status = 0
    for name in names or NAMES:
        for threads in sorted({1, allowance() if name == "gradients" else 1}):
            title = name if name in _WHOLE_STUDIES else f"{name}, {threads} thread(s) each"
            print(f"\n## {title}", flush=True)
            limits = {f"{library}_NUM_THREADS": str(threads) for library in _LIBRARIES}
            words = [sys.executable, "-m", f"benchmarks.{name}"]
            status |= subprocess.run(words, env=os.environ | limits, check=False).returncode
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
