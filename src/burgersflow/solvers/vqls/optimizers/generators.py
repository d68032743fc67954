"""Seed and restore the global random generators, for optimizers that take no generator.

The stochastic optimizers of qiskit-algorithms draw from `algorithm_globals`. A plug-in may also
draw from `numpy.random` or from `random`. All threads share these, so a lock guards them.
"""

import os
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_lock = threading.RLock()


def _free_in_child() -> None:
    """Renew the lock after a fork, since the thread that held it does not exist in the child."""
    global _lock
    _lock = threading.RLock()


os.register_at_fork(after_in_child=_free_in_child)


@contextmanager
def borrowed_generators(seed: int | None = None) -> Iterator[None]:
    """Use the global generators exclusively, and restore their states afterwards.

    They start from `seed`; without one, they go on from where the user left them.
    """
    from burgersflow.solvers.vqls import qiskit_patches  # takes seconds to import

    with _lock, qiskit_patches.borrowed_algorithm_globals(seed):
        numpy_state = np.random.get_state(legacy=False)  # noqa: NPY002
        python_state = random.getstate()
        try:
            if seed is not None:
                np.random.seed(seed)  # noqa: NPY002
                random.seed(seed)
            yield
        finally:
            np.random.set_state(numpy_state)  # noqa: NPY002
            random.setstate(python_state)
