"""Publish a study's result files as an MLflow experiment. Doing it twice changes nothing.

The store is the embedded one, or the one that the environment names. Each working directory has a
parent run of its own. Each computation of a job has one run, which all directories with that result
share. A complete run is never deleted, only marked as not current.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Run
from mlflow.exceptions import MlflowException

from burgersflow.storage.files import write_json
from burgersflow.storage.folders import STORE
from burgersflow.tracking import location
from burgersflow.tracking import tags as tag
from burgersflow.tracking.database import embedded
from burgersflow.tracking.database.bulk import BulkWriter
from burgersflow.tracking.database.connection import Connection, connect
from burgersflow.tracking.failures import discreetly
from burgersflow.tracking.ownership import Ownership
from burgersflow.tracking.records import Record, job_records, study_record
from burgersflow.tracking.runs import (
    Uploader,
    first_tags,
    has_lost_its_files,
    is_current,
    may_be_discarded,
    shows_result,
)

_TRAINING_VIEW = {"mlflow.experimentKind": "custom_model_development"}  # the UI opens on runs


def _open_experiment(store: Connection, name: str) -> str:
    """The id of the experiment, which is created or restored if need be."""
    client, artifact_uri = store.client, store.experiment_location(name)
    found = client.get_experiment_by_name(name)
    if found is None:
        try:
            return str(client.create_experiment(name, artifact_uri, _TRAINING_VIEW))
        except MlflowException:
            found = client.get_experiment_by_name(name)  # another folder may have been quicker
            if found is None:
                raise
    if found.lifecycle_stage == "deleted":  # it still blocks the name
        client.restore_experiment(found.experiment_id)
    if store.artifacts and artifact_uri:
        store.artifacts.relocate_experiment(
            found.experiment_id, found.artifact_location, artifact_uri
        )
    return str(found.experiment_id)


def _active_runs(client: MlflowClient, experiment: str) -> Iterator[Run]:
    """The experiment's runs that are not deleted, the newest first."""
    token = None
    while True:
        found = client.search_runs([experiment], page_token=token)
        yield from found
        if not (token := found.token):
            return


class ExperimentPublisher:
    """Writes the study in `folder` to its experiment.

    Call `publish_parent` first, then `publish_job` for each job, and `finish` last.
    """

    def __init__(self, store: Connection, folder: Path) -> None:
        self._client, self._artifacts, self._name = store.client, store.artifacts, folder.name
        self.id = _open_experiment(store, folder.name)
        self._uploader = Uploader(store.client, folder.name, store.artifacts)
        self._ownership = Ownership(folder, store.artifacts)
        self._bulk: BulkWriter | None = None
        if store.is_embedded and store.artifacts:
            root = store.artifacts.root(folder.name)
            self._bulk = BulkWriter(store.artifacts.engine, self.id, root)

        self._parents: dict[str, Run] = {}
        self._unmatched: dict[str, list[Run]] = defaultdict(list)
        """By job id, the stored runs that `publish_job` has not matched with a result."""
        for run in _active_runs(store.client, self.id):
            if run.data.tags.get(tag.KIND) == "study":
                self._parents[run.info.run_id] = run
            elif tag.KIND in run.data.tags and tag.RUN_ID in run.data.tags:
                self._unmatched[run.data.tags[tag.RUN_ID]].append(run)
        self._successors: dict[str, Record] = {}
        """By job id, the record that has replaced the job's runs in `_unmatched`."""
        self._parent = ""
        self._own_parents = set(self._ownership.parents) - set(self._parents)
        """The parents whose children we may change: ours, and those of ours that were deleted."""

    def _own_parent(self) -> Run | None:
        """The parent run that this folder may change, if there is one."""
        children = defaultdict(list)
        for runs in self._unmatched.values():
            for run in runs:
                children[run.data.tags.get(tag.PARENT)].append(run)
        noted_first = sorted(self._parents, key=lambda key: key not in self._ownership.parents)
        for key in noted_first:
            if self._ownership.owns(self._parents[key], children[key]):
                return self._parents[key]
        return None

    def publish_parent(self, record: Record) -> str:
        """Create or refresh the folder's parent run, and return its MLflow id."""
        digest, place = record.digest(), {tag.FOLDER: self._ownership.place}
        run = self._own_parent()
        if run is None:
            for key, other in self._parents.items():
                if other.data.tags.get(tag.DIGEST) == digest and not has_lost_its_files(other):
                    self._parent = key  # a copy uses the original's until their results differ
                    return key
            run = self._client.create_run(self.id, tags=first_tags(record, place))
        self._parent = str(run.info.run_id)
        self._own_parents.add(self._parent)
        files, earlier = set(record.file_names()), self._ownership.files_of(self._parent)
        # Noted before the upload as well, in case that is cut short.
        shown = run.data.tags.get(tag.DIGEST, tag.REFRESHING)
        self._ownership.note(self._parent, {shown, digest}, files | earlier)
        self._uploader.update(run, record, digest, place, stale_files=earlier - files)
        self._ownership.note(self._parent, {digest}, files)
        return self._parent

    def _is_ours(self, run: Run) -> bool:
        return run.data.tags.get(tag.PARENT) in self._own_parents

    def _take_run(self, job: str, record: Record) -> Run | None:
        """Take from `_unmatched` a run that shows this result. A current one is best, then ours."""
        runs = self._unmatched[job]
        same = [run for run in runs if shows_result(run, record)]
        chosen = max(same, key=lambda run: (is_current(run), self._is_ours(run)), default=None)
        runs[:] = [run for run in runs if run is not chosen]
        if runs:
            self._successors[job] = record
        return chosen

    def publish_job(self, job: str, record: Record) -> str:
        """Create or refresh the run for a job's result, and return its MLflow id."""
        links = {tag.RUN_ID: job, tag.PARENT: self._parent, tag.CURRENT: "true"}
        run = self._take_run(job, record)
        if run is None:
            tags = first_tags(record, links)
            if self._bulk:
                return self._bulk.add(record, tags | {tag.DIGEST: record.digest()})
            run = self._client.create_run(self.id, tags=tags)
        elif self._is_used_by_another_folder(run):
            if (
                has_lost_its_files(run)
                and self._artifacts
                and self._artifacts.is_here(run, self._name)
            ):
                self._uploader.log_files(run, record)
            return str(run.info.run_id)
        self._uploader.set_tags(run, links)
        self._uploader.update(run, record, record.digest(), {})
        return str(run.info.run_id)

    def _is_used_by_another_folder(self, run: Run) -> bool:
        has_parent = run.data.tags.get(tag.PARENT) in self._parents
        return has_parent and is_current(run) and not self._is_ours(run)

    def finish(self) -> None:
        """Commit the new runs, and retire those of ours that the study no longer lists."""
        if self._bulk:
            self._bulk.flush()
        for job, runs in self._unmatched.items():
            for run in filter(self._is_ours, runs):
                self._retire(run, self._successors.get(job))

    def _retire(self, run: Run, successor: Record | None) -> None:
        """Mark a run as not current, and delete it if it is a failure that has been replaced."""
        self._uploader.set_tags(run, {tag.CURRENT: "false"})
        if run.info.status == "RUNNING":
            self._client.set_terminated(run.info.run_id, "KILLED")
        if successor and may_be_discarded(self._client, run, successor):
            self._client.delete_run(run.info.run_id)


def publish_folder(folder: Path) -> str:
    """Publish every run of a study under one parent run, and return a line that says so."""
    uri = location.chosen_uri()
    where = location.public(uri) if uri else STORE.as_posix()
    with discreetly(uri), connect(uri) as store:
        experiment = ExperimentPublisher(store, folder)
        parent = experiment.publish_parent(study_record(folder))
        runs = {job: experiment.publish_job(job, record) for job, record in job_records(folder)}
        experiment.finish()
        receipt: dict[str, Any] = {"store": where, "experiment_id": experiment.id}
        receipt |= {"parent_run": parent, "runs": runs}
        if store.is_embedded:
            receipt["schema"] = embedded.schema_stamp(STORE)
    write_json(folder / "mlflow.json", receipt)
    return f"{len(runs)} runs in {where}"
