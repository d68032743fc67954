"""python -m benchmarks [NAME ...]; each measurement runs in a process of its own."""

import os
import subprocess
import sys

from burgersflow.simulator.threads import allowance

NAMES = ("gradients", "hadamard", "counting", "memory", "sweeps")
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON", "QULACS")


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in NAMES]:
        sys.exit(f"unknown benchmark {unknown[0]!r} (known: {', '.join(NAMES)})")
    status = 0
    for name in names or NAMES:
        for threads in sorted({1, allowance() if name == "gradients" else 1}):
            print(f"\n## {name}" + f", {threads} thread(s) each" * (name != "sweeps"), flush=True)
            limits = {f"{library}_NUM_THREADS": str(threads) for library in _THREADS}
            words = [sys.executable, "-m", f"benchmarks.{name}"]
            status |= subprocess.run(words, env=os.environ | limits, check=False).returncode
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
