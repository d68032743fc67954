"""Compute small studies in several folders, publish them, and read back what a store holds."""

import json
from contextlib import chdir
from multiprocessing.context import ForkContext
from multiprocessing.dummy import DummyProcess
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from alembic import command
from mlflow.entities import ViewType
from mlflow.store.db.utils import _get_alembic_config
from mlflow.store.tracking.dbmodels.initial_models import Base
from mlflow.utils.file_utils import local_file_uri_to_path
from sqlalchemy import create_engine

from burgersflow.config.parsing import parse_study
from burgersflow.tracking.store import publish_folder

import driving

STUDY = Path("results/small")
NOTE = "mlflow.note.content"
OLD_REVISION = "0584bdc529eb"
"""A schema of MLflow 2."""


def compute(folder, n_t=2, **more):
    """The study `small` in `folder`: a count and a short VQLS run for each `n_t`."""
    config = {"problem": {"n_x": 2, "n_t": n_t, "alpha": 1}, "vqls": {"budget": 20}}
    config |= {"error_budget": False, **more}
    config = {key: value for key, value in config.items() if value is not None}
    folder.mkdir(parents=True, exist_ok=True)
    # A forked worker would load the solver anew for each study, which takes seconds.
    with chdir(folder), patch.object(ForkContext, "Process", DummyProcess):
        driving.run_in_process(parse_study(config, Path("small.yaml")))
    return folder


def publish(folder):
    """Publish the study in `folder`, and return its receipt."""
    with chdir(folder):
        publish_folder(STUDY)
    return json.loads((folder / STUDY / "mlflow.json").read_text())


def run_ids(receipt):
    return [receipt["parent_run"], *receipt["runs"].values()]


def files_of(client, run_id):
    """The content of each of a run's artifacts."""
    with TemporaryDirectory() as scratch:
        uri = client.get_run(run_id).info.artifact_uri
        if uri.startswith("file:"):
            root = Path(local_file_uri_to_path(uri))
        else:
            root = Path(client.download_artifacts(run_id, "", scratch))
        files = filter(Path.is_file, root.rglob("*"))
        return {file.relative_to(root).as_posix(): file.read_bytes() for file in files}


def everything(client):
    """By id, all that the experiment's runs show, the deleted ones too."""
    experiment = client.get_experiment_by_name("small").experiment_id
    return {
        run.info.run_id: (run.to_dictionary(), files_of(client, run.info.run_id))
        for run in client.search_runs([experiment], run_view_type=ViewType.ALL)
    }


def annotate(client, run_id):
    """Do to a run all that a person can."""
    client.update_run(run_id, name=f"mine {run_id}")
    client.set_tag(run_id, NOTE, "see the notebook")
    client.set_tag(run_id, "verdict", "good")
    client.log_text(run_id, "my sketch", "figures/sketch.txt")


def assert_annotated(client, run_id):
    run = client.get_run(run_id)
    assert (run.info.lifecycle_stage, run.info.run_name) == ("active", f"mine {run_id}")
    assert (run.data.tags[NOTE], run.data.tags["verdict"]) == ("see the notebook", "good")
    assert files_of(client, run_id)["figures/sketch.txt"] == b"my sketch"


def assert_shows(client, folder, receipt):
    """The receipt's runs are current, and hold the folder's own files."""
    table = files_of(client, receipt["parent_run"])["runs.csv"]
    assert table == (folder / STUDY / "runs.csv").read_bytes()
    for job, run_id in receipt["runs"].items():
        (summary,) = folder.glob(f"results/_stages/*/{job}/summary.json")
        assert files_of(client, run_id)["summary.json"] == summary.read_bytes()
        run = client.get_run(run_id)
        assert (run.info.lifecycle_stage, run.data.tags["burgersflow.current"]) == (
            "active",
            "true",
        )


def assert_settled(client, *folders):
    """Each folder is shown, and publishing them in turn changes nothing."""
    before = everything(client)
    for folder in folders:
        assert_shows(client, folder, publish(folder))
        assert everything(client) == before


def make_old_store(uri):
    """Run MLflow's migrations up to `OLD_REVISION`, and add an experiment with a description."""
    engine, config = create_engine(uri), _get_alembic_config(uri)
    Base.metadata.create_all(engine)
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, OLD_REVISION)
        connection.exec_driver_sql(
            "INSERT INTO experiments (experiment_id, name, artifact_location, lifecycle_stage) "
            "VALUES (7, 'earlier', 'file:///nowhere', 'active')"
        )
        connection.exec_driver_sql(
            f"INSERT INTO experiment_tags VALUES ('{NOTE}', 'from long ago', 7)"
        )
    engine.dispose()
