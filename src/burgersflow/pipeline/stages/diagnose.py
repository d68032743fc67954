"""The error budget and the diagnostics of one problem."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from burgersflow.diagnosis.sizes import MAX_CONDITIONED_ENTRIES, why_undiagnosable
from burgersflow.model.coordinates import Coordinates
from burgersflow.pipeline.job import Job
from burgersflow.storage.files import write_csv, write_json

if TYPE_CHECKING:
    from burgersflow.config.study import Study


class DiagnosisJob(Job):
    stage = "diagnosis"
    outputs = ("velocity.csv", "summary.json")
    reads_the_equation = True

    @classmethod
    def planned(cls, study: "Study") -> Iterable[Self]:
        problems = study.problems if study.error_budget else []
        return (
            cls(problem=problem) for problem in problems if not why_undiagnosable(problem.system)
        )

    def memory_bytes(self) -> int:
        """Six vectors for the condition number, and the solutions with their table."""
        problem = self.problem
        vectors = 48 * min(problem.system.unpadded_size, MAX_CONDITIONED_ENTRIES)
        return vectors + (64 * problem.alpha + 400) * problem.system.slot_size * problem.n_t


def run(job: DiagnosisJob) -> str:
    from burgersflow.diagnosis.examination import examine

    found = examine(job.problem)
    table = Coordinates.of(job.problem.system).table(found.solutions)
    write_csv(job.directory / "velocity.csv", table)
    summary = {key: getattr(found, key) for key in ("metrics", "largest_error", "warnings")}
    write_json(job.directory / "summary.json", job.settings | summary)
    return " ".join([f"largest error: {found.largest_error}.", *found.warnings])
