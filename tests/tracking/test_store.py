import shutil
from pathlib import Path

import pandas as pd
import pytest
from mlflow import MlflowClient

from burgersflow.config.parsing import parse_study
from burgersflow.storage.folders import STORE
from burgersflow.tracking.database.embedded import is_published
from burgersflow.tracking.location import store_uri
from burgersflow.tracking.store import publish_folder

import driving


def computed(n_t, **more):
    study = parse_study({"problem": {"n_x": 2, "n_t": n_t, "alpha": 1}, **more}, Path("small.yaml"))
    return driving.run_in_process(study)


def publish(study):
    publish_folder(Path("results", study.name))


def children():
    client = MlflowClient(store_uri(STORE))
    runs = client.search_runs([client.get_experiment_by_name("small").experiment_id])
    return [run for run in runs if run.data.tags["burgersflow.kind"] != "study"]


@pytest.fixture(autouse=True)
def workdir(tmp_path, monkeypatch):
    (tmp_path / "mes études").mkdir()
    monkeypatch.chdir(tmp_path / "mes études")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["runs :final 'a' \"b\" #1;\\{c}", "50% %41 done? :x"])
def test_a_folder_name_that_is_special_in_sql_or_in_a_uri(tmp_path, monkeypatch, name):
    (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / name)
    publish(computed(2))
    assert is_published(STORE, Path("results/small/mlflow.json"))
    (run,) = children()
    (summary,) = Path("results/_stages/resources").glob("*/summary.json")

    port = driving.free_port()
    ui = driving.start("burgersflow", "ui", "--no-open", f"--port={port}")
    try:
        driving.wait_until(lambda: driving.fetch(f"http://127.0.0.1:{port}/health"), ui, 0.3)
        address = f"http://127.0.0.1:{port}/get-artifact?run_id={run.info.run_id}&path=summary.json"
        assert driving.fetch(address) == summary.read_bytes()
    finally:
        driving.stop(ui)
    assert {path.name for path in tmp_path.iterdir()} == {name, "mes études"}


def test_publishing_again_keeps_runs_and_marks_those_that_left_the_grid():
    study = computed([2, 4])
    publish(study)
    assert STORE.is_file()
    first = {run.info.run_id for run in children()}
    publish(study)
    publish(computed(4))
    assert {run.info.run_id for run in children()} == first
    current = {run.data.params["n_t"]: run.data.tags["burgersflow.current"] for run in children()}
    assert current == {"2": "false", "4": "true"}


def test_a_run_that_was_cut_short_is_replaced(monkeypatch):
    publish(computed(4))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri(STORE))  # so each run goes by the client
    study = computed(2)
    log_batch = MlflowClient.log_batch

    def failing(self, run_id, **batch):
        if batch.get("metrics"):
            raise OSError("interrupted")
        log_batch(self, run_id, **batch)

    with monkeypatch.context() as patch:
        patch.setattr(MlflowClient, "log_batch", failing)
        with pytest.raises(OSError, match="interrupted"):
            publish(study)
    publish(study)
    (run,) = (run for run in children() if run.data.params["n_t"] == "2")
    assert (run.info.status, run.data.metrics["terms"]) == ("FINISHED", 5)


@pytest.mark.slow
def test_runs_written_in_bulk_read_as_those_written_by_the_client(monkeypatch):
    study = computed(2, vqls={"budget": 20})

    def read():
        client, found = MlflowClient(store_uri(STORE)), {}
        for run in children():
            run_id, tags = run.info.run_id, run.data.tags
            info = {
                k: v for k, v in dict(run.info).items() if run_id not in str(v) and "time" not in k
            }
            history = [(m.step, m.value) for m in client.get_metric_history(run_id, "cost")]
            files = {entry.path: entry.file_size for entry in client.list_artifacts(run_id)}
            found[tags["burgersflow.run_id"]] = (info, run.data.to_dictionary(), history, files)
            client.delete_run(run_id)
        return found

    publish(study)
    in_bulk = read()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri(STORE))
    publish(study)
    assert in_bulk == read()
    assert max(len(history) for _, _, history, _ in in_bulk.values()) >= 19


def test_a_receipt_holds_only_while_the_store_shows_its_runs():
    receipt = Path("results/small/mlflow.json")
    assert not is_published(STORE, receipt)
    publish(computed(2))
    assert is_published(STORE, receipt)
    MlflowClient(store_uri(STORE)).delete_run(children()[0].info.run_id)
    assert not is_published(STORE, receipt)


def test_a_copied_store_never_writes_into_the_original(tmp_path, monkeypatch):
    study = computed(2)
    publish(study)
    monkeypatch.chdir(shutil.copytree(".", tmp_path / "copy"))
    original = tmp_path / "mes études"
    before = {path: path.stat().st_mtime_ns for path in original.rglob("*")}
    first = {run.info.run_id for run in children()}
    publish(computed([2, 4]))
    assert before == {path: path.stat().st_mtime_ns for path in original.rglob("*")}
    assert first < {run.info.run_id for run in children()}
    assert all(run.info.artifact_uri.startswith(Path.cwd().as_uri()) for run in children())


def test_results_of_the_first_release_are_published_whole():
    shutil.copytree(Path(__file__).with_name("release_1"), "results")
    publish_folder(Path("results/small"))
    shown = {run.data.tags["burgersflow.run_id"]: run.data for run in children()}
    (run,) = pd.read_csv("results/small/runs.csv").itertuples()
    (count,) = pd.read_csv("results/small/resources.csv").itertuples()
    assert (shown[run.run_id].metrics["cost"], shown[run.run_id].params["layers"]) == (
        run.cost,
        "1",
    )
    assert shown[count.run_id].metrics["t_total"] == count.t_total
