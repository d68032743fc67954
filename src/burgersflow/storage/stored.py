"""Read back what a job has written."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from burgersflow.equations.problem import Problem
from burgersflow.solvers.interface import Solver
from burgersflow.solvers.registry import SOLVERS
from burgersflow.storage.axes import flat
from burgersflow.storage.files import read_csv, read_json
from burgersflow.storage.solutions import read_solutions

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class StoredJob:
    """A job's folder, with the settings that it was computed from. Files are read on demand."""

    directory: Path
    problem: Problem
    settings: Mapping[str, Any]
    """As in its config.json."""
    kept: bool = False
    """Whether other code or libraries than the present ones computed it."""

    @property
    def id(self) -> str:
        return self.directory.name

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The settings, as the first columns of the study's tables."""
        return flat(self.settings)

    @property
    def solver(self) -> type[Solver]:
        """The solver of a run."""
        return SOLVERS[self.columns["solver"]]

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_json(self.directory / "summary.json")

    @property
    def metrics(self) -> dict[str, Any]:
        """The job's metrics. A kept run may know its `solution_error` only by the other name."""
        metrics = dict(self.summary["metrics"])
        if "velocity_error" in metrics:
            metrics.setdefault("solution_error", metrics["velocity_error"])
        return metrics

    @property
    def finished(self) -> bool:
        """Whether a run has a result, and did not fail."""
        return bool(self.summary["status"] == "finished")

    def has(self, name: str) -> bool:
        return (self.directory / name).is_file()

    def table(self, name: str) -> "pd.DataFrame":
        return read_csv(self.directory / name)

    def solutions(self) -> "pd.DataFrame":
        """Its velocity.csv, with the column `u_<name>` for each solution."""
        return read_solutions(self.directory / "velocity.csv")
