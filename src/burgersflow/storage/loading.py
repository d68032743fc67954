"""The public `load_results`: a study's files as tables and arrays."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from burgersflow.model.coordinates import Coordinates
from burgersflow.storage.axes import from_cell
from burgersflow.storage.files import read_csv, read_json
from burgersflow.storage.folders import RESULTS
from burgersflow.storage.solutions import read_solutions
from burgersflow.storage.uses import study_folders
from burgersflow.values.arrays import Reals
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import choose

if TYPE_CHECKING:
    import xarray as xr


def _table(path: Path) -> pd.DataFrame:
    """A table with its text as the user gave it; an empty one if the study has none."""
    if not path.is_file():
        return pd.DataFrame()
    table = read_csv(path)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(from_cell)
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What a study has written. Each table is read on first use, and is empty if there is none.

    Attributes:
        name: The study's name.
        workdir: The folder that holds results/. The tables' `*_dir` columns start from it.
        runs: A row for each run of a solver.
        resources: A row for each problem and decomposition, with its gate counts.
        problems: A row for each problem, with its error budget.
        estimates: A row for each estimate of a solve's price.
        readout: A row for each number that was read out of a run's state.
        tables: The tables for reading by name, such as "leaderboard".

    Example:
        >>> from burgersflow import load_results
        >>> results = load_results("paper")
        >>> run = results.runs["run_id"][0]
        >>> results.solution(run).ndim, list(results.trace(run))
        (2, ['step', 'restart', 'cost'])
    """

    name: str
    workdir: Path

    @property
    def _folder(self) -> Path:
        return self.workdir / RESULTS / self.name

    @cached_property
    def runs(self) -> pd.DataFrame:
        table = _table(self._folder / "runs.csv")
        if len(table) and "solver" not in table:  # the first release had just one
            table.insert(table.columns.tolist().index("run_id"), "solver", "vqls")
        return table

    @cached_property
    def resources(self) -> pd.DataFrame:
        return _table(self._folder / "resources.csv")

    @cached_property
    def problems(self) -> pd.DataFrame:
        return _table(self._folder / "problems.csv")

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return _table(self._folder / "estimates.csv")

    @cached_property
    def readout(self) -> pd.DataFrame:
        return _table(self._folder / "readout.csv")

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {path.stem: _table(path) for path in sorted(self._folder.glob("tables/[!.]*.csv"))}

    @cached_property
    def config(self) -> dict[str, Any]:
        """The study's settings, with every grid point written out."""
        return read_json(self._folder / "config.json")

    @cached_property
    def _rows(self) -> dict[str, dict[Any, Any]]:
        return {row["run_id"]: row for row in self.runs.to_dict("records")}

    def _run_file(self, run: str, name: str) -> Path:
        if not isinstance(run, str) or run not in self._rows:
            raise ValueError(f"expected a run_id of the study {self.name!r}, got {run!r:.80}")
        row = self._rows[run]
        if (path := Path(self.workdir, row["run_dir"], name)).is_file():
            return path
        if row["status"] != "finished":
            raise ValueError(f"the run {run} has no {name}, because it failed: {row['error']}")
        raise ValueError(f"the {row['solver']} run {run} has no {name} in {path.parent}")

    def trace(self, run: str) -> pd.DataFrame:
        """The cost at each evaluation of the run with this `run_id`, if its solver has a cost."""
        return read_csv(self._run_file(run, "trace.csv"))

    def _read_solution(self, run: str, of: str) -> tuple[Coordinates, Reals]:
        table = read_solutions(self._run_file(run, "velocity.csv"))
        if choose("solution", of, ("solver", "classical")) == "solver":
            of = self._rows[run]["solver"]
        coordinates = Coordinates.of_table(table)
        return coordinates, table[f"u_{of}"].to_numpy(float).reshape(coordinates.shape)

    def solution(self, run: str, of: str = "solver") -> Reals:
        """A run's solution in the user's units and shape, such as [t, x] or [t, field, x, y].

        Args:
            run: Its `run_id`.
            of: "solver", or "classical" for the classical solution of its linear system.
        """
        return self._read_solution(run, of)[1]

    def velocity(self, run: str, of: str = "solver") -> Reals:
        """Another name for `solution`."""
        return self.solution(run, of)

    def fields(self, run: str, of: str = "solver") -> dict[str, Reals]:
        """Each field of that solution by its name, as [t, x, y, z] with the problem's axes."""
        coordinates, solution = self._read_solution(run, of)
        return coordinates.by_field(solution)

    def to_xarray(self, run: str, of: str = "solver") -> "xr.Dataset":
        """Those fields as a dataset with their coordinates. This needs the extra `netcdf`."""
        coordinates, solution = self._read_solution(run, of)
        return coordinates.to_xarray(solution)

    def __repr__(self) -> str:
        return short_repr(self, "name", runs=len(self.runs), resources=len(self.resources))


def load_results(name: str, workdir: str | os.PathLike[str] = ".") -> Results:
    """Open the results of a study that any release has run.

    Args:
        name: The study's name, which is that of its folder under results/.
        workdir: The folder that holds results/.

    Returns:
        The `Results`: tables such as `runs`, and each run's `trace`, `solution` and `fields`.

    Raises:
        ValueError: If there is no such study, or a later release wrote it in a newer format.

    Example:
        >>> from burgersflow import load_results
        >>> runs = load_results("paper", workdir=".").runs
        >>> runs.groupby("solver")["velocity_error"].min().index.tolist()
        ['vqls']
    """
    root = Path(workdir).expanduser().absolute()
    found = {folder.name: folder for folder in study_folders(root) if any(folder.glob("*.csv"))}
    if name not in found:
        others = f"it has {', '.join(found)}" if found else "run one, or give the working directory"
        raise ValueError(f"{name}: no such study in {root / RESULTS} ({others})")
    for stamped in found[name].glob("[!.]*.json"):
        read_json(stamped)  # which refuses an unknown format
    return Results(name, root)
