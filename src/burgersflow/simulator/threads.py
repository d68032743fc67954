"""Share the work on a large state among threads, in pieces that do not depend on their number."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

THREADED_QUBITS = 16
"""A state of fewer qubits is left to one thread."""
PIECES = 8
"""A large state is cut into this many pieces on any number of threads, so sums keep their order."""


def allowance() -> int:
    """Return the thread count: NUMBA_NUM_THREADS, else OMP_NUM_THREADS, else the usable cores."""
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (given := os.environ.get(name, "")).isdecimal():
            return max(int(given), 1)
    cores = getattr(os, "sched_getaffinity", None)
    return len(cores(0)) if cores else os.cpu_count() or 1


@cache
def _pool(count: int) -> ThreadPoolExecutor:
    """Return a pool of `count` threads, which is kept for the next call."""
    return ThreadPoolExecutor(count)


# Threads do not survive a fork, and a child that handed them work would wait for ever.
os.register_at_fork(after_in_child=_pool.cache_clear)


def run_in_threads(pieces: Sequence[Callable[[], None]]) -> None:
    """Call each of the pieces once, on as many threads as are allowed, this one included.

    Several threads may call this at once. No thread is still at work when it returns or raises.
    """
    count = min(allowance(), len(pieces)) if len(pieces) > 1 else 1
    waiting = iter(pieces)  # shared: each thread takes the next piece that is left

    def take() -> None:
        for piece in waiting:
            piece()

    others = [_pool(count - 1).submit(take) for _ in range(count - 1)]
    try:
        take()
    except BaseException:  # after Ctrl-C, no thread may write into the next evaluation
        wait(others)
        raise
    for other in others:
        other.result()
