"""`load_results`, `compare` and `clean`, on today's results and on the first release's."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

from burgersflow import Problem, load_results, solve
from burgersflow.cli import app
from burgersflow.config.parsing import load_study
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.workdir.locks import claim
from burgersflow.storage.uses import record_uses

import driving

RELEASED = Path(__file__).parents[1] / "pipeline/first_release"
TINY = Problem(n_x=2, n_t=2, alpha=1, initial=[0.3, -0.1])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def plan_of(name, text):
    Path(f"{name}.yaml").write_text(text)
    plan = Plan(load_study(Path(f"{name}.yaml")))
    record_uses(plan.directory, plan.folders())
    return plan


def run(name, text, problem=driving.TINY):
    driving.run_in_process(plan_of(name, problem + text).study, "collect_problems")


def command(*words, status=0):
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def test_tables_traces_and_velocities_are_those_of_solve(folder, monkeypatch):
    run("a", "vqls: {budget: 9, layers: 1, seed: [0, 1]}\nqsvt: {}")
    monkeypatch.chdir("/")
    results = load_results("a", folder)
    assert sorted(results.runs.solver) == ["qsvt", "vqls", "vqls"]
    assert (len(results.resources), len(results.problems), len(results.estimates)) == (1, 1, 0)
    assert "leaderboard" in results.tables
    (run_id,) = results.runs.query("seed == 1").run_id
    expected = solve(TINY, budget=9, layers=1, seed=1)
    assert_allclose(results.trace(run_id).cost, expected.trace, atol=1e-12)
    assert_allclose(results.velocity(run_id), expected.velocity, atol=1e-12)
    (other,) = results.runs.query("solver == 'qsvt'").run_id
    assert_array_equal(results.velocity(other, "classical"), expected.classical_velocity)
    with pytest.raises(ValueError, match=r"the qsvt run .* has no trace\.csv"):
        results.trace(other)
    with pytest.raises(ValueError, match="expected a run_id"):
        results.velocity(0)
    with pytest.raises(ValueError, match=r"b: no such study .*it has a"):
        load_results("b", folder)


def test_text_comes_back_as_it_was_typed():
    run("a", "vqls: {budget: 4}", "problem: {n_x: 4, n_t: 2, alpha: 1, initial: -sin(x)}\n")
    assert list(load_results("a").runs["initial.formula"]) == ["-sin(x)"]


def test_a_newer_format_is_refused():
    run("a", "")
    Path("results/a/config.json").write_text('{"format_version": 99}')
    with pytest.raises(ValueError, match="has format 99"):
        load_results("a")


def test_the_first_releases_results_open():
    results = load_results("kept", RELEASED)
    assert list(results.runs.solver) == ["vqls", "vqls"]
    for row in results.runs.itertuples():
        u, classical = results.velocity(row.run_id), results.velocity(row.run_id, "classical")
        assert u.shape == (2, 2)
        error = ((u - classical) ** 2).sum() ** 0.5 / (classical**2).sum() ** 0.5
        assert error == pytest.approx(row.velocity_error)
        assert results.trace(row.run_id).cost.iloc[-1] == row.cost


def test_compare_ranks_each_studys_own_seeds():
    run("a", "vqls: {budget: 60, optimizer: [bfgs, spsa], seed: [0, 1]}")
    run("b", "vqls: {budget: 60, optimizer: bfgs, seed: [1, 2, 3]}")
    shown = command("compare", "a", "b")
    board = pd.read_csv("results/_comparisons/a+b/tables/leaderboard.csv")
    runs = {name: load_results(name).runs for name in "ab"}
    assert sorted(board.contender) == ["a: bfgs", "a: spsa", "b: bfgs"]
    for row in board.itertuples():
        errors = runs[row.study].query(f"optimizer == '{row.optimizer}'").velocity_error
        assert (row.runs, row.success_rate) == (len(errors), (errors <= 0.01).mean())
        assert row.error_median == pytest.approx(errors.median())
        assert row.contender in shown
    assert (list(board["rank"]), board.contender.iloc[-1]) == ([1, 2, 3], "a: spsa")
    assert Path("results/_comparisons/a+b/figures/leaderboard.pdf").exists()


def test_compare_keeps_problems_apart_and_guesses_no_target():
    shutil.copytree(RELEASED / "results", "results")
    Path("results/kept/config.json").write_text(
        json.dumps({"format_version": 1, "comparison": {"target": 0.01}})
    )
    same = (RELEASED / "kept.yaml").read_text()
    run("same", same, problem="")
    run("other", "vqls: {budget: 4}\ncomparison: {target: 0.5}", "problem: {n_x: 2, nu: 3}\n")
    run("none", "")
    assert "targets differ (kept 0.01, other 0.5)" in command("compare", "kept", "other", status=2)
    assert "none: has no runs" in command("compare", "kept", "none", status=2)
    assert "ranked within each" in command("compare", "kept", "same", "other", "--target", "0.1")
    (out,) = Path("results/_comparisons").iterdir()
    board = pd.read_csv(out / "tables/leaderboard.csv").set_index("study")
    assert board.problem["kept"] == board.problem["same"] != board.problem["other"]
    assert sorted(board["rank"]) == [1, 1, 2]
    assert len(list(out.glob("figures/*.png"))) == 2


def test_compare_keeps_apart_problems_whose_data_files_share_a_name():
    for name, values in {"a": "0.3\n-0.1\n", "b": "0.2\n0.7\n"}.items():
        Path("u0.csv").write_text(values)
        run(name, "vqls: {budget: 4}", "problem: {n_x: 2, n_t: 2, initial: {path: u0.csv}}\n")
    assert "ranked within each" in command("compare", "a", "b")
    board = pd.read_csv("results/_comparisons/a+b/tables/leaderboard.csv")
    assert (list(board.problem), list(board["rank"])) == (["as in a", "as in b"], [1, 1])


def test_clean_removes_only_what_no_study_uses_and_only_on_request(folder):
    run("a", "vqls: {budget: 4, seed: [0, 1, 2]}")
    dropped, shared = (Path(name) for name in load_results("a").runs.run_dir[1:])
    run("a", "vqls: {budget: 4, seed: 0}")
    plan_of("unfinished", driving.TINY + "vqls: {budget: 4, seed: 2}")
    before = set(folder.glob("results/**/*"))
    assert str(dropped) in command("clean", "--list")
    assert set(folder.glob("results/**/*")) == before

    lock = claim(folder)
    assert "another run" in command("clean", "--delete", status=2)
    lock.release()
    command("clean", "--delete")
    gone = {path.relative_to(folder) for path in before if not path.exists()}
    assert {Path(*path.parts[:4]) for path in gone if "batches" not in path.parts} == {dropped}
    assert shared.exists()
    assert "no study uses: 0" in command("clean")


def test_clean_spares_the_first_releases_results_and_refuses_in_doubt(folder):
    shutil.copytree(RELEASED / "results", "results")
    assert "is unfinished" in command("clean", "--delete", status=2)
    Path("results/kept/resources.csv").write_text("run_id,run_dir\n")
    Path("results/_stages/variance/unlisted").mkdir(parents=True)
    assert "no study uses: 0" in command("clean", "--delete")
