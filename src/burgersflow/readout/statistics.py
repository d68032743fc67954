"""Estimates and their costs, for any quantity that is a ratio of two measurements' outcomes."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.simulator.shots import draw_counts
from burgersflow.values.arrays import Reals

_ZERO = 1e-12
"""A value this much smaller than the parts that it is the sum of is zero but for rounding."""


class Measurement(NamedTuple):
    """Two measurements. Each number to read is Σ `scores` · `probabilities`, over `reference`.

    The arrays have a row for each number, and a column for each outcome that counts towards it.
    """

    reference: float
    """The probability of the one outcome that counts in the first measurement."""
    probabilities: Reals
    """Those of the second. They add up to at most 1; any other outcome scores nothing."""
    scores: Reals

    @property
    def values(self) -> Reals:
        """The numbers, with no error from shots."""
        values: Reals = (self.scores * self.probabilities).sum(axis=1) / self.reference
        return values

    def variances(self) -> Reals:
        """Their variances, times the shots of each measurement; by the delta method."""
        means = (self.scores * self.probabilities).sum(axis=1)
        spread = (self.scores**2 * self.probabilities).sum(axis=1) - means**2
        of_reference = self.values**2 * self.reference * (1 - self.reference)
        variances: Reals = np.maximum(spread + of_reference, 0) / self.reference**2
        return variances


def sample(measurement: Measurement, shots: int, seed: int) -> tuple[Reals, Reals]:
    """Estimates and their standard errors, from half the shots on each measurement.

    Raises:
        ValueError: If no shot gave the reference's outcome.
    """
    random, each = np.random.default_rng(seed), shots // 2
    hits = draw_counts(np.array([measurement.reference]), each, random).item()
    if not hits:
        raise ValueError(
            f"shots: none of {each:,} gave the outcome that fixes the units; its probability is "
            f"{measurement.reference:.2g}"
        )
    counts = draw_counts(measurement.probabilities.ravel(), each, random)
    shares = counts.reshape(measurement.probabilities.shape) / each
    seen = Measurement(hits / each, shares, measurement.scores)
    # An outcome that never came has no spread, so the least error is what one shot could change.
    one_shot = np.abs(measurement.scores).max(axis=1) / hits
    return seen.values, np.maximum(np.sqrt(seen.variances() / each), one_shot)


class Preparations(NamedTuple):
    """How often the state must be prepared, or unprepared; None if the value to read is 0."""

    by_sampling: int | None
    by_amplitude_estimation: int | None


def preparations(measurement: Measurement, error: float) -> Preparations:
    """The preparations for an error that is relative to the 2-norm of the values.

    For sampling that is the standard error. M rounds of amplitude estimation take 2M + 1
    preparations, and find a probability p to 2 pi sqrt(p (1 - p)) / M + (pi / M)^2 in at least 81 %
    of runs (Brassard et al., arXiv:quant-ph/0005055). Each probability gets its own M.
    """
    size, reference = float(np.linalg.norm(measurement.values)), measurement.reference
    parts = np.abs(measurement.scores * measurement.probabilities).sum() / reference
    if size <= _ZERO * parts:
        return Preparations(None, None)
    allowed = error * size
    sampling = 2 * math.ceil(measurement.variances().sum() / allowed**2)

    chances = np.append(measurement.probabilities, reference).clip(0, 1)
    slopes = np.append(np.abs(measurement.scores), size) / reference  # of the values, by each
    chances, slopes = chances[slopes > 0], slopes[slopes > 0]
    # Σ (weight / M)^2 = allowed^2 takes the fewest rounds if each M goes as weight^(2/3).
    shares = (2 * np.pi * slopes * np.sqrt(chances * (1 - chances))) ** (2 / 3)
    for_the_first_term = shares * np.sqrt(shares.sum()) / allowed
    for_the_second = np.pi * np.sqrt(slopes * math.sqrt(len(slopes)) / allowed)
    rounds = np.ceil(np.hypot(for_the_first_term, for_the_second))
    return Preparations(max(sampling, 2), int((2 * rounds + 1).sum()))
