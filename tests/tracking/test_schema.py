"""Stores of an older or a newer MLflow, and stores that cannot be used."""

import shutil
import socket
import sqlite3
from contextlib import chdir, closing
from pathlib import Path

import pytest
from mlflow import MlflowClient
from typer.testing import CliRunner

from burgersflow.cli import app, stores
from burgersflow.storage.folders import STORE
from burgersflow.tracking.database.embedded import is_published
from burgersflow.tracking.failures import PublishError

import driving
from publishing import NOTE, OLD_REVISION, STUDY, assert_shows, compute, make_old_store, publish


def execute(store, *statements):
    with closing(sqlite3.connect(store)) as database, database:
        return [database.execute(statement).fetchall() for statement in statements][-1]


def dump(store):
    with closing(sqlite3.connect(store)) as database:
        return list(database.iterdump())


def ui(folder, monkeypatch):
    """Run the command up to where it hands over to MLflow's server."""
    monkeypatch.setattr(stores, "serve", lambda *_: None)
    with chdir(folder):
        return CliRunner().invoke(app, ["ui", "--no-open", f"--port={driving.free_port()}"])


@pytest.fixture(scope="module")
def old_store(tmp_path_factory):
    store = tmp_path_factory.mktemp("old") / "mlflow.db"
    make_old_store(f"sqlite:///{store}")
    return store


@pytest.mark.parametrize("how", ["embedded", pytest.param("chosen", marks=pytest.mark.slow), "ui"])
def test_an_older_store_is_backed_up_and_upgraded(tmp_path, old_store, monkeypatch, how):
    a = compute(tmp_path / "a")
    store = Path(shutil.copy(old_store, tmp_path if how == "chosen" else a / STORE))
    store.chmod(0o600)
    if how == "chosen":
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{store}")
    if how == "ui":
        assert "mlflow.db.backup-1" in ui(a, monkeypatch).output
    receipt = publish(a)
    (backup,) = store.parent.glob("mlflow.db.backup-*")
    assert dump(backup) == dump(old_store)
    assert {path.stat().st_mode & 0o777 for path in (store, backup)} == {0o600}
    client = MlflowClient(f"sqlite:///{store}")
    assert client.get_experiment_by_name("earlier").tags[NOTE] == "from long ago"
    assert_shows(client, a, receipt)


def test_an_upgrade_that_fails_leaves_the_store_as_it_was(tmp_path, old_store, monkeypatch):
    def half_done(engine):
        with engine.begin() as connection:
            connection.exec_driver_sql("DROP TABLE experiment_tags")
        raise OSError("No space left on device")

    a = compute(tmp_path / "a")
    shutil.copy(old_store, a / STORE)
    monkeypatch.setattr("mlflow.store.db.utils._upgrade_db", half_done)
    with pytest.raises(PublishError, match="upgrade failed: OSError: No space left"):
        publish(a)
    assert (a / STORE).read_bytes() == old_store.read_bytes()
    assert {path.name for path in a.glob("results/*mlflow.db*")} <= {"mlflow.db", "mlflow.db.lock"}


@pytest.mark.parametrize("chosen", [False, True])
def test_a_newer_store_is_never_changed(tmp_path, embedded, monkeypatch, chosen):
    a = compute(tmp_path / "a")
    execute(
        a / STORE,
        "UPDATE alembic_version SET version_num = 'f00d'",
        "ALTER TABLE experiments RENAME TO projects",
    )
    before = (a / STORE).read_bytes()
    if chosen:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", embedded.tracking_uri)
    with pytest.raises(PublishError, match="schema f00d of a newer MLflow"):
        publish(a)
    refused = ui(a, monkeypatch)
    assert (refused.exit_code, "newer MLflow" in refused.output) == (2, True)
    assert (a / STORE).read_bytes() == before
    assert not list(a.glob("results/mlflow.db.*-1"))


def test_only_publishing_sets_aside_and_only_the_embedded_store(tmp_path, monkeypatch):
    a = compute(tmp_path / "a")
    (a / STORE).write_text("not a database" * 100)
    refused = ui(a, monkeypatch)
    assert (refused.exit_code, "`burgersflow sync` rebuilds it" in refused.output) == (2, True)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{a / STORE}")
    with pytest.raises(PublishError, match="file is not a database"):
        publish(a)
    assert (a / STORE).read_text() == "not a database" * 100


def test_asking_whether_a_study_is_published_writes_nothing(tmp_path, embedded):
    def ask(folder):
        before = driving.stamps(folder, "**/*")
        with chdir(folder):
            answer = is_published(STORE, STUDY / "mlflow.json")
        assert driving.stamps(folder, "**/*") == before
        return answer

    a = compute(tmp_path / "a")
    publish(a)
    assert ask(a)
    assert not ask(shutil.copytree(a, tmp_path / "copy"))
    execute(a / STORE, f"UPDATE alembic_version SET version_num = '{OLD_REVISION}'")
    assert not ask(a)


@pytest.mark.parametrize("uri", ["databricks", "databricks://ada:s3cret@x", "databricks-uc"])
def test_databricks_is_refused_with_no_attempt_to_connect(tmp_path, monkeypatch, uri):
    for name in ("socket", "getaddrinfo"):
        monkeypatch.setattr(socket, name, lambda *_, **__: pytest.fail("tried to connect"))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    with pytest.raises(PublishError, match="Databricks is not supported") as raised:
        publish(tmp_path)
    refused = CliRunner().invoke(app, ["sync", "--workdir", str(tmp_path)])
    assert (refused.exit_code, "Databricks is not supported" in refused.output) == (2, True)
    assert "s3cret" not in f"{raised.value}{refused.output}"


def test_the_root_cause_is_shown_without_credentials(tmp_path, monkeypatch):
    def failing(*_):
        try:
            raise ValueError("first line\nvalue too long, says s3cret")
        except ValueError as error:
            raise RuntimeError("the transaction was rolled back") from error

    monkeypatch.setattr("burgersflow.tracking.store.connect", failing)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "postgresql://ada:s3cret@127.0.0.1/db")
    with pytest.raises(PublishError, match=r"rolled back; .* value too long, says \*\*\*\."):
        publish(tmp_path)
