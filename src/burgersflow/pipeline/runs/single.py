"""One run of a solver, on the operator and the U_b that the stage `encode` verified."""

import math
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, Self

from burgersflow.decomposition.methods import Method
from burgersflow.model.coordinates import Coordinates
from burgersflow.pipeline.job import Job
from burgersflow.pipeline.stages.encode import CircuitsJob
from burgersflow.solvers.interface import Solution, Solver
from burgersflow.solvers.registry import solvers_of, with_solver_sections
from burgersflow.storage.files import read_json, read_metrics, write_csv, write_json, write_text
from burgersflow.storage.folders import STAGES
from burgersflow.storage.provenance import provenance
from burgersflow.storage.solutions import NETCDF, write_netcdf
from burgersflow.storage.states import STATE, write_state

if TYPE_CHECKING:
    from burgersflow.config.study import Case, Study
    from burgersflow.solvers.encoding import EncodedSystem


def holds_result(folder: Path, names: Iterable[str] = ()) -> bool:
    """Whether a run's folder has what every finished run has, and these further files."""
    needed = ("config.json", "provenance.json", "velocity.csv", "summary.json", *names)
    if not all((folder / name).is_file() for name in needed):
        return False
    try:
        return bool(read_json(folder / "summary.json")["status"] == "finished")
    except (ValueError, KeyError):  # damaged, so it is computed again
        return False


@with_solver_sections
class RunJob(Job):
    """One run of one solver. Its folder is results/_stages/<solver>/<id>."""

    stage = "run"
    decomposition: Method

    @classmethod
    def of_case(cls, case: "Case") -> list[Self]:
        """The runs of one grid point."""
        shared = {"problem": case.problem, "decomposition": case.decomposition}
        return [cls.model_validate(shared | {each.name: each}) for each in case.solvers]

    @classmethod
    def planned(cls, study: "Study") -> Iterable[Self]:
        return (job for case in study.cases for job in cls.of_case(case))

    @property
    def solver(self) -> Solver:
        return solvers_of(self)[0]

    @property
    def circuits(self) -> CircuitsJob:
        return CircuitsJob(problem=self.problem, decomposition=self.decomposition)

    @property
    def directory(self) -> Path:
        return STAGES / self.solver.name / self.id

    @property
    def seconds(self) -> float:
        """Roughly how long it takes."""
        return self.solver.needs(self.problem.system, self.decomposition).seconds

    def memory_bytes(self) -> int:
        return (
            super().memory_bytes()
            + self.solver.needs(self.problem.system, self.decomposition).bytes
        )

    def inputs(self) -> list[Path]:
        source = self.circuits.directory
        return [source / "operator.npz", source / "ub.qpy", source / "summary.json"]

    def modules(self) -> list[str]:
        return [*super().modules(), type(self.solver).__module__, *self.solver.extra_modules()]

    def name_parts(self) -> list[str]:
        return [*super().name_parts(), *self.solver.name_parts()]

    def is_finished(self) -> bool:
        return holds_result(self.directory, self.solver.files)

    def read_system(self) -> "EncodedSystem":
        """Load the encoded system, which all runs on this problem and decomposition share."""
        from scipy.sparse import load_npz

        from burgersflow.solvers.encoding import EncodedSystem
        from burgersflow.storage.circuit_files import read_qpy

        operator, preparation, _ = self.inputs()
        circuits = load_npz(operator), read_qpy(preparation)[0]
        return EncodedSystem(self.problem.system, self.decomposition, *circuits)

    def compute(self, encoded: "EncodedSystem", trace: list[float]) -> Solution:
        """Solve the system and score the solution. An error here marks the run as failed."""
        from burgersflow.solvers.priors import priors_of
        from burgersflow.solvers.scoring import Scorer, score_columns

        began = perf_counter()
        solution = self.solver.solve(encoded, priors_of(encoded.system), trace)
        seconds = perf_counter() - began

        scorer = Scorer(encoded)
        scored = scorer(solution.state)
        columns = {
            **dict.fromkeys(self.solver.columns),
            **score_columns(scored),
            "dimension": len(solution.state),
            "seconds": seconds,
            **read_metrics(self.circuits.directory),
            **solution.metrics,
        }
        metrics = {name: value for name, value in columns.items() if value is not None}
        if bad := [name for name, value in metrics.items() if not math.isfinite(value)]:
            raise FloatingPointError(f"{', '.join(bad)}: not finite")
        answers = {"classical": scored.classical_solution, self.solver.name: scored.solution}
        coordinates = Coordinates.of(self.problem.system)
        tables = {**solution.tables, "velocity.csv": coordinates.table(answers)}
        for name, states in solution.row_states.items():
            tables[name] = scorer.rows(tables[name], states)
        return replace(solution, metrics=metrics, tables=tables)

    def clear(self) -> None:
        """Remove an earlier attempt's files, starting with summary.json, which marks it ended."""
        of_any_solver = "summary.json", "error.txt", "velocity.csv", NETCDF, STATE
        for name in (*of_any_solver, *self.solver.files):
            (self.directory / name).unlink(missing_ok=True)
        shutil.rmtree(self.directory / "figures", ignore_errors=True)

    def _write(
        self, tables: Mapping[str, Any], texts: Mapping[str, str], summary: dict[str, Any]
    ) -> None:
        """Write the run's files. summary.json comes last, since it marks the run as ended."""
        import pandas as pd

        for name, table in tables.items():
            write_csv(self.directory / name, pd.DataFrame(table))
        for name, text in texts.items():
            write_text(self.directory / name, text)
        write_json(self.directory / "config.json", self.settings)
        write_json(self.directory / "provenance.json", provenance())
        write_json(self.directory / "summary.json", summary)

    def write(self, solution: Solution) -> None:
        """Record a finished run."""
        summary = {"status": "finished", "metrics": solution.metrics, **solution.notes}
        write_state(self.directory, solution.state)
        write_netcdf(self.directory, solution.tables["velocity.csv"], f"u_{self.solver.name}")
        self._write(solution.tables, solution.texts, summary)
        print(f"{self.id}: solution error {solution.metrics['solution_error']:.3g}", flush=True)

    def write_failure(self, cause: str, details: str, trace: Sequence[float] = ()) -> None:
        """Record a failed run, with the costs that it had evaluated."""
        tables = {"trace.csv": {"step": range(len(trace)), "cost": trace}}
        summary = {"status": "failed", "error": cause, "metrics": {}}
        self._write(tables, {"error.txt": details}, summary)
        print(f"{self.id}: failed: {cause}", flush=True)
