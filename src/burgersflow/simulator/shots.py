"""Draw shots from the exact chances of their outcomes."""

import numpy as np

from burgersflow.values.arrays import Integers, Reals

_FEWEST_STEPS = 2.0**40
"""Chances are rounded to whole steps. One step is 1e-12, far more than the arithmetic's error."""
_STEPS_PER_SHOT = 2.0**10
"""With very many shots the steps are finer, so that no mean count moves by 1/1000 of a shot."""


def draw_counts(chances: Reals, shots: int | Integers, random: np.random.Generator) -> Integers:
    """How often each outcome comes.

    NumPy uses its random numbers in one way for a chance of 0 or 1/2, and in another for a chance
    that is 1e-16 more. Processors differ by that much, so the chances are rounded first. Otherwise
    one seed would give other shots on each kind of processor.

    Args:
        chances: Outcomes are on the last axis. Their chances add up to at most 1, and the shots
            that remain are not counted.
        shots: One number, or one for each entry of the axis before the last.
        random: The generator to draw from.
    """
    steps = max(_FEWEST_STEPS, _STEPS_PER_SHOT * float(np.max(shots)))
    rounded = np.zeros((*chances.shape[:-1], chances.shape[-1] + 1))  # the last takes the rest
    rounded[..., :-1] = np.maximum(np.rint(chances * steps), 0)
    rounded /= np.maximum(rounded.sum(axis=-1, keepdims=True), steps)
    return random.multinomial(shots, rounded)[..., :-1]
