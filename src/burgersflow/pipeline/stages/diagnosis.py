"""The error budget and the diagnostics of one problem."""

from burgersflow.diagnosis.examination import examine
from burgersflow.pipeline.jobs import DiagnosisJob
from burgersflow.pipeline.stages.matrix import velocity_table
from burgersflow.storage.files import write_csv, write_json


def run(job: DiagnosisJob) -> str:
    found = examine(job.problem)
    columns = {f"u_{name}": velocity for name, velocity in found.velocities.items()}
    write_csv(job.directory / "velocity.csv", velocity_table(job.problem, **columns))
    summary = {key: getattr(found, key) for key in ("metrics", "largest_error", "warnings")}
    write_json(job.directory / "summary.json", job.model_dump() | summary)
    return " ".join([f"largest error: {found.largest_error}.", *found.warnings])
