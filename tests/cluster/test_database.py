"""Publishing straight to PostgreSQL. `make test-cluster` runs this."""

import uuid

import pytest
from mlflow import MlflowClient
from sqlalchemy import NullPool, create_engine, make_url

from burgersflow.tracking.failures import PublishError

import driving
from publishing import (
    NOTE,
    OLD_REVISION,
    annotate,
    assert_annotated,
    assert_settled,
    assert_shows,
    compute,
    everything,
    make_old_store,
    publish,
    run_ids,
)

LONG = f"{'é' * 40}/{'x' * 200}"


def execute(uri, statement):
    engine = create_engine(uri, poolclass=NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


@pytest.fixture
def uri(postgres, monkeypatch, tmp_path):
    """A new, empty database that the environment names."""
    name = f"test_{uuid.uuid4().hex}"
    execute(postgres, f"CREATE DATABASE {name}")
    uri = f"{postgres.rpartition('/')[0]}/{name}"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    return uri


@pytest.mark.parametrize("place", ["a", LONG], ids=["short", "long"])
def test_two_folders_of_which_one_moves(tmp_path, uri, place):
    a, b = compute(tmp_path / place), compute(tmp_path / "b")
    first, client = publish(a), MlflowClient(uri)
    for run_id in run_ids(first):
        annotate(client, run_id)
    assert len(list(a.glob("results/_artifacts/small/*/artifacts/figures/sketch.txt"))) == 3
    publish(b)
    moved = a.rename(a.with_name(f"{a.name} moved"))
    assert set(run_ids(first)) < set(run_ids(publish(compute(moved, [2, 4]))))
    for run_id in run_ids(first):
        assert_annotated(client, run_id)
    assert len(everything(client)) == 5 + 2
    assert_settled(client, moved, b)
    assert not a.exists()


def test_an_experiment_whose_location_leaves_no_room_for_a_run(tmp_path, uri):
    root = "/results/_artifacts/small"
    a = compute(tmp_path / ("x" * (200 - len(tmp_path.as_uri() + root))))
    (a / root[1:]).mkdir(parents=True)
    client = MlflowClient(uri)
    client.create_experiment("small", a.as_uri() + root)
    assert_shows(client, a, publish(a))


def test_a_long_path_with_no_short_link_is_refused_up_front(tmp_path, uri, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / LONG))
    with pytest.raises(PublishError, match=r"holds 200 characters.*Set XDG_DATA_HOME"):
        publish(compute(tmp_path / LONG))
    assert MlflowClient(uri).get_experiment_by_name("small") is None


def test_the_databases_own_complaint_is_shown(tmp_path, uri):
    MlflowClient(uri).search_experiments()
    execute(uri, "ALTER TABLE runs ALTER COLUMN artifact_uri TYPE varchar(20)")
    with pytest.raises(PublishError, match="value too long for type") as raised:
        publish(compute(tmp_path / "a"))
    assert make_url(uri).password not in str(raised.value)


def test_an_older_database_is_left_until_the_named_command_is_run(tmp_path, uri):
    make_old_store(uri)
    a = compute(tmp_path / "a")
    with pytest.raises(PublishError, match=r"pg_dump.*`mlflow db upgrade postgresql") as raised:
        publish(a)
    assert make_url(uri).password not in str(raised.value)
    assert execute(uri, "SELECT * FROM alembic_version") == [(OLD_REVISION,)]
    driving.command("mlflow", "db", "upgrade", uri)
    client = MlflowClient(uri)
    assert_shows(client, a, publish(a))
    assert client.get_experiment_by_name("earlier").tags[NOTE] == "from long ago"


def test_a_newer_database_is_never_changed(tmp_path, uri):
    execute(uri, "CREATE TABLE alembic_version AS SELECT 'f00d'::text AS version_num")
    with pytest.raises(PublishError, match="newer MLflow"):
        publish(compute(tmp_path / "a"))
    tables = execute(uri, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    assert tables == [("alembic_version",)]
