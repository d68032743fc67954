"""Publish studies from their files, to the embedded store or to the one the environment names."""

from pathlib import Path
from typing import Any

from burgersflow.storage.files import write_json
from burgersflow.storage.folders import STORE
from burgersflow.tracking import location
from burgersflow.tracking.database import embedded
from burgersflow.tracking.database.connection import connect
from burgersflow.tracking.experiment import Experiment
from burgersflow.tracking.failures import discreetly
from burgersflow.tracking.records import job_records, study_record


def publish_folder(folder: Path) -> str:
    """Publish every run of a study under one parent run, and return a line that says so."""
    uri = location.chosen_uri()
    where = location.public(uri) if uri else STORE.as_posix()
    with discreetly(uri), connect(uri) as store:
        experiment = Experiment(store, folder)
        parent = experiment.show_study(study_record(folder))
        runs = {job: experiment.show_job(job, record) for job, record in job_records(folder)}
        experiment.finish()
        receipt: dict[str, Any] = {"store": where, "experiment_id": experiment.id}
        receipt |= {"parent_run": parent, "runs": runs}
        if store.is_embedded:
            receipt["schema"] = embedded.schema_stamp(STORE)
    write_json(folder / "mlflow.json", receipt)
    return f"{len(runs)} runs in {where}"
