"""`--keep-results` and `load_results`, on a VQLS and a QSVT run that the second release wrote."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from burgersflow import load_results
from burgersflow.config.parsing import load_study
from burgersflow.pipeline.plan import Plan

import driving

RELEASED = Path(__file__).with_name("second_release")
COMMIT = "5e6c4ff"


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "work"))
    return Path("walled.yaml")


def run_keeping_results(config, *more_rules):
    study = load_study(config)
    driving.run_in_process(study, *more_rules, kept=Plan(study).replaceable())
    return load_results("walled")


def test_its_results_open():
    results = load_results("walled", RELEASED)
    assert sorted(results.runs.solver) == ["qsvt", "vqls"]
    for row in results.runs.itertuples():
        u, classical = results.velocity(row.run_id), results.velocity(row.run_id, "classical")
        assert_allclose(classical[0], 0.3 * np.sin(np.linspace(0, np.pi, 4)), atol=1e-12)
        error = np.linalg.norm(u - classical) / np.linalg.norm(classical)
        assert error == pytest.approx(row.velocity_error)


def test_its_runs_are_kept_tabled_and_read_out(config):
    released = pd.read_csv("results/walled/runs.csv")
    before = driving.stamps(Path.cwd(), "results/_stages/*/*/*")
    config.write_text(config.read_text() + "readout: {observable: mean}\n")
    results = run_keeping_results(config)

    after = driving.stamps(Path.cwd(), "results/_stages/*/*/*")
    assert {path: at for path, at in after.items() if path.parts[2] in ("vqls", "qsvt")} == before
    runs = results.runs
    assert list(runs.run_id) == list(released.run_id)
    assert runs.kept.all()
    assert runs.code_commit.str.startswith(COMMIT).all()
    assert list(runs.solution_error) == list(released.velocity_error)
    assert_allclose(runs.pde_error, released.pde_error, rtol=1e-6)

    assert list(results.readout.run_id) == list(runs.run_id)
    assert results.readout.note.isna().all()
    (qsvt,) = runs.query("solver == 'qsvt'").run_id
    mean = results.readout.set_index("run_id").exact_value[qsvt]
    assert mean == pytest.approx(results.velocity(qsvt, "classical")[-1].mean(), rel=0.1)


@pytest.mark.slow
def test_its_runs_are_drawn(config):
    run_keeping_results(config, "draw_study")
    drawn = {path.stem for path in Path("results/walled/figures").glob("*.png")}
    assert {"solution", "error_budget"} <= drawn


def test_a_run_with_another_forcing_is_not_kept(config):
    config.write_text(config.read_text().replace("cos(t)", "cos(2*t)"))
    assert Plan(load_study(config)).replaceable() == {}
