"""Counting and verifying the circuits at n_x = n_t = 2^20, over the same at 2^10."""

from functools import partial

from benchmarks.timing import interleaved, listed, report
from burgersflow import Problem, count_resources

if __name__ == "__main__":
    for method in ("compact", "paper"):
        work = {
            f"2^{bits}": partial(count_resources, Problem(n_x=2**bits, n_t=2**bits), method)
            for bits in (10, 20)
        }
        for call in work.values():
            call()
        seconds = interleaved(work, 5)
        report(method, seconds["2^20"] / seconds["2^10"], listed(seconds), most=8)
