"""What MLflow is to show for a study, read from its files alone.

No config, plug-in or job id is needed, so the results of any release can be published.
"""

import csv
import hashlib
import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from burgersflow.solvers.registry import SOLVERS
from burgersflow.storage.axes import flat, labels_of
from burgersflow.storage.files import FORMAT_VERSION, read_json, thinned
from burgersflow.storage.provenance import provenance
from burgersflow.tracking import tags as tag

_LARGEST_EXACT_DOUBLE = 2**53
_LONGEST_TAG = 2000
_LONGEST_NAME = 240
_LEADERBOARD_COLUMNS = ("success_rate", "error_median", "evaluations_to_target")
_JOB_TABLES = ("resources.csv", "runs.csv", "estimates.csv")
_STUDY_FILES = (
    *("config.json", "runs.csv", "resources.csv", "problems.csv", "estimates.csv", "readout.csv"),
    *("figures", "tables"),
)
_ESTIMATE_NOTES = ("guessed_from", "extrapolated", "reason")
_NAMED_BY = {"estimate": ("method", "tolerance"), "resources": ("decomposition",)}


@dataclass(frozen=True)
class Record:
    """One MLflow run. `trace` is the history of the metric `cost`, as (step, value)."""

    name: str
    tags: Mapping[str, str]
    artifacts: Sequence[Path]
    params: Mapping[str, Any] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    trace: Sequence[tuple[int, float]] = ()
    failed: bool = False

    @property
    def status(self) -> str:
        return "FAILED" if self.failed else "FINISHED"

    def files(self) -> Iterator[tuple[Path, str | None]]:
        """Each artifact, with the folder it goes in."""
        for path in self.artifacts:
            if path.is_dir():
                yield from ((file, path.name) for file in sorted(path.glob("[!.]*")))
            else:
                yield path, None

    def file_names(self) -> list[str]:
        """The path of each artifact within the run."""
        return [f"{folder}/{file.name}" if folder else file.name for file, folder in self.files()]

    def digest(self) -> str:
        """A hash of the numbers and the files, which is the same in every copy of the folder."""
        numbers = (self.params, self.metrics, self.trace, self.file_names())
        digest = hashlib.sha256(repr(numbers).encode())
        digest.update(repr([self.tags.get(key) for key in tag.OF_THE_DIAGNOSIS]).encode())
        for file, _ in self.files():
            with file.open("rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
        return digest.hexdigest()[:16]


def rows_of(path: Path) -> list[dict[str, str]]:
    """The rows of a CSV file as text; none if there is no file."""
    if not path.exists():
        return []
    csv.field_size_limit(1 << 30)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _tags(kind: str, origin: Mapping[str, Any]) -> dict[str, str]:
    code = origin["code"]
    tags = {
        tag.KIND: kind,
        "burgersflow.format_version": str(FORMAT_VERSION),
        "burgersflow.version": code["version"],
        "burgersflow.code_hash": code["hash"],
        "mlflow.source.name": "burgersflow",
        **{f"version.{name}": number for name, number in origin["packages"].items()},
    }
    return tags | ({"mlflow.source.git.commit": code["commit"]} if code["commit"] else {})


def _diagnosis(row: Mapping[str, str]) -> tuple[dict[str, float], dict[str, str]]:
    """The metrics and the tags that a row takes from its problem's error budget."""
    if not row.get("diagnosis_dir"):
        return {}, {}
    found = read_json(Path(row["diagnosis_dir"]) / "summary.json")
    of_the_run = ("solver_error", "pde_error", "ode_error")
    numbers = found["metrics"] | {key: row.get(key) or None for key in of_the_run}
    words = {
        "largest_error": row.get("largest_error") or found["largest_error"],
        "warning": " ".join(found["warnings"]),
    }
    metrics = {f"diagnosis/{key}": float(x) for key, x in numbers.items() if x is not None}
    return metrics, {f"burgersflow.{key}": text for key, text in words.items() if text}


def _parse_number(text: str) -> float:
    """Read a cell of a table. A count stays an integer, so that it keeps all its digits."""
    return int(text) if text.isdecimal() else float(text)


def _as_doubles(numbers: Mapping[str, float]) -> tuple[dict[str, float], dict[str, str]]:
    """The metrics as MLflow can hold them, and tags with all digits of the counts that it cannot.

    A number beyond the range of a double gets no metric, since any would be wrong.
    """
    metrics, exact = {}, {}
    for key, value in numbers.items():
        if abs(value) <= sys.float_info.max:
            metrics[key] = float(value)
        if isinstance(value, int) and abs(value) > _LARGEST_EXACT_DOUBLE:
            exact[tag.EXACT + key] = str(value)
    return metrics, exact


def _trace(folder: Path, max_points: int | None) -> tuple[list[tuple[int, float]], dict[str, str]]:
    """At most `max_points` points of a run's trace, and a tag if that leaves some out."""
    costs = [float(point["cost"]) for point in rows_of(folder / "trace.csv")]
    trace = [(step, costs[step]) for step in thinned(len(costs), max_points or len(costs))]
    return trace, {tag.TRACE_POINTS: str(len(trace))} if len(trace) < len(costs) else {}


def _family_counts(folder: Path) -> dict[str, float]:
    """The counts of each family of terms, if the job has any. The last row is their total."""
    metrics: dict[str, float] = {}
    for counts in rows_of(folder / "families.csv")[:-1]:
        family = counts.pop("family")
        metrics |= {f"{family}/{key}": _parse_number(x) for key, x in counts.items() if x}
    return metrics


def _job_record(
    row: Mapping[str, str], params: Mapping[str, Any], label: str, max_points: int | None
) -> Record:
    """The record of a row of runs.csv, resources.csv or estimates.csv."""
    folder = Path(row["run_dir"])
    summary = read_json(folder / "summary.json")
    metrics, tags = _diagnosis(row)
    metrics, exact = _as_doubles(metrics | summary["metrics"] | _family_counts(folder))
    trace: list[tuple[int, float]] = []
    if "error" in summary:
        tags[tag.ERROR] = summary["error"][:_LONGEST_TAG]
    else:
        trace, thinning = _trace(folder, max_points)
        tags |= thinning
    if trace:
        metrics.pop("cost", None)  # the trace ends on it
    kind = folder.parent.name
    notes = ("stop_reason", *SOLVERS[kind].note_columns) if kind in SOLVERS else _ESTIMATE_NOTES
    tags |= {f"burgersflow.{key}": summary[key] for key in notes if summary.get(key)}
    keys = SOLVERS[kind].named_by if kind in SOLVERS else _NAMED_BY[kind]
    return Record(
        name=f"{kind} {label or ' '.join(str(params[key]) for key in keys)}"[:_LONGEST_NAME],
        tags=tags | exact | _tags(kind, read_json(folder / "provenance.json")),
        artifacts=sorted(folder.glob("[!.]*")),
        params=params,
        metrics=metrics,
        trace=trace,
        failed="error" in summary,
    )


def job_records(study: Path) -> Iterator[tuple[str, Record]]:
    """The id and record of each row of the tables that list jobs."""
    max_points = read_json(study / "config.json").get("trace_points")
    for name in _JOB_TABLES:
        rows = rows_of(study / name)
        settings = [flat(read_json(Path(row["run_dir"]) / "config.json")) for row in rows]
        for row, params, label in zip(rows, settings, labels_of(settings), strict=True):
            yield row["run_id"], _job_record(row, params, label, max_points)


def _leaderboard_metrics(study: Path) -> dict[str, float]:
    """The leaderboard's main columns as metrics, with only the characters that MLflow allows."""
    board, metrics = rows_of(study / "tables" / "leaderboard.csv"), {}
    several = len({row["problem"] for row in board}) > 1
    for row in board:
        name = re.sub(r"[^\w .-]", "_", row["contender"].replace("=", " ")).replace("..", "_")
        name = f"{row['problem']}/{name[:150]}" if several else name[:150]
        for key in _LEADERBOARD_COLUMNS:
            if math.isfinite(value := float(row[key] or "nan")):
                metrics[f"{key}/{name}"] = value
    return metrics


def study_record(study: Path) -> Record:
    """The parent run, which holds the study's figures and tables."""
    return Record(
        name=study.name,
        tags=_tags("study", provenance()),
        artifacts=[study / name for name in _STUDY_FILES if (study / name).exists()],
        metrics=_leaderboard_metrics(study),
    )
