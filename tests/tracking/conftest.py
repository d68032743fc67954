import shutil

import pytest
from mlflow import MlflowClient

import driving


@pytest.fixture(autouse=True)
def no_chosen_store(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """A store to copy, which spares each test the seconds of MLflow's migrations."""
    store = tmp_path_factory.mktemp("empty") / "mlflow.db"
    MlflowClient(f"sqlite:///{store}").search_experiments()
    return store


@pytest.fixture
def embedded(tmp_path, empty_store):
    """The client of the embedded store of the folder `tmp_path / "a"`."""
    (tmp_path / "a/results").mkdir(parents=True)
    return MlflowClient(f"sqlite:///{shutil.copy(empty_store, tmp_path / 'a/results')}")


@pytest.fixture
def database(tmp_path, empty_store, monkeypatch):
    """The client of an SQLite store outside the folders, which the environment names."""
    uri = f"sqlite:///{shutil.copy(empty_store, tmp_path / 'elsewhere.db')}"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    return MlflowClient(uri)


@pytest.fixture(scope="session")
def server_address(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("server")
    backend = f"sqlite:///{shutil.copy(empty_store, folder)}"
    with driving.mlflow_server(backend, folder, driving.free_port()) as address:
        yield address


@pytest.fixture
def server(server_address, monkeypatch):
    """The client of an MLflow server that the environment names, with no experiment `small`."""
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server_address)
    monkeypatch.setenv("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    client = MlflowClient(server_address)
    if earlier := client.get_experiment_by_name("small"):
        client.rename_experiment(earlier.experiment_id, f"earlier {earlier.experiment_id}")
    return client


@pytest.fixture(params=["database", pytest.param("server", marks=pytest.mark.slow)])
def shared(request):
    return request.getfixturevalue(request.param)
