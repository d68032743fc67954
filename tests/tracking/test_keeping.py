"""What publishing again may, and may not, do to the runs of one folder."""

import csv
import json
import shutil

import pytest
from mlflow import MlflowClient

from burgersflow.pipeline.runs.single import RunJob
from burgersflow.pipeline.stages.solve import FORCE

from publishing import (
    NOTE,
    STUDY,
    annotate,
    assert_annotated,
    assert_settled,
    compute,
    everything,
    files_of,
    publish,
    run_ids,
)

TOUCHES = {
    "name": lambda client, run_id: client.update_run(run_id, name="mine"),
    "note": lambda client, run_id: client.set_tag(run_id, NOTE, "why?"),
    "file": lambda client, run_id: client.log_text(run_id, "why?", "figures/mine.txt"),
    "metric": lambda client, run_id: client.log_metric(run_id, "mine", 1),
}


def solved(receipt):
    """The MLflow ids of the VQLS runs."""
    return [run_id for job, run_id in receipt["runs"].items() if "-cg-" in job]


def test_what_a_person_typed_outlasts_a_grown_grid_and_a_restored_experiment(tmp_path, embedded):
    a = compute(tmp_path / "a")
    figures = a / STUDY / "figures"
    figures.mkdir()
    (figures / "old.csv").write_text("1")
    first = publish(a)
    for run_id in run_ids(first):
        annotate(embedded, run_id)
    embedded.set_experiment_tag(first["experiment_id"], NOTE, "my thesis")
    embedded.delete_experiment(first["experiment_id"])
    (figures / "old.csv").rename(figures / "new.csv")
    grown = publish(compute(a, [2, 4]))
    assert set(run_ids(first)) < set(run_ids(grown)) == set(everything(embedded))
    for run_id in run_ids(first):
        assert_annotated(embedded, run_id)
    shown = {name for name in files_of(embedded, first["parent_run"]) if "figures/" in name}
    assert shown == {"figures/new.csv", "figures/sketch.txt"}
    assert embedded.get_experiment(first["experiment_id"]).tags[NOTE] == "my thesis"
    assert_settled(embedded, a)


def test_a_name_that_nobody_typed_follows_the_grid(tmp_path, embedded):
    (run_id,) = solved(publish(compute(tmp_path / "a")))
    assert "n_t" not in embedded.get_run(run_id).info.run_name
    publish(compute(tmp_path / "a", [2, 4]))
    assert embedded.get_run(run_id).info.run_name == "vqls n_t=2"


def test_a_run_that_is_computed_again_stays_beside_the_new_one(tmp_path, embedded, monkeypatch):
    first = publish(compute(tmp_path / "a"))
    (old,) = solved(first)
    files = files_of(embedded, old)
    monkeypatch.setenv(FORCE, "1")
    second = publish(compute(tmp_path / "a"))
    assert set(run_ids(first)) - set(run_ids(second)) == {old}
    run = embedded.get_run(old)
    assert (run.info.lifecycle_stage, run.data.tags["burgersflow.current"]) == ("active", "false")
    assert files_of(embedded, old) == files
    assert_settled(embedded, tmp_path / "a")


def test_other_trace_points_fill_in_the_same_run(tmp_path, embedded):
    def history(trace_points):
        assert solved(publish(compute(a, trace_points=trace_points))) == [run_id]
        return sorted((m.step, m.value) for m in embedded.get_metric_history(run_id, "cost"))

    a = compute(tmp_path / "a", trace_points=3)
    (run_id,) = solved(publish(a))
    with next(a.glob("results/_stages/vqls/*/trace.csv")).open() as file:
        trace = [(step, float(row["cost"])) for step, row in enumerate(csv.DictReader(file))]
    assert len(history(3)) == 3
    more = history(8)
    assert set(more) < set(trace)
    assert embedded.get_run(run_id).data.tags["burgersflow.trace_points"] == str(len(more))
    assert history(None) == history(3) == trace
    assert "burgersflow.trace_points" not in embedded.get_run(run_id).data.tags


@pytest.mark.parametrize("store", ["embedded", "database"])
def test_counts_that_no_double_holds(tmp_path, store, request):
    client = request.getfixturevalue(store)
    problem = {"n_x": 2**64, "n_t": 2, "alpha": 1}
    a = compute(tmp_path / "a", problem=problem, vqls=None)
    (path,) = a.glob("results/_stages/resources/*/summary.json")
    summary = json.loads(path.read_text())
    summary["metrics"] |= {"t_total": 2**53 + 1, "cx_total": 10**400 + 1}
    path.write_text(json.dumps(summary))
    (run_id,) = publish(a)["runs"].values()
    shown = client.get_run(run_id).data
    assert shown.metrics["t_total"] == 2.0**53
    assert "cx_total" not in shown.metrics
    for key, count in summary["metrics"].items():
        if isinstance(count, int):
            assert int(shown.tags.get(f"burgersflow.exact.{key}") or shown.metrics[key]) == count
    assert_settled(client, a)


@pytest.mark.parametrize("touch", [None, *TOUCHES])
def test_a_failure_is_discarded_after_a_retry_unless_touched(
    tmp_path, embedded, monkeypatch, touch
):
    with monkeypatch.context() as patch:
        patch.setattr(RunJob, "compute", lambda *_: 1 / 0)
        (failed,) = solved(publish(compute(tmp_path / "a")))
    assert embedded.get_run(failed).info.status == "FAILED"
    if touch:
        TOUCHES[touch](embedded, failed)
    receipt = publish(compute(tmp_path / "a"))
    assert embedded.get_run(*solved(receipt)).info.status == "FINISHED"
    assert embedded.get_run(failed).info.lifecycle_stage == ("active" if touch else "deleted")
    assert_settled(embedded, tmp_path / "a")


def test_a_run_that_was_cut_short_is_kept_for_its_note(tmp_path, database, monkeypatch):
    set_terminated = MlflowClient.set_terminated

    def interrupted(self, run_id, status):
        if self.get_run(run_id).data.tags["burgersflow.kind"] == "vqls":
            self.set_tag(run_id, NOTE, "hangs?")
            raise OSError(run_id)
        set_terminated(self, run_id, status)

    a = compute(tmp_path / "a")
    with monkeypatch.context() as patch:
        patch.setattr(MlflowClient, "set_terminated", interrupted)
        with pytest.raises(OSError, match="not published"):
            publish(a)
    (run_id,) = set(everything(database)) - set(run_ids(publish(a)))
    run = database.get_run(run_id)
    assert (run.info.lifecycle_stage, run.info.status) == ("active", "KILLED")
    assert (run.data.tags[NOTE], run.data.tags["burgersflow.current"]) == ("hangs?", "false")


@pytest.mark.parametrize(
    "store",
    [
        "embedded",
        pytest.param("database", marks=pytest.mark.slow),
        pytest.param("server", marks=pytest.mark.slow),
    ],
)
def test_runs_as_the_first_release_tagged_them_are_adopted(tmp_path, store, request):
    client = request.getfixturevalue(store)
    a = compute(tmp_path / "a")
    first = publish(a)
    shutil.rmtree(a / "results/_published")
    client.delete_tag(first["parent_run"], "burgersflow.folder")
    for run_id in run_ids(first):
        client.delete_tag(run_id, "burgersflow.given_name")
        client.set_tag(run_id, "burgersflow.numbers_hash", "0123456789abcdef")
        annotate(client, run_id)
    if store != "embedded":
        assert publish(compute(tmp_path / "b"))["parent_run"] != first["parent_run"]
    assert set(run_ids(first)) < set(run_ids(publish(compute(a, [2, 4]))))
    for run_id in run_ids(first):
        assert_annotated(client, run_id)
    assert_settled(client, a)
