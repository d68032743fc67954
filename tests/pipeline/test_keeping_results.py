"""`--keep-results`, on results that the first release wrote."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from mlflow import MlflowClient

from burgersflow.config.parsing import load_study, parse_study
from burgersflow.pipeline.messages import forecast
from burgersflow.pipeline.plan import Plan

import driving

RELEASED = Path(__file__).with_name("first_release")
COMMIT = "a474158"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "work"))
    return Path.cwd()


def rewrite(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_study_keeps_them_and_grows_into_mlflow(folder):
    """This is the one quick test that runs the real Snakemake."""
    rewrite(folder / "kept.yaml", "[0, 1]", "[0, 1, 2]")
    released = pd.read_csv(folder / "results/kept/runs.csv")
    before = driving.stamps(folder, "results/_stages/vqls/*/*")
    log = driving.command("burgersflow", "run", "kept.yaml", "--keep-results").stdout
    assert "2 finished runs were computed by other" in log
    assert "1 of 3 VQLS runs to compute" in log
    assert "Kept from other code or libraries: 2" in log
    assert before.items() <= driving.stamps(folder, "results/_stages/vqls/*/*").items()

    runs = pd.read_csv(folder / "results/kept/runs.csv")
    same = ["run_id", "seed", "cost", "seconds", "velocity_error", "run_dir"]
    assert runs[same][:2].equals(released[same])
    assert list(runs.kept) == [True, True, False]
    assert list(runs.code_commit.fillna("").str.startswith(COMMIT)) == [True, True, False]
    assert runs.pde_error.notna().all()
    assert list(pd.read_csv(folder / "results/kept/tables/leaderboard.csv").runs) == [3]
    assert (folder / "results/kept/report.html").exists()

    client = MlflowClient(f"sqlite:///{folder}/results/mlflow.db")
    shown = client.search_runs([client.get_experiment_by_name("kept").experiment_id])
    by_id = {run.data.tags.get("burgersflow.run_id"): run.data for run in shown}
    assert len(shown) == 3 + 1 + 1
    for row in runs.itertuples():
        data = by_id[row.run_id]
        assert (data.metrics["cost"], data.tags["burgersflow.code_hash"]) == (
            row.cost,
            row.code_hash,
        )


def test_without_the_flag_it_says_so_first_and_computes_them_again(folder):
    plan = Plan(load_study(Path("kept.yaml")))
    for path in folder.glob("results/_stages/vqls/*/provenance.json"):
        record = json.loads(path.read_text())
        path.write_text(json.dumps(record | {"packages": {"scipy": "0.1"}}))
    offer, count = forecast(plan)
    assert offer.startswith("2 finished runs were computed by other libraries (scipy 0.1 -> ")
    assert offer.endswith("will be computed again. To keep them, add --keep-results.")
    assert count == "Study kept: 2 of 2 VQLS runs to compute."
    driving.run_in_process(plan.study)
    assert not pd.read_csv(folder / "results/kept/runs.csv").kept.any()
    assert forecast(Plan(plan.study)) == ["Study kept: 0 of 2 VQLS runs to compute."]


@pytest.mark.parametrize(
    ("old", "new"), [("budget: 6", "budget: 7"), ("-0.1", "-0.2"), ("alpha: 1", "alpha: 1, nu: 2")]
)
def test_a_run_with_other_settings_is_never_kept(folder, old, new):
    rewrite(folder / "kept.yaml", old, new)
    assert Plan(load_study(Path("kept.yaml"))).replaceable() == {}


def test_a_failed_or_damaged_run_is_never_kept(folder):
    failed, damaged = folder.glob("results/_stages/vqls/*")
    rewrite(failed / "summary.json", '"finished"', '"failed"')
    (damaged / "config.json").write_text("{")
    assert Plan(load_study(Path("kept.yaml"))).replaceable() == {}


def test_of_two_earlier_results_the_studys_own_is_kept(folder):
    listed = set(pd.read_csv("results/kept/runs.csv").run_id)
    for run in list(folder.glob("results/_stages/vqls/*")):
        shutil.copytree(run, f"{str(run)[:-12]}{'0' * 12}", copy_function=shutil.copy)
    assert {
        path.name for path in Plan(load_study(Path("kept.yaml"))).replaceable().values()
    } == listed


def test_a_run_without_the_later_columns_and_files_is_kept_too(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "tracking/release_1", tmp_path / "results")
    monkeypatch.chdir(tmp_path)
    (released,) = pd.read_csv("results/small/runs.csv").itertuples()
    vqls = {"layers": 1, "optimizer": {"maxiter": 2}, "seed": [0, 1]}
    study = parse_study({"problem": {"n_x": 2, "n_t": 2, "alpha": 1}, "vqls": vqls}, Path("small"))
    driving.run_in_process(study, "draw_study", kept=Plan(study).replaceable())
    kept, _ = pd.read_csv("results/small/runs.csv").itertuples()
    assert (kept.run_id, kept.cost, kept.kept) == (released.run_id, released.cost, True)
    assert Path("results/small/figures/leaderboard.png").exists()
