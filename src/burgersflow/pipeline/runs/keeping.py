"""Find the finished runs that other code or libraries computed from the same settings."""

import csv
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from burgersflow.pipeline.runs.single import RunJob, holds_result
from burgersflow.storage.files import read_json
from burgersflow.storage.identity import NUMERICAL_LIBRARIES
from burgersflow.storage.provenance import provenance

KEEP_RESULTS = "BURGERSFLOW_KEEP_RESULTS"
"""The environment variable behind `--keep-results`. If it is set, such runs are reused."""


def _without_hash(folder: Path) -> Path:
    return folder.with_name(folder.name.rpartition("-")[0])


def _listed_in(table: Path) -> set[str]:
    """The ids in a study's runs.csv, if it has one."""
    if not table.is_file():
        return set()
    with table.open(encoding="utf-8", newline="") as file:
        return {row.get("run_id", "") for row in csv.DictReader(file)}


def _finished_like(jobs: Collection[RunJob]) -> Iterator[Path]:
    """The finished runs whose folder's name differs from one of these jobs' only in the hash."""
    own = {job.directory for job in jobs}
    names = set(map(_without_hash, own))
    for stage in {folder.parent for folder in own}:
        for folder in stage.glob("*-*"):
            if _without_hash(folder) in names and folder not in own and holds_result(folder):
                yield folder


def earlier_results(jobs: Iterable[RunJob], study: Path) -> dict[RunJob, Path]:
    """For each unfinished job that has one, the folder of a finished run with equal settings.

    Of several, the one that the study's runs.csv lists is taken, or else the newest.
    """
    unfinished = {job for job in jobs if not job.is_finished()}
    candidates = list(_finished_like(unfinished))
    listed = _listed_in(study / "runs.csv") if candidates else set()
    candidates.sort(key=lambda path: (path.name in listed, (path / "summary.json").stat().st_mtime))
    found = {}
    for folder in candidates:
        try:
            job = RunJob.model_validate(read_json(folder / "config.json"))
        except ValueError:  # settings that no study can ask for any more
            continue
        if job in unfinished:
            found[job] = folder
    return found


def differences(folders: Iterable[Path]) -> list[str]:
    """The numerical libraries that have changed since these runs, such as `numpy 2.3 -> 2.4`."""
    now, changes = provenance()["packages"], set()
    for folder in folders:
        then = read_json(folder / "provenance.json")["packages"]
        changed = [name for name in NUMERICAL_LIBRARIES if then.get(name, now[name]) != now[name]]
        changes |= {f"{name} {then[name]} -> {now[name]}" for name in changed}
    return sorted(changes)
