"""A study with both solvers, read-outs and estimates, down to its tables, figures and MLflow."""

import json
from pathlib import Path

import numpy as np
import pytest
from mlflow import MlflowClient
from qiskit import qasm3
from qiskit.quantum_info import Statevector
from typer.testing import CliRunner

from burgersflow import Problem, estimate, read_out, solve_qsvt
from burgersflow.cli.commands import app
from burgersflow.config.parsing import ConfigError, parse_study
from burgersflow.storage.files import read_csv

from driving import run_in_process

HEAT = {"equation": "heat", "alpha": 1, "length": "2*pi", "initial": "sin(x)"}
CONFIG = {
    "name": "both",
    "problem": HEAT,
    "vqls": {"layers": 1, "budget": 30, "seed": [0, 1]},
    "qsvt": {"method": ["reflection", "inversion"]},
    "readout": {"observable": ["energy", "mode"], "shots": 10**6},
    "cases": [
        {"estimate": {"tolerance": [0.1, 0.05, 0.02]}},
        {"problem": {"t_final": [1, 2]}, "estimate": {"tolerance": 1e-4, "fixed": ["n_x", "n_t"]}},
    ],
}


@pytest.mark.slow
def test_a_study_with_every_section(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    study = parse_study(CONFIG, tmp_path / "a.yaml")
    run_in_process(study, "collect_problems", "draw_study", "publish")
    folder, p = Path("results/both"), Problem(**HEAT)

    runs = read_csv(folder / "runs.csv")
    assert runs["solver"].value_counts().to_dict() == {"vqls": 6, "qsvt": 6}
    row, result = runs.query("method == 'inversion'").iloc[0], solve_qsvt(p, "inversion")
    assert (row["degree"], row["success_probability"]) == (
        result.degree,
        result.success_probability,
    )

    readings = read_csv(folder / "readout.csv").query("run_id == @row.run_id")
    assert readings["part"].fillna("").tolist() == ["", "cos", "sin"]
    assert readings["value"].iloc[0] == read_out(result, shots=10**6).value

    estimates, found = read_csv(folder / "estimates.csv"), estimate(p, 0.02)
    assert estimates["status"].tolist() == ["priced"] * 3 + ["out of reach"] * 2
    assert estimates.loc[2, ["t_count", "n_x"]].tolist() == [
        found.summary["t_count"],
        found.problem.n_x,
    ]
    assert "n_t = 4 misses the flow between its levels" in estimates["reason"][3]
    assert "3 priced, 2 out of reach" in (folder / "tables/summary.txt").read_text()
    assert read_csv(folder / "tables/price_exponents.csv")["points"].tolist() == [3]
    assert {"price.png", "readout_cost.png"} <= {
        path.name for path in (folder / "figures").iterdir()
    }

    client = MlflowClient(f"sqlite:///{tmp_path}/results/mlflow.db")
    published = client.search_runs([client.get_experiment_by_name("both").experiment_id])
    metrics = [run.data.metrics for run in published]
    assert found.summary["t_count"] in [each.get("t_count") for each in metrics]
    assert result.success_probability in [each.get("success_probability") for each in metrics]


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"readout": {}}, "add a solver's section"),
        ({"qsvt": {}, "readout": {"level": 9}}, "readout.level: 9 is not among"),
        ({"qsvt": {"engine": "circuit"}, "problem": {"n_x": 64}}, "qsvt: the engine 'circuit'"),
        ({"estimate": {"tolerence": 0.1}}, "did you mean 'tolerance'"),
    ],
)
def test_faults_in_the_sections(tmp_path, config, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_study(config, tmp_path / "a.yaml")


@pytest.mark.slow
def test_the_exported_circuit_solves_the_system(tmp_path):
    config, out = tmp_path / "a.yaml", tmp_path / "out"
    config.write_text("problem: {n_x: 2, n_t: 2, alpha: 1, initial: 1 + x}\nqsvt: {tolerance: 0.1}")
    done = CliRunner().invoke(
        app, ["export", str(out), "--config", str(config), "--solver", "qsvt"]
    )
    assert done.exit_code == 0, done.output
    assert json.loads((out / "manifest.json").read_text())["qsvt"]["tolerance"] == 0.1
    result = solve_qsvt(Problem(n_x=2, n_t=2, alpha=1, initial="1 + x"), tolerance=0.1)
    kept = Statevector(qasm3.load(out / "qsvt.qasm")).data[:4]
    np.testing.assert_allclose(kept / np.linalg.norm(kept), result.state, atol=1e-10)
