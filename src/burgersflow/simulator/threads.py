"""Share the work on a large state among threads, in pieces that do not depend on their number."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

THREADED_QUBITS = 16
PIECES = 8


def allowance() -> int:
    """NUMBA_NUM_THREADS, else OMP_NUM_THREADS, else the cores that this process may use."""
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (given := os.environ.get(name, "")).isdecimal():
            return max(int(given), 1)
    cores = getattr(os, "sched_getaffinity", None)
    return len(cores(0)) if cores else os.cpu_count() or 1


@cache
def _helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count)


# Threads do not survive a fork, and a child that handed them work would wait for ever.
os.register_at_fork(after_in_child=_helpers.cache_clear)


def share(work: Callable[[int], None]) -> None:
    """Call `work` on each of the `PIECES`; the calling thread takes its part.

    Several threads may call this at once. No helper is still at work when it returns or raises.
    """
    count = min(allowance(), PIECES)
    pieces = iter(range(PIECES))

    def take() -> None:
        for piece in pieces:
            work(piece)

    others = [_helpers(count - 1).submit(take) for _ in range(count - 1)]
    try:
        take()
    except BaseException:  # after Ctrl-C, a helper must not write into the next evaluation
        wait(others)
        raise
    for other in others:
        other.result()
