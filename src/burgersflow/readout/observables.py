"""The measurements that read each observable, and the probabilities of their outcomes."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.rhs.preparation import order_weights
from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.decomposition.compact import compact_terms
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.readout.statistics import Measurement
from burgersflow.values.arrays import Amplitudes, Reals


class ReferenceOverlap(NamedTuple):
    """An overlap with the solution Y that is known beforehand, and so fixes units and sign.

    It is the amplitude of |0> after a circuit that undoes the preparation of time level 0, which Y
    shares with B. If that level is small or zero, as for a start from rest, the circuit instead
    applies the block encoding of L and then undoes U_b.
    """

    amplitude: float
    """The overlap with Y itself, which is not normalised."""
    subnormalisation: float | None
    """That of the block encoding, if the circuit uses one."""

    @classmethod
    def of(cls, system: CarlemanSystem) -> "ReferenceOverlap":
        """The larger of the two overlaps."""
        initial = system.ode.initial()
        weights = order_weights(system.layout, initial)
        at_level_zero = np.linalg.norm(initial) * np.linalg.norm(weights)
        subnormalisation = math.fsum(abs(term.coefficient) for term in compact_terms(system))
        through_the_matrix = rhs_norm(system) / subnormalisation
        if at_level_zero >= through_the_matrix:
            return cls(float(at_level_zero), None)
        return cls(through_the_matrix, subnormalisation)

    def on(self, system: CarlemanSystem, state: Amplitudes) -> complex:
        """The overlap with a state."""
        rhs = system.rhs()
        if self.subnormalisation is None:
            rhs, state = rhs[: system.level_size], state[: system.level_size]
        else:
            state = system.matrix() @ state / self.subnormalisation
        return complex(rhs @ state / np.linalg.norm(rhs))


def _trapezoid(system: CarlemanSystem) -> Reals:
    """The weight of each grid point in an integral, over dx."""
    weights = np.ones(system.slot_size)
    if not system.ode.space.periodic:
        weights[[0, -1]] = 1 / 2
    return weights


def _energy(
    system: CarlemanSystem, block: Amplitudes, overlap: complex, unit: float
) -> Measurement:
    """Measure all qubits, and count the shots that land in the velocity at that level."""
    weights, at_each_point = _trapezoid(system), np.abs(block) ** 2
    distinct_weights = np.unique(weights)  # a wall counts half
    probabilities = np.array([[at_each_point[weights == each].sum() for each in distinct_weights]])
    return Measurement(
        abs(overlap) ** 2,
        probabilities,
        unit**2 * system.ode.space.axes[0].step / 2 * distinct_weights[np.newaxis],
    )


def _hadamard_test(amplitudes: Amplitudes, overlap: complex, units: Reals) -> Measurement:
    """A Hadamard test of each amplitude against an equal share of the reference overlap.

    The probabilities of its two outcomes differ by the real part of their product.
    """
    spread = np.sqrt(len(amplitudes))
    probabilities = np.abs(overlap / spread + np.outer(amplitudes, [1, -1])) ** 2 / 4
    return Measurement(abs(overlap) ** 2, probabilities, np.outer(spread * units, [1, -1]))


def _functionals(system: CarlemanSystem, settings: ReadoutSettings) -> Reals:
    """For each number to read, its weight on each grid point."""
    if settings.observable == "mean":
        weights, inside = np.zeros((1, system.slot_size)), settings.points_in_window(system)
        weights[0, inside] = 1 / len(inside)
        return weights
    angles = (
        2
        * np.pi
        * settings.wavenumber
        * system.ode.space.axes[0].points
        / system.ode.space.axes[0].length
    )
    weights = (
        2 * system.ode.space.axes[0].step / system.ode.space.axes[0].length * _trapezoid(system)
    )
    return np.array([weights * np.cos(angles), weights * np.sin(angles)])


def measurement_of(
    system: CarlemanSystem, state: Amplitudes, settings: ReadoutSettings
) -> Measurement:
    """The measurements on a state. Its norm is below 1 if its preparation can fail."""
    reference = ReferenceOverlap.of(system)
    overlap, unit = reference.on(system, state), system.ode.scale * reference.amplitude
    block = system.wanted_part(state)[settings.level]
    if settings.observable == "energy":
        return _energy(system, block, overlap, unit)
    if settings.observable == "profile":
        return _hadamard_test(block, overlap, np.full(system.slot_size, unit))
    # One more qubit chooses between the cosine and the sine of a mode, so they share the norm.
    weights = _functionals(system, settings)
    lengths = np.linalg.norm(weights, axis=1) * np.sqrt(len(weights))
    return _hadamard_test(weights @ block / lengths, overlap, unit * lengths)
