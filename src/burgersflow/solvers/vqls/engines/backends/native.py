"""The package's own simulator of shots and noise, which samples from exact probabilities."""

from collections.abc import Callable, Sequence

import numpy as np

from burgersflow.simulator.shots import draw_counts
from burgersflow.solvers.vqls.engines.backends.lowering import whole_circuits
from burgersflow.solvers.vqls.engines.backends.pure import PureStateProbabilities
from burgersflow.solvers.vqls.engines.backends.source import (
    Calibration,
    Experiment,
    Extent,
    Tally,
    calibration_from,
    extent_of,
)
from burgersflow.values.arrays import Integers, Reals


class Native:
    """Samples outcomes with the same distribution as Aer, without simulating each circuit."""

    def __init__(self, experiment: Experiment) -> None:
        settings, outcomes = experiment.settings, experiment.outcomes
        self._experiment, self._error = experiment, settings.readout_error
        scores, confusion = outcomes.scores(), outcomes.confusion(self._error)
        self.classes = np.flatnonzero(scores.any(axis=0) | settings.calibrates)
        functions = confusion[self.classes] if settings.shots else scores @ confusion
        self._probabilities: Sequence[Callable[[Reals], Reals]]
        if settings.has_gate_noise:
            # It compiles a kernel of its own.
            from burgersflow.solvers.vqls.engines.backends.mixed import MixedStateProbabilities

            self._probabilities = [
                MixedStateProbabilities(experiment, functions, k) for k in settings.noise_scales
            ]
        else:
            self._probabilities = [PureStateProbabilities(experiment, functions)] * len(
                settings.noise_scales
            )

    def run(self, points: Reals, shots: Integers | None, random: np.random.Generator) -> Tally:
        means = np.concatenate([at(points) for at in self._probabilities], axis=1)
        if shots is None:
            return Tally(means, None)
        shares = draw_counts(means, shots, random) / shots[:, np.newaxis]
        return Tally(shares, shots[np.newaxis].repeat(len(points), axis=0))

    def expected_shots(self, shots: Integers) -> int:
        return int(shots.sum())

    def calibrate(self, shots: int, random: np.random.Generator) -> Calibration:
        bits = self._experiment.outcomes.bits
        misread = random.binomial(2 * bits * shots, self._error, 1)
        same = np.zeros((1, bits, 2), np.int64)
        return calibration_from(misread, 2 * bits * shots, same, 2 * shots)

    def extent(self) -> Extent | None:
        is_lowered = self._experiment.settings.has_gate_noise
        return extent_of(whole_circuits(self._experiment)) if is_lowered else None
