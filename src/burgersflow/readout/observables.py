"""The measurements that read each observable, and the probabilities of their outcomes."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burgersflow.circuits.rhs.preparation import order_weights
from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.decomposition.compact import compact_terms
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.space import Space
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


class _FieldAmplitudes(NamedTuple):
    """The fields to read at one level, which are u = offset + unit · amplitudes / overlap."""

    amplitudes: Amplitudes
    """By [field, grid point], with the points in the order of a flattened u[x, y, z]."""
    overlap: complex
    unit: float
    offset: Reals
    """The pivot of each field."""

    @staticmethod
    def _rows(system: CarlemanSystem, settings: ReadoutSettings) -> list[int]:
        names = system.ode.fields.names
        return [k for k, name in enumerate(names) if settings.field in (None, name)]

    @classmethod
    def planned(
        cls, system: CarlemanSystem, level: Reals, gain: float, settings: ReadoutSettings
    ) -> "_FieldAmplitudes":
        """What `of` finds in the state gain · Y, if that level of Y holds these fields."""
        ode, known, rows = system.ode, ReferenceOverlap.of(system), cls._rows(system, settings)
        unit = ode.scale * known.amplitude * float(np.linalg.norm(ode.fields.matrix[rows], 2))
        offset, overlap = ode.fields.offset[rows], gain * known.amplitude
        departures = level.reshape(len(ode.fields.names), -1)[rows] - offset[:, np.newaxis]
        return cls(np.asarray(departures * overlap / unit), overlap, unit, offset)

    @classmethod
    def of(
        cls, system: CarlemanSystem, state: Amplitudes, settings: ReadoutSettings
    ) -> "_FieldAmplitudes":
        """Apply the fields' rows of the field map, over their norm, to the field register."""
        ode, reference, rows = system.ode, ReferenceOverlap.of(system), cls._rows(system, settings)
        unknowns = ode.space.unflatten(system.wanted_part(state)[settings.level])
        matrix = ode.fields.matrix[rows]
        norm = float(np.linalg.norm(matrix, 2))
        amplitudes = matrix / norm @ unknowns.reshape(len(unknowns), -1)
        unit = ode.scale * reference.amplitude * norm
        return cls(amplitudes, reference.on(system, state), unit, ode.fields.offset[rows])


def _product_on_the_grid(along_each_axis: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """The product f(x) g(y) h(z) at each grid point, in the order of a flattened u[x, y, z]."""
    return np.ravel(reduce(np.multiply.outer, along_each_axis))


def _trapezoid(space: Space) -> Reals:
    """The weight of each grid point in an integral, over the volume of a cell."""
    weights = [np.ones(axis.size) for axis in space.axes]
    for axis, along_it in zip(space.axes, weights, strict=True):
        if not axis.boundary.periodic:
            along_it[[0, -1]] = 1 / 2
    return _product_on_the_grid(weights)


def _energy(space: Space, fields: _FieldAmplitudes) -> Measurement:
    """Measure all qubits, and count the shots that land in the fields at that level.

    A pivot is first added to the amplitudes, by a linear combination of unitaries (LCU) of two
    terms. The second turns the reference overlap into a flat profile.
    """
    amplitudes, overlap, unit, offset = fields
    subnormalisation = 1 + np.linalg.norm(offset) * math.sqrt(amplitudes.shape[1]) / unit
    with_pivot = (amplitudes + offset[:, np.newaxis] * overlap / unit) / subnormalisation
    weights, at_each_point = _trapezoid(space), (np.abs(with_pivot) ** 2).sum(axis=0)
    distinct_weights = np.unique(weights)  # a wall counts half
    probabilities = np.array([[at_each_point[weights == each].sum() for each in distinct_weights]])
    cell = math.prod(axis.step for axis in space.axes if axis.size > 1)
    scores = (unit * subnormalisation) ** 2 * cell / 2 * distinct_weights[np.newaxis]
    return Measurement(abs(overlap) ** 2, probabilities, scores)


def _hadamard_test(
    amplitudes: Amplitudes, overlap: complex, units: Reals, offset: Reals
) -> Measurement:
    """A Hadamard test of each amplitude against an equal share of the reference overlap.

    The probabilities of its two outcomes differ by the real part of their product.
    """
    spread = np.sqrt(len(amplitudes))
    probabilities = np.abs(overlap / spread + np.outer(amplitudes, [1, -1])) ** 2 / 4
    return Measurement(abs(overlap) ** 2, probabilities, np.outer(spread * units, [1, -1]), offset)


def _functionals(space: Space, settings: ReadoutSettings) -> Reals:
    """For each number to read, its weight on each grid point."""
    if settings.observable == "mean":
        inside = _product_on_the_grid(
            np.isin(np.arange(axis.size), settings.points_in_window(axis)) for axis in space.axes
        )
        return np.array([inside / inside.sum()])
    wave = _product_on_the_grid(
        np.exp(2j * np.pi * settings.wavenumber_along(axis) * axis.points / axis.length)
        for axis in space.axes
    )
    weights = _trapezoid(space)
    return np.asarray(2 * weights / weights.sum() * np.array([wave.real, wave.imag]))


def measurement_of(
    system: CarlemanSystem, state: Amplitudes, settings: ReadoutSettings
) -> Measurement:
    """The measurements on a state. Its norm is below 1 if its preparation can fail."""
    return _measurement(system.ode.space, _FieldAmplitudes.of(system, state, settings), settings)


def planned_measurement(
    system: CarlemanSystem, level: Reals, gain: float, settings: ReadoutSettings
) -> Measurement:
    """The measurements on the state gain · Y, from the user's fields at the level that is read.

    This needs no state vector, and so serves a system of any size.
    """
    fields = _FieldAmplitudes.planned(system, level, gain, settings)
    return _measurement(system.ode.space, fields, settings)


def _measurement(space: Space, fields: _FieldAmplitudes, settings: ReadoutSettings) -> Measurement:
    if settings.observable == "energy":
        return _energy(space, fields)
    (amplitudes,), overlap, unit, offset = fields
    if settings.observable == "profile":
        return _hadamard_test(amplitudes, overlap, np.full(len(amplitudes), unit), offset)
    # One more qubit chooses between the cosine and the sine of a mode, so they share the norm.
    weights = _functionals(space, settings)
    lengths = np.linalg.norm(weights, axis=1) * np.sqrt(len(weights))
    known = offset * (settings.observable == "mean")  # a constant has no part in a mode
    return _hadamard_test(weights @ amplitudes / lengths, overlap, unit * lengths, known)
