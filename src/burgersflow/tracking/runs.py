"""Compare one MLflow run with a record, and update it without touching what a person added."""

import time
from collections.abc import Collection, Iterator, Mapping

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from burgersflow.tracking import tags as tag
from burgersflow.tracking.database.artifacts import ArtifactFolder, is_gone
from burgersflow.tracking.location import local_path
from burgersflow.tracking.records import Record

_BOOKKEEPING = (
    *(tag.RUN_ID, tag.CURRENT, tag.ERROR, tag.TRACE_POINTS, tag.DIGEST, tag.GIVEN_NAME),
    *(tag.NAME, tag.PARENT, *tag.OF_THE_DIAGNOSIS, "mlflow.source.git.commit", "mlflow.user"),
)
"""The tags that publishing may have set on a job's run, besides those of the job's record."""
_FILES_OF_A_FAILURE = ("error.txt", "trace.csv")


def is_complete(run: Run) -> bool:
    """Whether the run's upload came to its end."""
    return tag.DIGEST in run.data.tags


def is_current(run: Run) -> bool:
    """Whether the run is still in its study's grid, and no other has replaced it."""
    return bool(run.data.tags.get(tag.CURRENT) != "false")


def shows_result(run: Run, record: Record) -> bool:
    """Whether the run shows the same computation of its job as the record does.

    The metrics are compared, and a job that was computed again differs at least in `seconds`. Those
    with a `/` are left out, because the diagnosis can change while the job's result does not.
    """
    numbers = {key: value for key, value in record.metrics.items() if "/" not in key}
    if record.trace:
        numbers["cost"] = record.trace[-1][1]
    return (
        is_complete(run)
        and run.data.tags.get(tag.ERROR) == record.tags.get(tag.ERROR)
        and all(run.data.metrics.get(key) == value for key, value in numbers.items())
    )


def is_renamed(run: Run, record: Record) -> bool:
    """Whether a person may have named the run. Release 1 did not note the names that it gave."""
    return bool(run.info.run_name != run.data.tags.get(tag.GIVEN_NAME, record.name))


def _artifact_names(client: MlflowClient, run_id: str, folder: str | None = None) -> Iterator[str]:
    for entry in client.list_artifacts(run_id, folder):
        if entry.is_dir:
            yield from _artifact_names(client, run_id, entry.path)
        else:
            yield entry.path


def may_be_discarded(client: MlflowClient, run: Run, successor: Record) -> bool:
    """Whether a run was cut short or failed, and holds nothing that a person added.

    Args:
        client: The run's store.
        run: A run that is no longer current.
        successor: The record of the same job that has replaced it.
    """
    failed = run.info.status == "FAILED" and tag.ERROR in run.data.tags
    if is_complete(run) and not failed:
        return False
    run = client.get_run(run.info.run_id)  # a person may have typed since the search
    files = set(_artifact_names(client, run.info.run_id))
    return (
        not is_renamed(run, successor)
        and set(run.data.tags) <= {*successor.tags, *_BOOKKEEPING}
        and set(run.data.params) <= set(successor.params)
        and set(run.data.metrics) <= {*successor.metrics, "cost"}
        and files <= {*successor.file_names(), *_FILES_OF_A_FAILURE}
    )


def first_tags(record: Record, more: Mapping[str, str]) -> dict[str, str]:
    """The tags that a record's run is created with."""
    return {**record.tags, **more, tag.NAME: record.name, tag.GIVEN_NAME: record.name}


def has_lost_its_files(run: Run) -> bool:
    """Whether the run's artifacts were in a local folder that does not exist any more."""
    path = local_path(run.info.artifact_uri)
    return path is not None and is_gone(path)


class Uploader:
    """Writes to the runs of one study. `artifacts` is None if the store keeps them itself."""

    def __init__(self, client: MlflowClient, study: str, artifacts: ArtifactFolder | None) -> None:
        self._client, self._study, self._artifacts = client, study, artifacts

    def set_tags(self, run: Run, wanted: Mapping[str, str]) -> None:
        """Set those of the tags that the run does not show yet."""
        changed = [RunTag(k, text) for k, text in wanted.items() if run.data.tags.get(k) != text]
        if changed:
            self._client.log_batch(run.info.run_id, tags=changed)

    def update(
        self,
        run: Run,
        record: Record,
        digest: str,
        more_tags: Mapping[str, str],
        stale_files: Collection[str] = (),
    ) -> None:
        """Make a run show the record. A run that is up to date is not written to.

        Args:
            run: The run, as the store last gave it.
            record: What it is to show.
            digest: The record's digest.
            more_tags: Tags to set along with the record's, if the run is outdated.
            stale_files: Artifacts that we uploaded earlier, and that the record no longer has.
        """
        run_id = run.info.run_id
        if not is_renamed(run, record):
            self.set_tags(run, {tag.NAME: record.name, tag.GIVEN_NAME: record.name})
        if run.data.tags.get(tag.DIGEST) == digest and not has_lost_its_files(run):
            return
        if is_complete(run):
            self._client.set_tag(run_id, tag.DIGEST, tag.REFRESHING)
        self._log_numbers(run, record)
        self.log_files(run, record, stale_files)
        tags = {**record.tags, **more_tags}
        tags.pop(tag.TRACE_POINTS, None)  # the run may hold more points than the record
        self.set_tags(run, tags)
        for key in tag.OF_THE_DIAGNOSIS:
            if key in run.data.tags and key not in tags:
                self._client.delete_tag(run_id, key)
        if run.info.status == "RUNNING":
            self._client.set_terminated(run_id, record.status)
        self._client.set_tag(run_id, tag.DIGEST, digest)

    def _log_numbers(self, run: Run, record: Record) -> None:
        now, shown = int(time.time() * 1000), run.data
        metrics = [
            Metric(key, value, now, 0)
            for key, value in record.metrics.items()
            if shown.metrics.get(key) != value
        ]
        if not is_complete(run):
            metrics += [Metric("cost", cost, now, step) for step, cost in record.trace]
        elif tag.TRACE_POINTS in shown.tags:
            self._fill_in_trace(run, record, now)
        params = [Param(k, str(x)) for k, x in record.params.items() if k not in shown.params]
        self._client.log_batch(run.info.run_id, metrics=metrics, params=params)

    def _fill_in_trace(self, run: Run, record: Record, now: int) -> None:
        """Add the points that a thinned trace lacks. MLflow cannot remove any."""
        run_id = run.info.run_id
        steps = {point.step for point in self._client.get_metric_history(run_id, "cost")}
        points = [Metric("cost", x, now, step) for step, x in record.trace if step not in steps]
        self._client.log_batch(run_id, metrics=points)
        if tag.TRACE_POINTS in record.tags:
            self.set_tags(run, {tag.TRACE_POINTS: str(len(steps) + len(points))})
        else:
            self._client.delete_tag(run_id, tag.TRACE_POINTS)

    def log_files(self, run: Run, record: Record, stale_files: Collection[str] = ()) -> None:
        """Upload the record's files and delete the stale ones, unless another folder holds them."""
        uri = run.info.artifact_uri
        if self._artifacts:
            if self._artifacts.is_in_another_folder(run, self._study):
                return
            uri = self._artifacts.upload_uri(run, self._study)
        repository = get_artifact_repository(uri, self._client.tracking_uri)
        for name in stale_files:
            folder = name.rpartition("/")[0] or None
            if any(entry.path == name for entry in repository.list_artifacts(folder)):
                repository.delete_artifacts(name)
        for file, folder in record.files():
            repository.log_artifact(str(file), folder)
