"""The shipped study `paper`, installed from a wheel and run through Snakemake into MLflow."""

import base64
import json
import re
from importlib.metadata import version
from subprocess import DEVNULL
from urllib.parse import unquote

import numpy as np
import pandas as pd
import psutil
import pytest
from qiskit import qasm2, qasm3, qpy
from qiskit.quantum_info import Statevector

from burgersflow import Problem, solve
from burgersflow.config.parsing import load_study
from burgersflow.config.shipped import shipped_studies

import driving
import reference

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def workdir(tmp_path_factory, command, from_wheel):
    path = tmp_path_factory.mktemp("paper") / "mes études"
    command(from_wheel, "run", "paper", "--workdir", path, cwd=path.parent)
    return path


def table(workdir, name):
    return pd.read_csv(workdir / "results" / "paper" / name)


def test_three_layers_solve_it_and_the_literal_settings_do_not(workdir):
    runs = table(workdir, "runs.csv").set_index(["layers", "optimizer.gtol", "optimizer.maxiter"])
    main = runs.loc[3, 1e-5, 20000]
    assert (main.status, main.parameters, main.restarts) == ("finished", 63, 16)
    assert main.fidelity >= 0.99
    assert main.velocity_error <= main.velocity_error_bound
    literal = runs.loc[1, 1e-3, 20000]
    assert literal.parameters == 21
    assert literal.fidelity < 0.5


def test_the_studys_first_run_reaches_one_percent_whichever_seeds_are_tried():
    """About two seeds in three do, and which ones depends on the processor's rounding."""
    first = load_study(shipped_studies()["paper"]).cases[0]
    settings = first.vqls.model_dump() | {"recheck": "none"}
    results = [
        solve(first.problem, decomposition="paper", **settings | {"seed": seed})
        for seed in range(100, 112)
    ]
    assert all(result.fidelity >= 0.99 for result in results)
    errors = [result.velocity_error for result in results]
    assert min(errors) <= 0.01
    assert np.median(errors) <= 0.0126  # the nonlinear signal


def test_the_hadamard_tests_confirm_each_final_cost(workdir):
    runs = table(workdir, "runs.csv")
    np.testing.assert_allclose(runs.recheck_cost, runs.cost, atol=1e-9, rtol=0)
    assert (np.sqrt(1 - runs.fidelity) <= runs.error_bound).all()
    np.testing.assert_allclose(runs.condition_number, 6.6743, atol=1e-4)


def test_the_error_budget_names_the_grid(workdir, tracked):
    (problem,) = table(workdir, "problems.csv").itertuples()
    assert (problem.largest_error, round(100 * problem.nonlinear_signal, 2)) == ("space", 1.26)
    shares = table(workdir, "figures/error_budget.csv").set_index("share").error
    assert list(shares.index[:4]) == ["space", "truncation", "time", "solver"]
    runs = table(workdir, "runs.csv").set_index("run_id")
    assert shares["solver"] == runs.solver_error[runs.velocity_error_bound.idxmin()]
    assert (abs(runs.pde_error - problem.classical_error) <= runs.solver_error).all()
    for run in tracked(workdir, "paper")[1]:
        if run.data.tags["burgersflow.kind"] == "vqls":
            row = runs.loc[run.data.tags["burgersflow.run_id"]]
            assert run.data.metrics["diagnosis/space_error"] == problem.space_error
            assert run.data.metrics["diagnosis/pde_error"] == row.pde_error
            assert run.data.tags["burgersflow.largest_error"] == row.largest_error


def test_each_runs_files_bear_out_its_row(workdir):
    p = Problem()
    rhs = reference.padded_rhs(p, p.initial_velocity())
    exact = np.linalg.solve(reference.padded_matrix(p), rhs)
    for run in table(workdir, "runs.csv").itertuples():
        folder = workdir / run.run_dir
        state = Statevector(qasm2.load(folder / "ansatz.qasm")).data
        assert abs(np.vdot(state, exact)) ** 2 / (exact @ exact) == pytest.approx(run.fidelity)
        u = pd.read_csv(folder / "velocity.csv")
        assert list(u) == ["t", "x", "u_classical", "u_vqls"]
        np.testing.assert_allclose(u.u_classical, exact.reshape(4, -1)[:, :4].ravel(), atol=1e-14)
        error = np.linalg.norm(u.u_vqls - u.u_classical) / np.linalg.norm(u.u_classical)
        assert error == pytest.approx(run.velocity_error)
        assert len(pd.read_csv(folder / "trace.csv")) == run.evaluations
        config = json.loads((folder / "config.json").read_text())
        assert (config["format_version"], config["vqls"]["layers"]) == (1, run.layers)


def test_resources_and_saved_circuits(workdir):
    rows = table(workdir, "resources.csv").set_index("decomposition")
    assert dict(rows.terms) == {"paper": 49, "pauli": 1142}
    assert dict(rows.qubits) == {"paper": 9, "pauli": 8}
    assert (rows.matrix_error < 1e-12).all()
    folder = workdir / rows.circuits_dir["paper"]
    with (folder / "terms.qpy").open("rb") as file:
        assert qpy.load(file) == [qasm3.load(path) for path in sorted(folder.glob("qasm/*.qasm"))]


def test_figures_and_claims(workdir):
    figures = workdir / "results" / "paper" / "figures"
    names = ["solution", "convergence", "ansatz_layer", "permutations", "sparsity"]
    for name in names + [f"circuit_{term}" for term in ("l1_first", "l1_last", "l2a", "l2b")]:
        assert (figures / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (figures / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert len(pd.read_csv(figures / f"{name}.csv"))
    top = table(workdir, "figures/permutations.csv").query("matrix == 'P+' and row < 4")
    assert list(top.column) == [1, 6, 11, 12]  # the paper's F2+
    claims = table(workdir, "tables/claims.csv").query(
        "verdict == 'differs' and paper != 'accurate'"
    )
    assert claims[["paper", "obtained"]].values.tolist() == [["73", "49"], ["8", "9"], ["21", "63"]]


def test_mlflow_shows_the_files(workdir, tracked):
    client, found = tracked(workdir, "paper")
    runs = {run.data.tags.get("burgersflow.run_id"): run for run in found}
    assert len(runs) == len(found) == 6 + 2 + 1
    assert {run.info.status for run in found} == {"FINISHED"}

    def artifacts(run, folder=None):
        return {entry.path for entry in client.list_artifacts(run.info.run_id, folder)}

    parent = runs.pop(None)
    assert "figures/sparsity.pdf" in artifacts(parent, "figures")
    assert "tables/claims.md" in artifacts(parent, "tables")
    for run in runs.values():
        assert run.data.tags["mlflow.parentRunId"] == parent.info.run_id
        assert run.data.tags["version.qiskit"] == version("qiskit")
        assert run.data.tags["burgersflow.code_hash"]
        assert "config.json" in artifacts(run)
    for row in table(workdir, "resources.csv").itertuples():
        assert runs[row.run_id].data.metrics["t_total"] == row.t_total
    for row in table(workdir, "runs.csv").itertuples():
        run = runs[row.run_id]
        assert run.data.params["layers"] == str(row.layers)
        assert (run.data.metrics["cost"], run.data.metrics["fidelity"]) == (row.cost, row.fidelity)
        assert {"figures/solution.png", "figures/convergence.png"} <= artifacts(run, "figures")
        history = client.get_metric_history(run.info.run_id, "cost")
        trace = pd.read_csv(workdir / row.run_dir / "trace.csv")
        assert sorted((m.step, m.value) for m in history) == list(enumerate(trace.cost))


def test_the_report_holds_the_figures_and_needs_no_network(workdir):
    page = (workdir / "results/paper/report.html").read_text()
    figure = (workdir / "results/paper/figures/solution.png").read_bytes()
    assert base64.b64encode(figure)[:3000].decode() in unquote(page)
    assert "The non-zero entries of the matrix" in page
    assert not re.search(r"<(script|link|img)[^>]{0,200}(src|href)=.https?:", page)


def test_a_second_run_does_nothing(workdir, command, from_wheel):
    def times():
        return {path: path.stat().st_mtime_ns for path in (workdir / "results").rglob("*")}

    before = times()
    assert "Nothing to be done" in command(from_wheel, "run", "paper", cwd=workdir).stdout
    assert times() == before


def test_the_ui_serves_the_store_on_loopback_only(workdir):
    port = driving.free_port()
    server = driving.start(
        "burgersflow", "ui", "--no-open", f"--port={port}", cwd=workdir, stdout=DEVNULL
    )
    url = f"http://127.0.0.1:{port}/api/2.0/mlflow/experiments/get-by-name?experiment_name=paper"
    try:
        driving.wait_until(lambda: driving.fetch(url), server, 0.5)
        assert json.loads(driving.fetch(url))["experiment"]["name"] == "paper"
        root = psutil.Process(server.pid)
        family = [root, *root.children(recursive=True)]
        sockets = [s for process in family for s in process.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        assert root.environ()["MLFLOW_DISABLE_TELEMETRY"] == "true"
    finally:
        driving.stop(server)
