"""Every use of a private interface of qiskit-algorithms or of Aer, each with its reason.

Importing this takes seconds, because qiskit-algorithms does.
"""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from qiskit_algorithms.optimizers import SPSA
from qiskit_algorithms.utils import algorithm_globals

from burgersflow.values.arrays import Reals

TRUST_RADIUS = 1.0
GainSequence = Callable[[], Iterator[float]]
"""Makes the sequence of a gain, with one value for each iteration."""


class TrustRegionSpsa(SPSA):  # type: ignore[misc]
    """SPSA whose steps are no longer than `TRUST_RADIUS`, for one call of `minimize`.

    The library shortens the gradient before the learning rate multiplies it. Gradients of this
    cost are short and its learning rates large, so that hardly ever limits a step. None of its
    public hooks sees a step before it is taken.
    """

    def __init__(self, learning_rate: GainSequence, **arguments: Any) -> None:
        super().__init__(learning_rate=learning_rate, **arguments)
        self._rates = learning_rate()

    def _compute_update(self, *arguments: Any) -> tuple[float, Reals]:
        """The library's cost and direction, the latter shortened to keep the step in bounds."""
        value, direction = super()._compute_update(*arguments)
        length = next(self._rates) * np.linalg.norm(direction)
        if length > TRUST_RADIUS:
            direction = direction * (TRUST_RADIUS / length)
        return value, direction


@contextmanager
def borrowed_algorithm_globals(seed: int | None) -> Iterator[None]:
    """Give qiskit-algorithms a generator from `seed`, or a copy of its own, and then its own back.

    The public way, setting `random_seed` back, would replace a generator that the user may hold.
    """
    attributes = vars(algorithm_globals)
    saved = dict(attributes)
    try:
        attributes.update(copy.deepcopy(saved))
        if seed is not None:
            algorithm_globals.random_seed = seed
        yield
    finally:
        attributes.update(saved)


def aer_backend_seed(sampler: Any) -> Any:
    """The seed of the simulator in a user's Aer sampler, which does not show its simulator."""
    return sampler._backend.options.seed_simulator


def reseeded_aer_sampler(sampler: Any, seed: int) -> Any:
    """A copy of a user's Aer sampler with another seed.

    The seed has no setter, and a new sampler would lose the simulator of `from_backend`.
    """
    reseeded = copy.copy(sampler)
    reseeded._seed = seed
    if reseeded.seed != seed:
        raise RuntimeError("this version of Aer cannot be reseeded; leave the sampler's seed out")
    return reseeded
