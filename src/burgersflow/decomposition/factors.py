"""Factors between -1 and 1 for the rows of a term: a forcing's g(t), or a weight in space or field.

A factor's `of_rows` gives its value in some rows. Its `kind` names its class in a stored file.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from burgersflow.decomposition.conditions import OneOf
from burgersflow.decomposition.moves import read
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.layout import Register
from burgersflow.model.ode import Coefficient, Forcing
from burgersflow.model.scheme import StepEnd, ends_of_a_step
from burgersflow.model.space import Region
from burgersflow.values.arrays import Integers, Reals

MAX_TABULATED_LEVELS = 2**16
"""A g(t) that is no sinusoid takes a rotation for each time level."""
MAX_TABULATED_POINTS = 2**20
"""The most values of coefficients that vary in space, in all terms. Each takes two rotations."""


@dataclass(frozen=True)
class Wave:
    """cos(`step` m + `phase`), where the register `time` holds m."""

    time: Register
    step: float
    phase: float
    kind: Literal["wave"] = "wave"

    def at(self, levels: Integers) -> Reals:
        return np.cos(self.step * levels + self.phase)

    def of_rows(self, rows: Integers) -> Reals:
        return self.at(read(self.time, rows))


@dataclass(frozen=True)
class Tabulated:
    """`values[m]`, where the register `time` holds m."""

    time: Register
    values: tuple[float, ...] = field(repr=False)
    kind: Literal["tabulated"] = "tabulated"

    def at(self, levels: Integers) -> Reals:
        return np.take(self.values, levels)

    def of_rows(self, rows: Integers) -> Reals:
        return self.at(read(self.time, rows))


@dataclass(frozen=True)
class Diagonal:
    """`values[j]`, where the `registers` together hold j, the first in its lowest bits."""

    registers: tuple[Register, ...]
    values: tuple[float, ...] = field(repr=False)
    kind: Literal["diagonal"] = "diagonal"

    @property
    def qubits(self) -> list[int]:
        return [qubit for register in self.registers for qubit in register.qubits]

    def of_rows(self, rows: Integers) -> Reals:
        places = np.zeros_like(rows)
        for register in reversed(self.registers):
            places = (places << register.width) | read(register, rows)
        return np.take(self.values, places)


@dataclass(frozen=True)
class Piecewise:
    """The value of the piece whose condition holds, or 1 if none does. No two hold at once."""

    pieces: tuple[tuple[OneOf, float], ...]
    kind: Literal["piecewise"] = "piecewise"

    def of_rows(self, rows: Integers) -> Reals:
        holding = [condition.holds(rows) for condition, _ in self.pieces]
        return np.select(holding, [value for _, value in self.pieces], 1.0)


Factor = Wave | Tabulated | Diagonal | Piecewise


def field_factor(register: Register, diagonal: dict[int, float]) -> Piecewise | None:
    """The factor that has a value for each of some fields; None if those are all 1."""
    pieces = tuple(
        (OneOf(register, tuple(f for f in diagonal if diagonal[f] == value)), value)
        for value in sorted(set(diagonal.values()) - {1.0})
    )
    return Piecewise(pieces) if pieces else None


def _varying_axes(coefficient: Coefficient, region: Region) -> list[int]:
    """The axes along which a coefficient varies within a region."""
    return [axis for axis in coefficient.axes if region[axis][1:]]


def require_few_coefficient_values(system: CarlemanSystem) -> None:
    """Refuse, before they are sampled, coefficients whose circuits would not fit in memory."""
    shape, ends = system.ode.space.grid_shape, len(ends_of_a_step(system.scheme))
    count = sum(
        math.prod(shape[axis] for axis in _varying_axes(term.coefficient, term.region))
        * max(system.alpha - term.degree + 1, 0)
        * ends
        for term in system.ode.terms
        if term.coefficient
    )
    if count > MAX_TABULATED_POINTS:
        raise ValueError(
            "a coefficient that varies in space takes rotations for each point along its axes, in "
            f"each of its terms; {system.describe()} makes {count:,} such points, and the limit is "
            f"{MAX_TABULATED_POINTS:,}"
        )


def space_factor(
    coefficient: Coefficient, region: Region, registers: Sequence[Register]
) -> tuple[float, Diagonal]:
    """A coefficient in a region, as its size and a factor on the `registers` of the axes."""
    varying = _varying_axes(coefficient, region)
    box = [
        slice(span.start, span.stop) if axis in coefficient.axes else slice(None)
        for axis, span in enumerate(region)
    ]
    inside = coefficient.values[*box]
    margins = [
        (span.start, registers[axis].size - span.stop) if axis in varying else (0, 0)
        for axis, span in enumerate(region)
    ]
    size = float(np.abs(inside).max())
    values = np.pad(inside / (size or 1), margins).ravel(order="F")
    return size, Diagonal(tuple(registers[axis] for axis in varying), tuple(values.tolist()))


class TimedForcing(NamedTuple):
    """One product of the forcing at one end of the steps: g is `size` times `factor`."""

    number: int
    forcing: Forcing
    end: StepEnd
    size: float
    factor: Wave | Tabulated


def _factor(system: CarlemanSystem, forcing: Forcing, lag: int) -> tuple[float, Wave | Tabulated]:
    """g(t_(m - lag)) for the rows of each level m, as its size and a factor."""
    time = system.layout.time
    if sinusoid := forcing.sinusoid:
        step = sinusoid.frequency * system.dt
        return 1.0, Wave(time, step, sinusoid.phase - lag * step)
    if system.n_t > MAX_TABULATED_LEVELS:
        raise ValueError(
            f"{forcing.place} is no sine or cosine of a*t + b, so its circuits take a rotation for "
            f"each time level, and n_t may be at most {MAX_TABULATED_LEVELS:,}"
        )
    values = np.zeros(system.n_t)  # level 0 takes no step
    values[1:] = forcing.g(system.times_at(lag))
    size = float(np.abs(values).max())
    return size, Tabulated(time, tuple((values / (size or 1)).tolist()))


def forcing_factors(system: CarlemanSystem) -> list[TimedForcing]:
    """Each product of the forcing, at each end of a step that the scheme uses.

    Raises:
        ValueError: If the forcing is not finite on the grid, or the grid is too fine for it.
    """
    return [
        TimedForcing(number, forcing, end, *_factor(system, forcing, end.lag))
        for number, forcing in enumerate(system.ode.forcings)
        for end in ends_of_a_step(system.scheme)
    ]
