"""Tell this folder's parent run from those of other folders that publish the same study.

A folder changes only its own parent run and the runs under it. It notes which one that is in
`results/_published/<study>.json`, so the knowledge moves with the folder.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from mlflow.entities import Run

from burgersflow.storage.files import read_json, read_metrics, write_json
from burgersflow.tracking import tags as tag
from burgersflow.tracking.database.artifacts import ArtifactFolder
from burgersflow.tracking.location import local_path
from burgersflow.tracking.runs import is_complete, is_current


def _ledger_of(study: Path) -> Path:
    return study.parent / "_published" / f"{study.name}.json"


def _read_ledger(study: Path) -> dict[str, Any]:
    """By the id of each parent run, the `digests` it may show, and the `files` we put on it."""
    try:
        return dict(read_json(_ledger_of(study))["parents"])
    except (OSError, KeyError, ValueError):
        return {}  # at worst, the study gets a second parent run


class Ownership:
    """The parent runs that the study in the folder `study` has published, to any store."""

    def __init__(self, study: Path, artifacts: ArtifactFolder | None) -> None:
        self._study, self._artifacts = study, artifacts
        self.parents = _read_ledger(study)
        self.place = study.resolve().as_uri()

    def note(self, parent: str, digests: Collection[str], files: Collection[str]) -> None:
        """Remember that the parent run is ours, and what we have put on it."""
        entry = {"digests": sorted(digests), "files": sorted(files)}
        if self.parents.get(parent) != entry:
            self.parents[parent] = entry
            write_json(_ledger_of(self._study), {"parents": self.parents})

    def files_of(self, parent: str) -> set[str]:
        """The artifacts of a parent run that are known to be ours, and not a person's."""
        return set(self.parents.get(parent, {}).get("files", ()))

    def owns(self, parent: Run, children: Sequence[Run]) -> bool:
        """Whether this folder may change a parent run, which has these `children`."""
        run_id, place = parent.info.run_id, parent.data.tags.get(tag.FOLDER)
        if self._artifacts and self._artifacts.is_in_another_folder(parent, self._study.name):
            return False
        holds_files = self._holds_files_of(parent)
        if place is None:
            return holds_files or self._computed(children)
        if run_id not in self.parents:
            return place == self.place and (holds_files or not is_complete(parent))
        if holds_files:
            return True
        # The folder may be a copy. Of two that cannot see each other, the first to change the run
        # keeps it.
        expected = (*self.parents[run_id]["digests"], tag.REFRESHING, None)
        return parent.data.tags.get(tag.DIGEST) in expected and not self._is_copy_of(place, run_id)

    def _holds_files_of(self, parent: Run) -> bool:
        """Whether the parent run's artifacts are in this working directory."""
        artifacts, name = self._artifacts, self._study.name
        if artifacts is None or not artifacts.is_here(parent, name):
            return False
        # On a shared database, the same path may be a folder of another machine.
        return artifacts.private or (artifacts.root(name) / parent.info.run_id).is_dir()

    def _is_copy_of(self, place: str, parent: str) -> bool:
        """Whether another folder is still at `place`, and has the same parent run."""
        original = local_path(place)
        return place != self.place and original is not None and parent in _read_ledger(original)

    def _computed(self, children: Sequence[Run]) -> bool:
        """Whether this folder computed the current children of a parent run that names no folder.

        Release 1 wrote such parents. One child whose `seconds` match a local result proves it. Gate
        counts have no `seconds`, so if there are only counts, all of them must be here.
        """
        timed, counted = [], []
        for run in filter(is_current, filter(is_complete, children)):
            tags = run.data.tags
            job = self._study.parent / "_stages" / tags[tag.KIND] / tags[tag.RUN_ID]
            here = (job / "summary.json").is_file()
            if (seconds := run.data.metrics.get("seconds")) is None:
                counted.append(here)
            else:
                timed.append(here and read_metrics(job).get("seconds") == seconds)
        return any(timed) if timed else all(counted)
