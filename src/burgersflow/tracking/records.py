"""What MLflow is to show for a study, read from its files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from burgersflow.study.axes import axes, labels
from burgersflow.study.files import FORMAT_VERSION, read_csv, read_json, read_metrics
from burgersflow.study.jobs import Job
from burgersflow.study.plan import Plan
from burgersflow.study.provenance import provenance


@dataclass(frozen=True)
class Record:
    """One MLflow run. `trace` is the history of the metric `cost`."""

    name: str
    tags: Mapping[str, str]
    artifacts: Sequence[Path]
    params: Mapping[str, Any] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    trace: Sequence[float] = ()


def _tags(kind: str, origin: Mapping[str, Any]) -> dict[str, str]:
    code = origin["code"]
    tags = {
        "burgersflow.kind": kind,
        "burgersflow.format_version": str(FORMAT_VERSION),
        "burgersflow.version": code["version"],
        "burgersflow.code_hash": code["hash"],
        "mlflow.source.name": "burgersflow",
        **{f"version.{name}": number for name, number in origin["packages"].items()},
    }
    return tags | ({"mlflow.source.git.commit": code["commit"]} if code["commit"] else {})


def _job_record(job: Job, label: str) -> Record:
    folder = job.directory
    metrics = read_metrics(folder)
    trace: list[float] = []
    if job.stage == "vqls":
        trace = read_csv(folder / "trace.csv")["cost"].tolist()
        del metrics["cost"]  # the trace ends on it
    else:
        for row in read_csv(folder / "families.csv")[:-1].to_dict("records"):
            family = row.pop("family")
            metrics |= {f"{family}/{key}": value for key, value in row.items()}
    return Record(
        name=f"{job.stage} {label}".strip(),
        tags=_tags(job.stage, read_json(folder / "provenance.json")),
        artifacts=sorted(path for path in folder.iterdir() if not path.name.startswith(".")),
        params=axes(job),
        metrics=metrics,
        trace=trace,
    )


def job_records(plan: Plan) -> Iterator[tuple[str, Record]]:
    """The id and record of each row of resources.csv and runs.csv."""
    stages: list[Sequence[Job]] = [list(plan.resources.values()), list(plan.runs.values())]
    for jobs in stages:
        for job, label in zip(jobs, labels(jobs), strict=True):
            yield job.id, _job_record(job, label)


def study_record(plan: Plan) -> Record:
    """The parent run, which holds the study's figures and tables."""
    names = ("config.json", "runs.csv", "resources.csv", "figures", "tables")
    return Record(
        name=plan.study.name,
        tags=_tags("study", provenance()),
        artifacts=[plan.directory / name for name in names],
    )
