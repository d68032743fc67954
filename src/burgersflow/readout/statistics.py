"""Estimate a ratio of probabilities, and count its cost by sampling and amplitude estimation."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.simulator.shots import draw_counts
from burgersflow.values.arrays import Reals

_ZERO = 1e-12
"""A value this much smaller than the parts that it is the sum of is zero but for rounding."""
_CONFIDENCE_OF_ONE_ESTIMATE = 8 / math.pi**2
"""The least probability that one run of amplitude estimation is within its bound."""
_MAX_PREPARATIONS = 1e307
_BISECTIONS = 40


class Measurement(NamedTuple):
    """The probabilities that a reading rests on.

    A value is offset + Σ scores · probabilities / reference. The arrays have a row for each
    value, and a column for each outcome that counts towards it.
    """

    reference: float
    """The probability of the outcome that fixes the units, which a circuit of its own measures."""
    probabilities: Reals
    """Those of the observable's circuit. They add up to at most 1; other outcomes score 0."""
    scores: Reals
    offset: Reals | float = 0.0
    """The part of each value that is known beforehand, which is the pivot's."""

    @property
    def measured_parts(self) -> Reals:
        """The values less their offset."""
        parts: Reals = (self.scores * self.probabilities).sum(axis=1) / self.reference
        return parts

    @property
    def values(self) -> Reals:
        """The values, with no shot noise."""
        return self.offset + self.measured_parts

    def variances(self) -> Reals:
        """The values' variances by the delta method, times the shots of each circuit."""
        means = (self.scores * self.probabilities).sum(axis=1)
        spread = (self.scores**2 * self.probabilities).sum(axis=1) - means**2
        of_reference = self.measured_parts**2 * self.reference * (1 - self.reference)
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
    seen = measurement._replace(reference=hits / each, probabilities=shares)
    # An outcome that was never seen has no sample variance, so allow for at least one shot.
    one_shot = np.abs(measurement.scores).max(axis=1) / hits
    return seen.values, np.maximum(np.sqrt(seen.variances() / each), one_shot)


class Preparations(NamedTuple):
    """How often the state must be prepared, or unprepared; None if the value to read is 0."""

    by_sampling: int | None
    by_amplitude_estimation: int | None


def preparations(measurement: Measurement, error: float) -> Preparations:
    """The state preparations for an error that is relative to the 2-norm of the values.

    For sampling, that error is one standard error. For amplitude estimation it is a bound, which
    holds with the probability `amplitude_estimation_confidence`.

    Raises:
        ValueError: If the count would pass the range of a float.
    """
    size = math.hypot(*measurement.values)
    parts = np.abs(measurement.scores * measurement.probabilities).sum() / measurement.reference
    if size <= _ZERO * parts:
        return Preparations(None, None)
    relative = measurement._replace(
        scores=measurement.scores / size, offset=measurement.offset / size
    )
    with np.errstate(over="ignore", invalid="ignore"):
        variance = float(relative.variances().sum())
    if not max(variance, 1) / error / error < _MAX_PREPARATIONS:
        raise ValueError(
            f"error: {error:g} would take more than {_MAX_PREPARATIONS:g} preparations by "
            "sampling; ask for a larger error"
        )
    by_sampling = 2 * max(math.ceil(variance / error / error), 1)
    return Preparations(by_sampling, sum(2 * m + 1 for m in _grover_iterations(relative, error)))


def amplitude_estimation_confidence(measurement: Measurement) -> float:
    """The least probability that the estimates of all probabilities are within their bounds."""
    return _CONFIDENCE_OF_ONE_ESTIMATE ** (1 + int(np.count_nonzero(measurement.scores)))


def _grover_iterations(measurement: Measurement, error: float) -> list[int]:
    """The iterations M of amplitude estimation for each probability, for values of 2-norm 1.

    By Theorem 12 of Brassard et al. (arXiv:quant-ph/0005055), M iterations find a probability p to
    within 2 pi sqrt(p (1 - p)) / M + (pi / M)^2. Those are bounds, so they add in full: a value
    Σ s p / r is off by at most (Σ |s| δp + |Σ s p / r| δr) / (r - δr).
    """
    scores, reference = np.abs(measurement.scores), measurement.reference
    rows, columns = np.nonzero(scores)
    probabilities = np.append(measurement.probabilities[rows, columns], reference).clip(0, 1)
    first_order = 2 * np.pi * np.sqrt(probabilities * (1 - probabilities))
    measured = max(math.hypot(*measurement.measured_parts), error)
    weights = np.append(scores[rows, columns] / math.sqrt(len(scores)), measured)

    def iterations(scale: float) -> Reals:
        # Σ weight / M^k is least for a given Σ M if each M goes as (k weight)^(1 / (k + 1)). Each
        # probability takes the larger M that the two terms of its bound ask for.
        for_first_order = scale * np.sqrt(weights * first_order)
        for_second_order = np.cbrt(2 * np.pi**2 * weights) * scale ** (2 / 3)
        return np.asarray(np.ceil(np.maximum(for_first_order, for_second_order)))

    def is_enough(scale: float) -> bool:
        m = iterations(scale)
        bounds = first_order / m + (np.pi / m) ** 2
        of_each_value = np.bincount(rows, scores[rows, columns] * bounds[:-1])
        missed = math.hypot(*of_each_value) + measured * bounds[-1]
        return bool(missed <= error * (reference - bounds[-1]))

    low, high = 0.0, 1.0
    while not is_enough(high):
        low, high = high, 2 * high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return [int(m) for m in iterations(high)]
