"""Score a solver's state against the classical solution. No solver imports this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from burgersflow.model.carleman import as_carleman
from burgersflow.model.classical import classical_solution
from burgersflow.model.coordinates import Coordinates
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.interface import SCORES
from burgersflow.values.arrays import Amplitudes, Reals

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ScoredSolution:
    """A solver's answer beside the classical one. The result of every solver starts with this.

    Attributes:
        problem: The problem that was solved.
        state: The normalised state that the solver prepared.
        solution: The answer that it holds, in the user's units and shape, such as [t, x] or
            [t, field, x, y].
        classical_solution: The same from the classical solution of the linear system.
        fidelity: The squared overlap of `state` with that solution, over the whole padded vector.
        solution_error: The relative 2-norm error of `solution` against `classical_solution`.
    """

    solver_name: ClassVar[str] = "solver"
    problem: Any
    state: Amplitudes
    solution: Reals
    classical_solution: Reals
    fidelity: float
    solution_error: float
    _coordinates: Coordinates

    @property
    def fields(self) -> dict[str, Reals]:
        """Each field of `solution` by its name, as [t, x, y, z] with the problem's axes."""
        return self._coordinates.by_field(self.solution)

    @property
    def field_errors(self) -> dict[str, float | None]:
        """Each field's own relative error; None for one that is zero in `classical_solution`."""
        return self._coordinates.field_errors(self.solution, self.classical_solution)

    def to_xarray(self) -> "xr.Dataset":
        """The `fields` as a dataset with their coordinates. This needs the extra `netcdf`."""
        return self._coordinates.to_xarray(self.solution)

    @property
    def velocity(self) -> Reals:
        """Another name for `solution`."""
        return self.solution

    @property
    def classical_velocity(self) -> Reals:
        """Another name for `classical_solution`."""
        return self.classical_solution

    @property
    def velocity_error(self) -> float:
        """Another name for `solution_error`."""
        return self.solution_error

    def plot(self) -> "Figure":
        """Draw the solution beside the classical one, as a Matplotlib figure."""
        from burgersflow.figures import interactive  # loads Matplotlib

        return interactive.solution(
            self._coordinates,
            self.classical_solution,
            self.solution,
            fidelity=self.fidelity,
            error=self.solution_error,
            solver=self.solver_name,
            units=self.problem.units,
        )


class Scorer:
    """Scores any number of states on one system, which it solves classically once."""

    def __init__(self, encoded: EncodedSystem) -> None:
        self._encoded = encoded
        system = as_carleman(encoded.system, "a score")
        self._coordinates, self._vector = Coordinates.of(system), classical_solution(system)
        self._answer = encoded.system.decode(self._vector)

    def __call__(self, state: Amplitudes) -> ScoredSolution:
        """A normalised state with its answer and its scores."""
        answer, vector = self._encoded.answer_in(state), self._vector
        fidelity = abs(np.vdot(state, vector)) ** 2 / np.vdot(vector, vector).real
        error = np.linalg.norm(answer - self._answer) / np.linalg.norm(self._answer)
        problem, scores = self._encoded.system.problem, (float(fidelity), float(error))
        return ScoredSolution(problem, state, answer, self._answer, *scores, self._coordinates)

    def columns(self, state: Amplitudes) -> dict[str, float]:
        """The scores of a state, under their names in the tables."""
        return score_columns(self(state))

    def rows(
        self, rows: Iterable[Mapping[str, Any]], states: Iterable[Amplitudes]
    ) -> list[dict[str, Any]]:
        """The rows of a table, each with the scores of its state."""
        return [{**row, **self.columns(state)} for row, state in zip(rows, states, strict=True)]


def score_columns(scored: ScoredSolution) -> dict[str, float]:
    """A solution's scores under their names in the tables, with the error of each of its fields."""
    answers = scored.solution, scored.classical_solution
    by_field = scored._coordinates.error_columns("solution_error", *answers)
    return {name: getattr(scored, name) for name in SCORES} | by_field
