"""readout.csv for a system on two axes."""

import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem, solve_qsvt
from burgersflow.config.parsing import parse_study
from burgersflow.storage.files import read_csv

from driving import run_in_process

PLANE = {
    "equation": {"a": "b_x", "b": "a_y"},
    "initial": {"a": "1 + cos(x)/3", "b": "sin(x - y)/2"},
    **{"n_x": 4, "n_y": 4, "length": "2*pi", "n_t": 2, "alpha": 1, "pivot": "auto"},
}


@pytest.mark.slow
def test_each_number_has_its_field_and_its_point(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    readout = {"observable": ["profile", "mean"], "field": ["a", "b"], "window": [0, 2]}
    config = {"name": "plane", "problem": PLANE, "qsvt": {}, "readout": readout}
    run_in_process(parse_study(config, tmp_path / "a.yaml"), "read_out")
    table = read_csv(tmp_path / "results/plane/readout.csv")
    problem = Problem(**PLANE)
    for field, u in zip("ab", solve_qsvt(problem).classical_solution[-1], strict=True):
        rows = table[table["readout.field"] == field]
        profile = rows.query("observable == 'profile'")
        grid = profile.pivot_table("exact_value", index="part", columns="part_y")
        assert_allclose(grid.columns, problem.y)
        assert_allclose(grid, u, atol=1e-3)
        assert_allclose(rows.query("observable == 'mean'").exact_value, [u[:2].mean()], atol=1e-3)
