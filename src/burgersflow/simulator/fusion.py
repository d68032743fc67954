"""Merge runs of fixed gates on one target, such as the Gray-code multiplexors of U_b."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from burgersflow.simulator.flatten import Step, subsets

_MOST_CONTROLS = 12
"""Merging takes a matrix for each of 2^controls values, so a run with more is left as it is."""
_ROUNDING = 1e-15
"""A product this close to the identity is dropped."""


def _merged(run: Sequence[Step]) -> Iterator[Step]:
    """Fixed steps on one target, as their product for each value of all their controls."""
    mask = int(np.bitwise_or.reduce([step.mask for step in run]))
    if len(run) == 1 or mask.bit_count() > _MOST_CONTROLS:
        yield from (step._replace(gate=step.gate.to_matrix()) for step in run)
        return
    values = np.array(subsets(mask))
    products = np.tile(np.eye(2, dtype=complex), (len(values), 1, 1))
    for step in run:
        acts = (values & step.mask) == step.value
        products[acts] = step.gate.to_matrix() @ products[acts]
    for value, matrix in zip(values.tolist(), products, strict=True):
        if np.abs(matrix - np.eye(2)).max() > _ROUNDING:
            yield Step(matrix, run[0].target, mask, value)


def fuse(steps: Sequence[Step]) -> Iterator[Step]:
    """The same circuit, in which the `gate` of each fixed step is a 2x2 matrix."""
    for (fixed, _), group in groupby(steps, key=lambda step: (step.angle is None, step.target)):
        run = list(group)
        yield from _merged(run) if fixed else run
