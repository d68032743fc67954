"""The fields and the grid of an ODE, and how they make up the index of its vector v."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burgersflow.model.layout import Register
from burgersflow.values.arrays import Integers, Reals

Region = tuple[range, ...]
"""A box of grid points: their numbers along each axis."""
_End = Literal["periodic", "dirichlet", "neumann"]


class BoundaryCondition(NamedTuple):
    """The boundary condition at the low and at the high end of an axis.

    A periodic grid holds only one end of its period. Any other grid holds both ends. A
    Dirichlet end is a wall that keeps its initial value. A Neumann end lets no flux through: the
    point beyond it mirrors the one before it.
    """

    low: _End
    high: _End

    @property
    def periodic(self) -> bool:
        """Whether the axis wraps around."""
        return self.low == "periodic"

    def cells(self, points: int) -> int:
        """The length of an axis with so many points, in grid steps."""
        return points if self.periodic else points - 1


BOUNDARY_CONDITIONS = {
    "periodic": BoundaryCondition("periodic", "periodic"),
    "dirichlet": BoundaryCondition("dirichlet", "dirichlet"),
    "neumann": BoundaryCondition("neumann", "neumann"),
    "dirichlet-neumann": BoundaryCondition("dirichlet", "neumann"),
    "neumann-dirichlet": BoundaryCondition("neumann", "dirichlet"),
}


@dataclass(frozen=True)
class Axis:
    """One direction of the grid: `size` points, a power of two, `step` apart from `start` on."""

    name: str
    size: int
    step: float
    start: float
    boundary: BoundaryCondition

    @property
    def bits(self) -> int:
        """The qubits that hold the number of a point."""
        return self.size.bit_length() - 1

    @property
    def length(self) -> float:
        """The period, or the distance between the two ends."""
        return self.boundary.cells(self.size) * self.step

    @property
    def points(self) -> Reals:
        """The coordinates of the grid points."""
        return self.start + self.step * np.arange(self.size, dtype=np.float64)

    @property
    def evolving(self) -> range:
        """The numbers of the points whose values change in time: all but the Dirichlet walls."""
        low, high = (int(end == "dirichlet") for end in self.boundary)
        return range(low, self.size - high)

    def with_size(self, size: int) -> "Axis":
        """The same interval with another number of points."""
        return replace(self, size=size, step=self.length / self.boundary.cells(size))


@dataclass(frozen=True)
class Space:
    """Some fields on a grid.

    The index of v is (field, z, y, x), most significant first. The number of fields is padded to a
    power of two, and the entries of the padding are zero.
    """

    fields: tuple[str, ...]
    axes: tuple[Axis, ...]

    @cached_property
    def _first_bits(self) -> list[int]:
        """Where each axis starts in an index, and last where the field does."""
        return list(accumulate((axis.bits for axis in self.axes), initial=0))

    @cached_property
    def bits(self) -> int:
        """The qubits that hold an index of v. A single number still takes one."""
        return max(self._first_bits[-1] + (len(self.fields) - 1).bit_length(), 1)

    @property
    def size(self) -> int:
        """The length of v."""
        return 1 << self.bits

    @property
    def grid_shape(self) -> tuple[int, ...]:
        """The number of points along each axis, x first."""
        return tuple(axis.size for axis in self.axes)

    @property
    def periodic(self) -> bool:
        """Whether every axis wraps around."""
        return all(axis.boundary.periodic for axis in self.axes)

    @property
    def evolving(self) -> Region:
        """The grid points that lie on no Dirichlet wall."""
        return tuple(axis.evolving for axis in self.axes)

    @property
    def has_padding(self) -> bool:
        """Whether some entries of v belong to no field."""
        return len(self.fields) << self._first_bits[-1] < self.size

    def coarsened_to(self, most_points: int) -> "Space":
        """The same domain, with its longest axes halved until it has at most so many points."""
        axes = list(self.axes)
        while math.prod(axis.size for axis in axes) > most_points:
            longest = max(range(len(axes)), key=lambda k: axes[k].size)
            axes[longest] = axes[longest].with_size(axes[longest].size // 2)
        return replace(self, axes=tuple(axes))

    def describe(self) -> str:
        """The grid's sizes as they are set, such as "n_x = 8, n_y = 4"."""
        return ", ".join(f"n_{axis.name} = {axis.size}" for axis in self.axes)

    def axis_registers(self, slot: Register) -> list[Register]:
        """For each axis, the qubits of a slot that hold the point along it."""
        starts = zip(self.axes, self._first_bits, strict=False)
        return [slot.part(axis.name, start, axis.bits) for axis, start in starts]

    def field_register(self, slot: Register) -> Register:
        """The qubits of a slot that hold the field. There are none for a single field."""
        start = self._first_bits[-1]
        return slot.part("field", start, self.bits - start)

    def index(self, field: int, point: Sequence[Any]) -> Any:
        """The index in v of a field at a point, or at arrays of points. Points wrap around."""
        index = field << self._first_bits[-1]
        for axis, start, number in zip(self.axes, self._first_bits, point, strict=False):
            index = index + ((number % axis.size) << start)
        return index

    def split(self, index: int) -> tuple[int, list[int]]:
        """The field and the point of an index. This undoes `index`."""
        starts = zip(self.axes, self._first_bits, strict=False)
        return index >> self._first_bits[-1], [(index >> at) % axis.size for axis, at in starts]

    def indices(self, field: int, region: Region, offset: Sequence[int]) -> Integers:
        """The indices in v of a field at `offset` from each point of a region, with x fastest."""
        spans = [
            np.arange(span.start, span.stop) + p for span, p in zip(region, offset, strict=True)
        ]
        return np.ravel(self.index(field, np.ix_(*spans)), order="F")

    def flatten(self, values: Reals) -> Reals:
        """The vector v of values[field, x, y, z]. The axis of a single field may be left out."""
        by_field = np.reshape(values, (len(self.fields), *self.grid_shape))
        flat = np.moveaxis(by_field, 0, -1).ravel(order="F")
        return np.pad(flat, (0, self.size - len(flat))) if len(flat) < self.size else flat

    def unflatten(self, vectors: NDArray[Any]) -> NDArray[Any]:
        """values[..., field, x, y, z] of vectors[..., index], without the padding."""
        count = len(self.axes)
        reversed_grid = vectors.reshape(*vectors.shape[:-1], -1, *self.grid_shape[::-1])
        values = np.moveaxis(reversed_grid, range(-count, 0), range(-1, -count - 1, -1))
        return np.take(values, range(len(self.fields)), axis=-count - 1)
