"""From the outcomes of some circuits to a weighted sum of their scores, and its variance."""

import numpy as np

from burgersflow.solvers.vqls.engines.backends.source import Calibration, Source, Tally
from burgersflow.solvers.vqls.engines.outcomes import Outcomes
from burgersflow.solvers.vqls.settings import EngineSettings
from burgersflow.values.arrays import Integers, Reals

_EXTRAPOLATION = {(1,): [1.0], (1, 3): [1.5, -0.5]}
"""For some scales of the noise, the weights that give the straight line's value at 0."""
_FEWEST_SHOTS = 2  # for a variance
_CALIBRATION_SHOTS = 10
"""Each of its two circuits gets at most this many times `shots`."""
_RATE_STEP = 1e-6
_WORST_READOUT = 0.9  # of the two error rates together; at 1 a bit tells nothing


def shots_by_weight(weights: Reals, shots: int) -> Integers:
    """`shots` for each circuit on average, shared out in proportion to the sizes of the weights.

    That gives the least variance of the sum, if the circuits' own variances are alike.
    """
    least = min(shots, _FEWEST_SHOTS)
    running = np.cumsum(np.abs(weights)) / np.abs(weights).sum()
    ends = np.rint(running * (shots - least) * len(weights)).astype(np.int64)
    return np.asarray(least + np.diff(ends, prepend=0))


class Measurer:
    """Runs a source's circuits, and adds up their scores with the circuits' weights.

    Attributes:
        circuits: The circuits that one point takes.
        total_shots: The shots that they are expected to take.
        calibration: What was measured beforehand to undo readout errors, if anything was.
    """

    def __init__(
        self,
        source: Source,
        outcomes: Outcomes,
        weights: Reals,
        settings: EngineSettings,
        random: np.random.Generator,
    ) -> None:
        self.source, self._outcomes = source, outcomes
        self._weights = np.outer(_EXTRAPOLATION[settings.noise_scales], weights).ravel()
        self.circuits, self.total_shots = len(self._weights), 0
        self.calibration: Calibration | None = None
        self._shots: Integers | None = None
        self._scores = np.eye(len(outcomes.scores()))[np.newaxis]
        """[circuit or 1, score, what the source gives]."""
        if settings.shots is None:
            return
        self._shots = np.full(self.circuits, settings.shots)
        if settings.allocation == "weighted":
            self._shots = shots_by_weight(self._weights, settings.shots)
        self.total_shots = source.expected_shots(self._shots)
        self._scores = outcomes.scores()[np.newaxis][..., source.classes]
        if settings.calibrates:
            each = min(
                _CALIBRATION_SHOTS * settings.shots, max(self.total_shots // 2, settings.shots)
            )
            self.calibration = found = source.calibrate(each, random)
            if found.rates[found.places].sum(axis=-1).max() > _WORST_READOUT:
                raise ValueError(
                    "mitigation: some bit is misread so often that it cannot be undone"
                )
            self._scores = self._undoing(found.rates, found)
            steps = _RATE_STEP * np.eye(len(found.rates))
            moved = np.array([self._undoing(found.rates + step, found) for step in steps])
            self._slopes = (moved - self._scores) / _RATE_STEP

    def _undoing(self, rates: Reals, calibration: Calibration) -> Reals:
        return self._outcomes.scores(rates[calibration.places])[..., self.source.classes]

    def run(self, points: Reals, random: np.random.Generator) -> Tally:
        """Run every circuit at each row of angles."""
        return self.source.run(points, self._shots, random)

    def sums(self, shares: Reals) -> Reals:
        """[point, score]: the weighted sums over the circuits."""
        if len(self._scores) == 1:
            return np.asarray(self._weights @ shares @ self._scores[0].T)
        return np.asarray(np.einsum("c,pck,csk->ps", self._weights, shares, self._scores))

    def variance(self, tally: Tally, direction: Reals) -> float:
        """The variance of the sums' product with `direction`, from the tally of one point.

        It holds that of the shots, and that of the readout errors' calibration. Shots that all
        agree have no spread, so it is never less than the square of what one shot could change.
        """
        if tally.shots is None:
            return 0.0
        shares, shots = tally.shares[0], tally.shots[0]
        scores = direction @ self._scores
        weighted = shares * scores
        spreads = (weighted * scores).sum(axis=1) - weighted.sum(axis=1) ** 2
        total = float(self._weights**2 @ (spreads / np.maximum(shots - 1, 1)))
        if self.calibration is not None:
            slopes = (direction @ self._slopes * shares).sum(axis=2) @ self._weights
            total += float(slopes**2 @ self.calibration.variances)
        one_shot = (np.abs(self._weights) / shots).max() * self._outcomes.least_penalty
        return max(total, float(one_shot) ** 2)
