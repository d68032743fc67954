"""The outcome probabilities of the measurements that read each observable."""

import numpy as np

from burgersflow.model.problem import Problem
from burgersflow.readout.reference import Reference
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.readout.statistics import Measurement
from burgersflow.values.arrays import Amplitudes, Reals


def _trapezoid(problem: Problem) -> Reals:
    """The weight of each grid point in an integral, over dx."""
    weights = np.ones(problem.n_x)
    if not problem.domain.periodic:
        weights[[0, -1]] = 1 / 2
    return weights


def _energy(problem: Problem, block: Amplitudes, known: complex, unit: float) -> Measurement:
    """Measure all qubits, and count the shots that land in the velocity at that level."""
    weights, chances = _trapezoid(problem), np.abs(block) ** 2
    kinds = np.unique(weights)  # a wall counts half
    probabilities = np.array([[chances[weights == kind].sum() for kind in kinds]])
    return Measurement(abs(known) ** 2, probabilities, unit**2 * problem.dx / 2 * kinds[np.newaxis])


def _interference(amplitudes: Amplitudes, known: complex, units: Reals) -> Measurement:
    """A Hadamard test between some amplitudes and the reference's, which is spread over them all.

    The difference of its two outcomes is their product, with its sign.
    """
    spread = np.sqrt(len(amplitudes))
    probabilities = np.abs(known / spread + np.outer(amplitudes, [1, -1])) ** 2 / 4
    return Measurement(abs(known) ** 2, probabilities, np.outer(spread * units, [1, -1]))


def _functionals(problem: Problem, settings: ReadoutSettings) -> Reals:
    """For each number to read, its weight on each grid point."""
    if settings.observable == "mean":
        weights, inside = np.zeros((1, problem.n_x)), settings.points_in_window(problem)
        weights[0, inside] = 1 / len(inside)
        return weights
    angles = 2 * np.pi * settings.wavenumber * problem.x / problem.length
    weights = 2 * problem.dx / problem.length * _trapezoid(problem)
    return np.array([weights * np.cos(angles), weights * np.sin(angles)])


def measurement_of(problem: Problem, state: Amplitudes, settings: ReadoutSettings) -> Measurement:
    """The measurements on a state. Its norm is below 1 if its preparation can fail."""
    reference = Reference.of(problem)
    known, unit = reference.on(problem, state), problem.scale * reference.amplitude
    block = state.reshape(problem.n_t, -1)[settings.level, : problem.n_x]
    if settings.observable == "energy":
        return _energy(problem, block, known, unit)
    if settings.observable == "profile":
        return _interference(block, known, np.full(problem.n_x, unit))
    # One more qubit chooses between the cosine and the sine of a mode, so they share the norm.
    weights = _functionals(problem, settings)
    lengths = np.linalg.norm(weights, axis=1) * np.sqrt(len(weights))
    return _interference(weights @ block / lengths, known, unit * lengths)
