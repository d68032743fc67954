"""Keep a database's artifact paths right when the working directory is moved or copied.

MLflow stores the absolute place of each run's artifacts, and its client cannot change one. So
this module edits two columns: `runs.artifact_uri` and `experiments.artifact_location`.
"""

import hashlib
import os
from pathlib import Path

from mlflow.entities import Run
from sqlalchemy import Engine, text

from burgersflow.tracking.failures import UnusableStoreError
from burgersflow.tracking.location import ARTIFACTS, local_path

_LONGEST_URI = 200
"""The width of `runs.artifact_uri`, which every database but SQLite enforces."""
_LONGEST_ROOT = _LONGEST_URI - len(f"/{'0' * 32}/artifacts")
_MOVE_RUN = text("UPDATE runs SET artifact_uri = :uri WHERE run_uuid = :id")
_MOVE_EXPERIMENT = text("UPDATE experiments SET artifact_location = :uri WHERE experiment_id = :id")


def is_gone(path: Path) -> bool:
    """Whether `path` does not exist. A path that we may not look at counts as existing."""
    try:
        return not path.exists()
    except PermissionError:
        return False


def _managed_path(uri: str | None) -> Path | None:
    """The path of a URI within some folder's `_artifacts`; None for a place that a person chose."""
    path = local_path(uri or "")
    if path is None:
        return None
    is_experiment = path.match(f"{ARTIFACTS}/*")
    is_run = path.match(f"{ARTIFACTS}/*/*/artifacts")
    return path if is_experiment or is_run else None


def _short_link(root: Path) -> Path:
    """A link to `root` in the user's data folder, for a root whose own URI is too long."""
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share").absolute()
    link = data / "burgersflow" / ARTIFACTS / hashlib.sha256(bytes(root)).hexdigest()[:16]
    try:
        if len(link.as_uri()) > _LONGEST_ROOT:
            raise OSError("that path is too long as well")
        link.parent.mkdir(parents=True, exist_ok=True)
        if not link.is_symlink():
            link.symlink_to(root, target_is_directory=True)
    except OSError as error:
        raise UnusableStoreError(
            f"the path {root} is too long for this database, whose column runs.artifact_uri holds "
            f"{_LONGEST_URI} characters, and no short link to it can be made in {data}: {error}. "
            "Set XDG_DATA_HOME to a short folder that you can write to, move the working "
            "directory to a shorter path, or publish through an MLflow server"
        ) from None
    root.mkdir(parents=True, exist_ok=True)
    return link


class ArtifactFolder:
    """The folder `results/_artifacts`, and the paths to it that one database holds.

    Args:
        engine: The database.
        results: The folder `results`.
        private: Whether the database is a file in the working directory. A copy of that directory
            then has a database of its own, while otherwise it shares one with the original.
    """

    def __init__(self, engine: Engine, results: Path, *, private: bool) -> None:
        self.engine, self.private = engine, private
        self._folder = results / ARTIFACTS

    def root(self, study: str) -> Path:
        """The folder that holds a folder for each run of a study."""
        return (self._folder / study).resolve()

    def _fits(self, root_uri: str) -> bool:
        """Whether the URIs of the runs under this root fit into the database's column."""
        return self.engine.dialect.name == "sqlite" or len(root_uri) <= _LONGEST_ROOT

    def root_uri(self, study: str) -> str:
        """A URI of `root(study)` that the database can hold."""
        root = self.root(study)
        return root.as_uri() if self._fits(root.as_uri()) else _short_link(root).as_uri()

    def is_here(self, run: Run, study: str) -> bool:
        """Whether the database looks for a run's artifacts in this folder."""
        path = local_path(run.info.artifact_uri)
        return path is not None and Path(os.path.realpath(path)).is_relative_to(self.root(study))

    def is_in_another_folder(self, run: Run, study: str) -> bool:
        """Whether a run's artifacts lie in another working directory, which we never write to."""
        path = _managed_path(run.info.artifact_uri)
        return path is not None and not self.is_here(run, study) and not is_gone(path)

    def upload_uri(self, run: Run, study: str) -> str:
        """The URI to upload a run's artifacts to. A run without artifacts is first pointed here."""
        uri: str = run.info.artifact_uri
        path = _managed_path(uri)
        needs_a_server = uri.startswith("mlflow-artifacts:")
        if needs_a_server or (path and is_gone(path) and not self.is_here(run, study)):
            uri = f"{self.root_uri(study)}/{run.info.run_id}/artifacts"
            with self.engine.begin() as connection:
                connection.execute(_MOVE_RUN, {"uri": uri, "id": run.info.run_id})
        return uri

    def relocate_experiment(self, experiment: str, old: str, new: str) -> None:
        """Give an experiment the location `new`, if its `old` one is gone or too long."""
        path = _managed_path(old)
        if path and old != new and (is_gone(path) or not self._fits(old)):
            with self.engine.begin() as connection:
                connection.execute(_MOVE_EXPERIMENT, {"uri": new, "id": int(experiment)})

    def follow_move(self, *, embedded: bool) -> None:
        """Point the database at the artifacts that came here when the folder was moved or copied.

        In a shared database the original of a copy keeps its runs. In the `embedded` store the
        experiments move whole, even if their artifacts were not brought along.
        """
        held = {path.name: path.parent.name for path in self._folder.glob("*/*")}
        with self.engine.begin() as connection:
            experiments = text("SELECT experiment_id, artifact_location FROM experiments")
            locations = {row[0]: row[1] for row in connection.execute(experiments)}
            moved: dict[int, str] = {}
            if embedded:
                paths = {key: _managed_path(uri) for key, uri in locations.items()}
                moved = {key: path.name for key, path in paths.items() if path}
            runs = text("SELECT run_uuid, experiment_id, artifact_uri FROM runs")
            for run_id, experiment, old in connection.execute(runs).all():
                path = local_path(old or "")
                if path is None:
                    continue
                with_its_experiment = old.startswith(f"{locations[experiment]}/")
                if run_id in held and (self.private or is_gone(path)):
                    study = held[run_id]
                elif with_its_experiment and embedded and experiment in moved:
                    study = moved[experiment]
                else:
                    continue
                if with_its_experiment:
                    moved[experiment] = study
                new = f"{self.root_uri(study)}/{run_id}/artifacts"
                if new != old:
                    connection.execute(_MOVE_RUN, {"uri": new, "id": run_id})
            for experiment, study in moved.items():
                if (new := self.root_uri(study)) != locations[experiment]:
                    connection.execute(_MOVE_EXPERIMENT, {"uri": new, "id": experiment})
