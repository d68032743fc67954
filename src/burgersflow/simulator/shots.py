"""Sample measurement outcomes from their exact probabilities."""

import numpy as np

from burgersflow.values.arrays import Integers, Reals

_FEWEST_STEPS = 2.0**40
"""Probabilities are rounded to multiples of 1/steps, or 1e-12: far above the rounding error."""
_STEPS_PER_SHOT = 2.0**10
"""With very many shots the steps are finer, so that no mean count moves by 1/1000 of a shot."""


def draw_counts(
    probabilities: Reals, shots: int | Integers, random: np.random.Generator
) -> Integers:
    """Return how often each outcome occurs in `shots` measurements: a multinomial sample.

    NumPy uses its random numbers in one way for a probability of 0 or 1/2, and in another for one
    that is 1e-16 more. Processors differ by that much, so the probabilities are rounded first.
    Otherwise one seed would give other shots on each kind of processor.

    Args:
        probabilities: Outcomes are on the last axis. Their probabilities add up to at most 1, and
            the shots that remain are not counted.
        shots: One number, or one for each entry of the axis before the last.
        random: The generator to draw from.
    """
    steps = max(_FEWEST_STEPS, _STEPS_PER_SHOT * float(np.max(shots)))
    rounded = np.zeros(
        (*probabilities.shape[:-1], probabilities.shape[-1] + 1)
    )  # the last takes the rest
    rounded[..., :-1] = np.maximum(np.rint(probabilities * steps), 0)
    rounded /= np.maximum(rounded.sum(axis=-1, keepdims=True), steps)
    return random.multinomial(shots, rounded)[..., :-1]
