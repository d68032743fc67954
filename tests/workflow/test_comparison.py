"""A comparison with plug-ins, some of whose runs fail, through the real workflow."""

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

CONFIG = """
problem: {n_x: 2, n_t: 2, alpha: 1, initial: {values: [0.3, -0.1]}}
comparison: {target: 1e-3}
run_figures: false
trace_points: 5
vqls: {ansatz: real_amplitudes, layers: 1, budget: 60, seed: {range: 4}}
cases:
  - vqls: {optimizer: [BFGS, "mine:fickle"]}
  - vqls: {ansatz: "mine:ansatz", layers: 2}
  - vqls: {optimizer: nft, engine: postselect, shots: 200, noise: {readout: 0.01}, budget: 9}
"""
PLUGINS = """
import os, signal
from pathlib import Path
from helper import STEP

def ansatz(num_qubits, layers):
    from qiskit.circuit.library import efficient_su2
    return efficient_su2(num_qubits, reps=layers)

def fickle(fun, x0):
    fun(x0)
    turns = Path("turns")
    turns.write_text(turn := turns.read_text() + "x")
    if len(turn) == 1:
        raise RuntimeError("out of ideas")
    if len(turn) == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    return x0 * (float("nan") if len(turn) == 3 else STEP)
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "configs").mkdir()
    for name, text in {"duel.yaml": CONFIG, "mine.py": PLUGINS, "helper.py": "STEP = 1"}.items():
        (tmp_path / "configs" / name).write_text(text)
    (tmp_path / "turns").touch()
    return tmp_path


def test_failures_count_and_are_retried(folder, command, tracked):
    def run(**options):
        done = command(
            "burgersflow", "run", "configs/duel.yaml", "--cores=1", cwd=folder, **options
        )
        return done, pd.read_csv(folder / "results/duel/runs.csv")

    done, runs = run(check=False)
    assert done.returncode == 1
    assert "3 of 16 runs failed" in done.stdout
    assert "Traceback" not in done.stdout
    failed = runs[runs.status == "failed"]
    assert sorted(failed.error) == [
        "FloatingPointError: the optimizer asked for angles that are not finite",
        "RuntimeError: out of ideas",
        "its process ended by SIGKILL; out of memory?",
    ]
    sampled = runs[runs.engine == "postselect"]
    assert (sampled.shots_spent == 200 * sampled.circuits).all()
    assert (sampled.acceptance_rate > 0).all()

    board = pd.read_csv(folder / "results/duel/tables/leaderboard.csv").set_index("optimizer")
    assert tuple(board.loc["mine:fickle", ["runs", "failed", "success_rate"]]) == (4, 3, 0)
    bfgs = runs[runs.optimizer == "bfgs"].velocity_error
    assert board.success_rate["bfgs"] == (bfgs <= 1e-3).mean() > 0
    assert board.error_median["bfgs"] == pytest.approx(bfgs.median())
    figures = {path.stem for path in folder.glob("results/duel/figures/*.pdf")}
    assert {"leaderboard", "error_against_size", "error_against_shots_spent"} <= figures

    client, found = tracked(folder, "duel")
    shown = {run.data.tags.get("burgersflow.run_id"): run for run in found}
    assert {key for key, run in shown.items() if run.info.status == "FAILED"} == set(failed.run_id)
    assert sum(key.startswith("success_rate/") for key in shown[None].data.metrics) == 4
    row = runs.iloc[0]
    history = {
        m.step: m.value for m in client.get_metric_history(shown[row.run_id].info.run_id, "cost")
    }
    assert (len(history), history[row.evaluations - 1]) == (5, row.cost)

    _, retried = run()
    assert set(retried.status) == {"finished"}
    assert (folder / "turns").read_text() == "x" * 7
    assert retried.seconds.drop(failed.index).equals(runs.seconds.drop(failed.index))
    assert [run.info.status for run in tracked(folder, "duel")[1]] == ["FINISHED"] * 18

    (folder / "configs/helper.py").write_text("STEP = 0.5")
    _, edited = run()
    changed = edited.seconds != retried.seconds
    assert changed.equals((runs.optimizer == "mine:fickle") | (runs.ansatz == "mine:ansatz"))
