"""Group runs into batches that share a process, which takes longer to start than most runs.

Snakemake sees one marker file per batch. Each run is still written whole in its own folder, and a
batch skips those that are finished, so regrouping or interrupting batches recomputes nothing.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from burgersflow.pipeline.runs.single import RunJob
from burgersflow.pipeline.specs import module_of
from burgersflow.pipeline.stages.encode import CircuitsJob
from burgersflow.storage.files import read_json
from burgersflow.storage.folders import STAGES
from burgersflow.storage.identity import code_hash
from burgersflow.values.validation import Value

BATCHES = STAGES / "batches"
_BATCH_SECONDS = 90
_FILING_SECONDS = 0.5  # to write one run's files, so a batch has at most 180 runs
_SPLIT_SECONDS = 5  # from here on, a second process saves more than its start costs


def drawing_stamp(job: RunJob) -> Path:
    """A file that exists once the run's figures are drawn by the present code."""
    return job.directory / "figures" / f".{code_hash(module_of('draw_runs'))}"


class Batch(Value):
    """Runs on one problem and decomposition."""

    runs: tuple[RunJob, ...]

    @cached_property
    def id(self) -> str:
        digest = hashlib.sha256(" ".join(sorted(job.id for job in self.runs)).encode())
        return f"{self.runs[0].circuits.id.rpartition('-')[0]}-{digest.hexdigest()[:12]}"

    def inputs(self) -> list[Path]:
        return self.runs[0].inputs()

    @property
    def directory(self) -> Path:
        return BATCHES / self.id

    @cached_property
    def pending(self) -> list[RunJob]:
        """The runs that were not finished when this was first asked."""
        return [job for job in self.runs if not job.is_finished()]

    def failed(self) -> list[str]:
        """The ids of the runs that had failed when the batch last ended."""
        marker = self.directory / "solved.json"
        return list(read_json(marker)["failed"]) if marker.exists() else []

    def stale_markers(self) -> list[Path]:
        """The markers that count this batch as solved or drawn, though it is not.

        A run that failed, or whose files are gone, must not count as done. Nor may one stay listed
        as failed after another study has computed it.
        """
        markers = []
        if self.pending or self.failed():
            markers.append(self.directory / "solved.json")
        if not all(drawing_stamp(job).exists() for job in self.runs):
            markers.append(self.directory / "drawn.json")
        return [marker for marker in markers if marker.exists()]


def _batch_count(seconds: list[float], most: int | None) -> int:
    """How many batches runs of these lengths need, with at most `most` runs in each."""
    total = sum(min(each, _BATCH_SECONDS) for each in seconds)
    count = max(math.ceil(total / _BATCH_SECONDS), 2 if total > _SPLIT_SECONDS else 1)
    if most:
        count = max(count, math.ceil(len(seconds) / most))
    return min(count, len(seconds))


def batches(runs: Iterable[RunJob], most: int | None) -> Iterator[Batch]:
    """The runs of each problem, split into batches of about equal estimated time."""
    groups: dict[tuple[CircuitsJob, object], list[RunJob]] = {}
    for job in runs:
        groups.setdefault((job.circuits, job.solver.shared_setup()), []).append(job)
    for group in groups.values():
        seconds = {job: job.seconds + _FILING_SECONDS for job in group}
        count = _batch_count(list(seconds.values()), most)
        group.sort(key=lambda job: (-seconds[job], job.id))
        yield from (Batch(runs=tuple(group[first::count])) for first in range(count))
