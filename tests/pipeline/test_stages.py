import pytest

from burgersflow.circuits.gates import permutations
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.config.parsing import parse_study
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.stages import build_matrix, decompose, encode
from burgersflow.pipeline.stages.encode import CircuitsJob
from burgersflow.storage.files import read_csv, read_json, write_json

import driving


@pytest.fixture
def job(uneven, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = CircuitsJob(problem=uneven(4, 2, 3), decomposition="paper")
    build_matrix.run(job.matrix)
    decompose.run(job.terms)
    return job


def test_the_circuits_stage_fails_without_its_swaps(job, monkeypatch):
    encode.run(job)
    assert read_json(job.directory / "summary.json")["metrics"]["matrix_error"] < 1e-12
    (job.directory / "summary.json").unlink()
    monkeypatch.setattr(permutations, "_adjacent_swaps", lambda move: [])
    with pytest.raises(VerificationError):
        encode.run(job)
    assert not (job.directory / "summary.json").exists()


def test_a_study_whose_runs_all_fail_still_gets_its_tables_and_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "broken.py").write_text("def stop(fun, x0):\n    raise SystemExit('no')")
    solver = {"optimizer": "broken:stop", "seed": [0, 1], "layers": [1, 2]}
    study = parse_study({"problem": {"n_x": 2, "n_t": 2}, "vqls": solver}, tmp_path / "a.yaml")
    driving.run_in_process(study, "draw_study")
    board = read_csv(tmp_path / "results/a/tables/leaderboard.csv")
    assert (
        board[["failed", "success_rate", "error_median"]].values.tolist()
        == [[2, 0, float("inf")]] * 2
    )
    assert (tmp_path / "results/a/figures/leaderboard.png").exists()
    assert "0 finished, 4 failed" in (tmp_path / "results/a/tables/summary.txt").read_text()


def test_a_failure_that_another_study_has_mended_is_collected_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = {"problem": {"n_x": 2, "n_t": 2}, "vqls": {"budget": 4}, "error_budget": False}
    study = driving.run_in_process(parse_study(config, tmp_path / "a.yaml"))
    (batch,) = Plan(study).batches.values()
    marker = batch.directory / "solved.json"
    assert marker.exists()
    assert batch.stale_markers() == []
    write_json(marker, {"failed": [batch.runs[0].id]})
    assert batch.stale_markers() == [marker]


def test_a_contender_whose_median_run_failed_is_still_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    plugin = "turns = [1]\ndef once(fun, x0):\n    return x0 * turns.pop()"
    (tmp_path / "tiring.py").write_text(plugin)
    solver = {"optimizer": "tiring:once", "seed": [0, 1, 2], "layers": 1}
    config = {"problem": {"n_x": 2, "n_t": 2}, "vqls": solver, "error_budget": False}
    driving.run_in_process(parse_study(config, tmp_path / "a.yaml"), "draw_study")
    assert "1 finished, 2 failed" in (tmp_path / "results/a/tables/summary.txt").read_text()
    assert (tmp_path / "results/a/figures/leaderboard.png").exists()
