"""The peak memory of a VQLS run at 22 qubits, circuits and scores included, over 2 GB."""

import resource

from benchmarks.timing import report
from burgersflow import Problem, solve

if __name__ == "__main__":
    result = solve(Problem(n_x=128, n_t=128), budget=8)
    note = f"{result.evaluations} evaluations in {result.seconds:.2g} s"
    note += f", condition number {result.condition_number:.2g}"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    report("22 qubits", peak / 2, f"{peak:.2f} GB; {note}", most=1)
