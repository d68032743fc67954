"""What the workflow learns of VQLS through the `Solver` interface alone."""

from pathlib import Path

import pandas as pd

from burgersflow.config.parsing import parse_study
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.specs import run_rule
from burgersflow.pipeline.stages.measure_gradients import VarianceJob

import driving

PROBLEM = {"n_x": 2, "n_t": 2, "alpha": 1}


def test_the_backend_that_ran_is_a_column(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vqls = {"layers": 1, "budget": 4, "engine": "postselect", "optimizer": "cobyla"}
    config = {"problem": PROBLEM, "error_budget": False, "vqls": vqls}
    driving.run_in_process(parse_study(config, Path("a")))
    assert list(pd.read_csv("results/a/runs.csv").ran_on) == ["native"]


def test_gradients_are_measured_only_for_a_solver_with_an_ansatz(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = {"problem": PROBLEM, "qsvt": {}, "comparison": {"gradient_sizes": [2]}}
    assert Plan(parse_study(config, Path("a"))).jobs(VarianceJob) == {}
    config["vqls"] = {"ansatz": "sim1", "layers": [1, 2]}
    (job,) = Plan(parse_study(config, Path("a"))).jobs(VarianceJob).values()
    run_rule("measure_gradients", job.model_dump_json())
    table = pd.read_csv(job.directory / "variance.csv")
    assert list(table.cost_function) == ["local", "global"] * 2
    assert list(table.parameters) == [4, 4, 8, 8]  # an RX and an RZ on each of two qubits
    assert (table.variance > 0).all()
