"""Several folders, and folders that move, with one store."""

import shutil

import pytest
from mlflow import MlflowClient

from publishing import (
    annotate,
    assert_annotated,
    assert_settled,
    assert_shows,
    compute,
    everything,
    publish,
    run_ids,
)


def test_two_folders_keep_each_others_runs(tmp_path, shared):
    a, b = compute(tmp_path / "a", [2, 4]), compute(tmp_path / "b", 2)
    first = publish(a)
    for run_id in run_ids(first):
        annotate(shared, run_id)
    of_a = everything(shared)
    second = publish(b)
    assert of_a.items() <= everything(shared).items()
    # The count is the same result in both; the VQLS run took other seconds.
    assert len(set(run_ids(second)) - set(of_a)) == 2
    assert_settled(shared, a, b)


def test_a_shared_count_passes_to_the_folder_that_still_lists_it(tmp_path, database):
    a, b = compute(tmp_path / "a", 2), compute(tmp_path / "b", 2)
    publish(a)
    before = publish(b)
    publish(compute(a, 4))
    assert publish(b) == before
    assert_settled(database, a, b)


def test_a_copy_uses_the_originals_runs_and_leaves_them_as_they_are(tmp_path, shared):
    a = compute(tmp_path / "a")
    first = publish(a)
    annotate(shared, first["parent_run"])
    of_a = everything(shared)
    b = shutil.copytree(a, tmp_path / "b", copy_function=shutil.copy)
    assert publish(b) == first
    grown = publish(compute(b, [2, 4]))
    assert first["runs"].items() < grown["runs"].items()
    assert of_a.items() <= everything(shared).items()
    assert_settled(shared, a, b)


@pytest.mark.slow
def test_copies_that_cannot_see_each_other_come_to_rest(tmp_path, server):
    a = compute(tmp_path / "a")
    publish(a)
    b = shutil.copytree(a, tmp_path / "b")
    a = a.rename(tmp_path / "on another machine")
    publish(compute(b, 4))
    publish(a)
    assert_settled(server, b, a)


def test_a_moved_folder_keeps_its_runs_and_does_not_come_back(tmp_path, shared):
    first = publish(compute(tmp_path / "a"))
    for run_id in run_ids(first):
        annotate(shared, run_id)
    moved = (tmp_path / "a").rename(tmp_path / "déplacé ici")
    grown = publish(compute(moved, [2, 4]))
    assert set(run_ids(first)) < set(run_ids(grown)) == set(everything(shared))
    for run_id in run_ids(first):
        assert_annotated(shared, run_id)
    assert_shows(shared, moved, grown)
    assert not (tmp_path / "a").exists()
    assert f"{tmp_path}/a/" not in shared.get_experiment_by_name("small").artifact_location


@pytest.mark.slow
def test_another_folder_does_not_bring_a_moved_one_back(tmp_path, database):
    first = publish(compute(tmp_path / "a"))
    for run_id in run_ids(first):
        annotate(database, run_id)
    moved = (tmp_path / "a").rename(tmp_path / "moved")
    publish(compute(tmp_path / "b"))
    assert publish(moved) == first
    assert not (tmp_path / "a").exists()
    for run_id in run_ids(first):
        assert_annotated(database, run_id)
    assert_settled(database, moved, tmp_path / "b")


def test_a_folder_that_moved_without_its_artifacts(tmp_path, database):
    first = publish(compute(tmp_path / "a"))
    moved = (tmp_path / "a").rename(tmp_path / "moved")
    shutil.rmtree(moved / "results/_artifacts")
    assert publish(moved) == first
    assert_shows(database, moved, first)
    assert not (tmp_path / "a").exists()


@pytest.mark.slow
def test_a_database_within_the_folder_is_copied_with_it(tmp_path, empty_store, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///elsewhere.db")
    a = compute(tmp_path / "a")
    shutil.copy(empty_store, a / "elsewhere.db")
    first = publish(a)
    b = shutil.copytree(a, tmp_path / "b")
    grown = publish(compute(b, [2, 4]))
    assert set(run_ids(first)) < set(run_ids(grown))
    assert_shows(MlflowClient(f"sqlite:///{a}/elsewhere.db"), a, first)
    assert_shows(MlflowClient(f"sqlite:///{b}/elsewhere.db"), b, grown)


def test_a_guest_in_another_folders_embedded_store(tmp_path, embedded, monkeypatch):
    a, b = compute(tmp_path / "a"), compute(tmp_path / "b")
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", embedded.tracking_uri)
        of_guest = publish(b)
    assert_shows(embedded, a, publish(a))
    assert_shows(embedded, b, of_guest)
