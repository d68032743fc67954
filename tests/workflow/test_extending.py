"""The four additions of docs/development.md, made as printed and run through the workflow."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from driving import CHECKOUT, command, copy_project

CONFIG = """
problem: {n_x: 2, n_t: 2, alpha: 1, dx: 1, initial: {values: [0.3, -0.1]}}
vqls: {ansatz: ry_cz, layers: 2, budget: 20, seed: [0, 1]}
jacobi: {sweeps: [1, 60]}
"""


def extend(project):
    """Each block of the guide starts with its file, and for a single line with its table."""
    guide = (CHECKOUT / "docs/development.md").read_text()
    blocks = re.findall(r"```\w+\n# (\S+?)(?:, in (\w+))?\n(.*?)```", guide, re.DOTALL)
    assert len(blocks) == 5
    for name, table, text in blocks:
        path = project / name
        path.parent.mkdir(exist_ok=True)
        if table:
            text = re.sub(rf"^{table}\b.*\{{\n", rf"\g<0>{text}", path.read_text(), flags=re.M)
        path.write_text(text)
    (project / "src/burgersflow/solvers/jacobi/__init__.py").touch()
    snakefile = project / "Snakefile"
    include = 'include: "workflow/rules/energy.smk"\n'
    snakefile.write_text(snakefile.read_text().replace("rule all:", f"{include}rule all:"))


@pytest.mark.slow
def test_a_stage_a_solver_an_ansatz_and_a_column(tmp_path, tracked):
    extend(copy_project(tmp_path / "project"))
    (tmp_path / "a.yaml").write_text(CONFIG)
    environment = {"PYTHONPATH": str(tmp_path / "project/src")}
    log = command("burgersflow", "run", "a.yaml", cwd=tmp_path, env=environment).stdout
    assert "JACOBI runs: 2 finished, 0 failed" in log

    (energy,) = tmp_path.glob("results/_stages/energy/*/summary.json")
    assert json.loads(energy.read_text())["metrics"] == {"energy": pytest.approx(0.05)}
    runs = pd.read_csv(tmp_path / "results/a/runs.csv")
    assert list(runs.query("solver == 'vqls'").depth) == [4, 4]
    rough, converged = runs.query("solver == 'jacobi'").itertuples()
    assert converged.velocity_error < 1e-12 < 0.1 < rough.velocity_error
    # One step of backward Euler keeps the mean 0.1, and halves the distance 0.2 from it.
    velocity = pd.read_csv(tmp_path / converged.run_dir / "velocity.csv").u_jacobi
    np.testing.assert_allclose(velocity, [0.3, -0.1, 0.2, 0], atol=1e-12)
    assert (tmp_path / converged.run_dir / "figures/solution.png").exists()
    board = pd.read_csv(tmp_path / "results/a/tables/leaderboard.csv")
    assert (board.contender[0], len(board)) == ("jacobi sweeps=60", 3)

    shown = {r.data.tags.get("burgersflow.run_id"): r.data for r in tracked(tmp_path, "a")[1]}
    assert shown[rough.run_id].metrics["residual"] == rough.residual
    assert shown[rough.run_id].tags["burgersflow.kind"] == "jacobi"
    assert {data.metrics.get("depth") for data in shown.values()} == {4, None}
