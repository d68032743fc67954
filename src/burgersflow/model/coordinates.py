"""What the axes of a solution stand for, and a solution by field, as a table or in xarray."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.values.arrays import Reals

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_ROUNDING = 1e-13
"""A field that is a smaller part of the whole solution than this is zero, but for rounding."""


def noun_for(fields: tuple[str, ...], grid_shape: Sequence[int]) -> str:
    """What figures and summaries call a solution: "velocity" if it is a single field u(t, x)."""
    is_scalar_1d = fields == ("u",) and len(grid_shape) == 1 and grid_shape[0] > 1
    return "velocity" if is_scalar_1d else "solution"


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The labels along each axis of a solution[t, field, x, y, z].

    Attributes:
        t: The time levels.
        fields: The names of the fields. A single field has no axis of its own in a solution.
        axes: The grid points along x, and along y and z if the problem has those.
    """

    t: Reals
    fields: tuple[str, ...]
    axes: Mapping[str, Reals]

    @classmethod
    def of(cls, system: CarlemanSystem) -> Self:
        """Those of a system's solution."""
        axes = {axis.name: axis.points for axis in system.ode.space.axes}
        return cls(system.t, system.ode.fields.names, axes)

    @classmethod
    def of_table(cls, table: "pd.DataFrame") -> Self:
        """Those from which `table` made a table."""
        axes = {name: np.asarray(table[name].unique(), float) for name in "txyz" if name in table}
        fields = tuple(table["field"].unique()) if "field" in table else ("u",)
        return cls(axes.pop("t"), fields, axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a solution."""
        fields = [len(self.fields)] if len(self.fields) > 1 else []
        return (len(self.t), *fields, *map(len, self.axes.values()))

    @property
    def extended_axes(self) -> list[str]:
        """The axes that have more than one point. Plain ODEs have none."""
        return [name for name, points in self.axes.items() if len(points) > 1]

    @property
    def is_scalar_1d(self) -> bool:
        """Whether a solution is a single field u(t, x)."""
        return self.noun == "velocity"

    @property
    def noun(self) -> str:
        """What figures and summaries call a solution."""
        return noun_for(self.fields, [len(points) for points in self.axes.values()])

    def by_field(self, solution: ArrayLike) -> dict[str, Reals]:
        """Each field of a solution by its name, as values[t, x, y, z]."""
        shape = len(self.t), len(self.fields), *map(len, self.axes.values())
        return dict(zip(self.fields, np.reshape(solution, shape).swapaxes(0, 1), strict=True))

    def field_errors(self, solution: Reals, reference: Reals) -> dict[str, float | None]:
        """Each field's relative 2-norm error; None for a field whose reference is zero."""
        differences, errors = self.by_field(solution - reference), dict.fromkeys(self.fields)
        for name, values in self.by_field(reference).items():
            if (size := np.linalg.norm(values)) > _ROUNDING * np.linalg.norm(reference):
                errors[name] = float(np.linalg.norm(differences[name]) / size)
        return errors

    def error_columns(self, name: str, solution: Reals, reference: Reals) -> dict[str, float]:
        """Those errors that exist as `<name>.<field>`, if there are several fields."""
        errors = self.field_errors(solution, reference) if len(self.fields) > 1 else {}
        return {f"{name}.{field}": error for field, error in errors.items() if error is not None}

    def table(self, solutions: Mapping[str, Reals]) -> "pd.DataFrame":
        """A row for each time level, field and grid point, with `u_<name>` for each solution.

        The rows are in the order of a solution's entries. A single field u has no column `field`.
        """
        import pandas as pd

        fields = {} if self.fields == ("u",) else {"field": self.fields}
        labels = {"t": self.t, **fields, **self.axes}
        grids = np.meshgrid(*map(np.asarray, labels.values()), indexing="ij")
        columns = dict(zip(labels, grids, strict=True))
        columns |= {f"u_{name}": u for name, u in solutions.items()}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def to_xarray(self, solution: Reals) -> "xr.Dataset":
        """A dataset with a copy of each field, over the coordinates t, x, y and z."""
        try:
            import xarray as xr
        except ImportError as error:
            raise ImportError(
                "to_xarray needs xarray, which comes with `pip install 'burgersflow[netcdf]'`; "
                "`fields` gives the same values as NumPy arrays"
            ) from error
        points = {"t": self.t, **self.axes}
        variables = {name: (list(points), u.copy()) for name, u in self.by_field(solution).items()}
        return xr.Dataset(variables, points)
