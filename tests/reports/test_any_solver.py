"""The reports take what they know of a solver from its class."""

from pathlib import Path

import pandas as pd

from burgersflow import Problem
from burgersflow.reports.comparison.figures import comparison_figures
from burgersflow.reports.comparison.leaderboard import contenders_among
from burgersflow.solvers.interface import Solver
from burgersflow.solvers.registry import SOLVERS
from burgersflow.storage.axes import varying_in
from burgersflow.storage.stored import StoredJob


class Sampling(Solver):
    name = "sampling"
    named_by = ("estimator",)


def test_a_solver_without_an_ansatz_gets_its_figure_against_shots(monkeypatch):
    monkeypatch.setitem(SOLVERS, "sampling", Sampling)
    problem, jobs, rows = Problem(), [], []
    for shots in (10, 100, 1000):
        for seed in (1, 3):
            section = {"estimator": "mean", "shots": shots, "seed": seed}
            settings = {"problem": problem.model_dump(mode="json"), "sampling": section}
            jobs.append(StoredJob(Path(f"run-{shots}-{seed}"), problem, settings))
            vars(jobs[-1])["summary"] = {"status": "finished"}  # in place of its summary.json
            rows.append((jobs[-1].id, "finished", seed / shots))
    runs = pd.DataFrame(rows, columns=["run_id", "status", "velocity_error"])
    contenders = contenders_among(jobs, runs, {problem: ""})
    points = dict(comparison_figures(contenders, 0.01))["error_against_noise"].data
    assert set(points["ansatz"]) == {"SAMPLING"}
    assert points["error_median"].round(12).tolist() == [0.2, 0.02, 0.002]


def test_an_option_that_follows_a_solvers_main_choice_is_no_axis(monkeypatch):
    monkeypatch.setitem(SOLVERS, "sampling", Sampling)
    rows = [{"estimator": "mean", "estimator.bins": 1}, {"estimator": "mode", "estimator.bins": 9}]
    assert varying_in(rows) == ["estimator"]
    rows.append({"estimator": "mode", "estimator.bins": 5})
    assert varying_in(rows) == ["estimator", "estimator.bins"]
