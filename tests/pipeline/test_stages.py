import pytest

from burgersflow.circuits.gates import permutations
from burgersflow.circuits.verification.recovery import VerificationError
from burgersflow.config.parsing import parse_study
from burgersflow.pipeline.jobs import CircuitsJob
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.stages import circuits, matrix, terms
from burgersflow.storage import provenance
from burgersflow.storage.files import atomic, read_csv, read_json, write_json

import driving


@pytest.fixture
def job(uneven, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = CircuitsJob(problem=uneven(4, 2, 3), decomposition="paper")
    matrix.run(job.matrix)
    terms.run(job.terms)
    return job


def test_the_circuits_stage_fails_without_its_swaps(job, monkeypatch):
    circuits.run(job)
    assert read_json(job.directory / "summary.json")["metrics"]["matrix_error"] < 1e-12
    (job.directory / "summary.json").unlink()
    monkeypatch.setattr(permutations, "_adjacent_swaps", lambda move: [])
    with pytest.raises(VerificationError):
        circuits.run(job)
    assert not (job.directory / "summary.json").exists()


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("old")

    def interrupted():
        with atomic(path) as scratch:
            scratch.write_text("half")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        interrupted()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("runs.csv", "old")]


def test_a_file_of_another_format_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text('{"format_version": 99}')
    with pytest.raises(ValueError, match="format 99"):
        read_json(tmp_path / "summary.json")


def test_the_code_hash_follows_its_own_sources_only(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "PACKAGE", tmp_path)
    fresh = provenance.code_hash.__wrapped__
    for name in ("model", "figures"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "a.py").write_text("x = 1")
    before = fresh("model")
    (tmp_path / "figures" / "a.py").write_text("x = 2")
    assert fresh("model") == before
    (tmp_path / "model" / "a.py").write_text("x = 2")
    assert fresh("model") != before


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
    batch.drop_stale_markers()
    marker = batch.directory / "solved.json"
    assert marker.exists()
    write_json(marker, {"failed": [batch.runs[0].id]})
    batch.drop_stale_markers()
    assert not marker.exists()
