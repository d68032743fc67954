"""Kills, full disks, and stores that are down, lost or moved."""

import json
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest
from mlflow import MlflowClient

import driving
from driving import TINY, command, stamps

pytestmark = pytest.mark.slow

PLUGIN = """
import resource, time
from pathlib import Path

def idle(fun, x0, **options):
    if any(Path().glob("results/_stages/vqls/*/summary.json")):
        if Path("full").exists():
            resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
            for _ in range(500):
                fun(x0)
        while Path("hold").exists():
            Path("held").touch()
            time.sleep(0.05)
    return x0
"""
RUN = ("burgersflow", "run", "a.yaml", "--no-report")


def prepare(folder, extra=""):
    folder.mkdir(exist_ok=True)
    (folder / "slow.py").write_text(PLUGIN)
    (folder / "a.yaml").write_text(
        TINY + "vqls: {optimizer: 'slow:idle', seed: [0, 1, 2]}\n" + extra
    )
    return folder


def assert_whole(folder, client, runs):
    listed = pd.concat(pd.read_csv(folder / f"results/a/{n}.csv") for n in ("runs", "resources"))
    shown = sorted(run.data.tags.get("burgersflow.run_id", "") for run in runs)
    assert shown == sorted(["", *listed.run_id])
    for run in runs:
        assert run.info.status == "FINISHED"
        assert "config.json" in {entry.path for entry in client.list_artifacts(run.info.run_id)}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = prepare(tmp_path_factory.mktemp("finished"))
    command(*RUN, cwd=folder)
    return folder


@pytest.fixture
def copied(finished, tmp_path):
    """A copy as `cp -r` makes it: with new times, and without Snakemake's own records."""
    ignore = shutil.ignore_patterns(".snakemake")
    return Path(
        shutil.copytree(finished, tmp_path / "copié ici", ignore=ignore, copy_function=shutil.copy)
    )


def test_killed_again_and_again(tmp_path, tracked):
    folder, done = prepare(tmp_path), {}
    (folder / "hold").touch()
    moments = [
        "results/_stages/matrix/*/f1.npz",
        "held",
        "results/a/figures/*.png",
        "results/.*.mlflow.db",
        "results/_artifacts/a/*/artifacts/runs.csv",
    ]
    for moment in moments:
        if moment.endswith("mlflow.db"):  # an earlier start may have had the time to create it
            (folder / "results/mlflow.db").unlink(missing_ok=True)
        process = driving.start(*RUN, cwd=folder)
        try:
            driving.wait_until(lambda moment=moment: any(folder.glob(moment)), process, 0.002)
            if moment == "held":
                for second in (RUN, ("burgersflow", "run", "paper")):
                    refused = command(*second, cwd=folder, check=False)
                    assert (refused.returncode, "another run" in refused.stdout) == (2, True)
        finally:
            driving.stop(process, signal.SIGKILL)
        if moment == "held":
            (folder / "hold").unlink()
        done = stamps(folder, "results/_stages/vqls/*/summary.json") | done
    command(*RUN, cwd=folder)
    assert stamps(folder, "results/_stages/vqls/*/summary.json") == done
    assert not list(folder.glob("results/**/.[0-9]*.*"))
    assert_whole(folder, *tracked(folder, "a"))


def test_a_problem_that_goes_nan_leaves_the_rest_of_the_study(tmp_path, tracked):
    config = "problem: {nu: [1, 1e300]}\nvqls: {budget: 4, seed: [0, 1]}\nrun_figures: false"
    (tmp_path / "a.yaml").write_text(config)
    done = command(*RUN, cwd=tmp_path, check=False)
    assert done.returncode == 1
    runs = pd.read_csv(tmp_path / "results/a/runs.csv")
    assert list(runs.status) == ["finished", "finished", "failed", "failed"]
    assert "the cost is nan" in runs.error[2]
    assert "First at nu=1.0: sim18" in done.stdout
    assert "incomplete" in pd.read_csv(tmp_path / "results/a/problems.csv").warning[1]
    statuses = [run.info.status for run in tracked(tmp_path, "a")[1]]
    assert (statuses.count("FAILED"), statuses.count("FINISHED")) == (2, 5)


def test_a_disk_that_fills_up(copied):
    for summary in list(copied.glob("results/_stages/vqls/*/summary.json"))[1:]:
        summary.unlink()
    kept = stamps(copied, "results/_stages/vqls/*/summary.json")
    (copied / "full").touch()
    stopped = command(*RUN, "--", "vqls", cwd=copied, check=False)
    assert stopped.returncode
    assert "File too large" in stopped.stdout
    assert "Traceback" not in stopped.stdout
    assert stamps(copied, "results/_stages/vqls/*/summary.json") == kept
    assert not list(copied.glob("results/**/.[0-9]*.*"))
    (copied / "full").unlink()
    command(*RUN, "--", "vqls", cwd=copied)
    assert list(pd.read_csv(copied / "results/a/runs.csv").status) == ["finished"] * 3


def test_a_copied_folder_and_a_deleted_experiment(finished, copied, tracked):
    original, computed = stamps(finished, "results/**/*"), stamps(copied)
    client, before = tracked(copied, "a")
    client.set_tag(before[0].info.run_id, "note", "mine")
    client.delete_experiment(before[0].info.experiment_id)
    command(*RUN, cwd=copied)
    client, runs = tracked(copied, "a")
    assert_whole(copied, client, runs)
    assert client.get_run(before[0].info.run_id).data.tags["note"] == "mine"
    assert all(run.info.artifact_uri.startswith(copied.as_uri()) for run in runs)
    assert (stamps(finished, "results/**/*"), stamps(copied)) == (original, computed)


def test_sync_rebuilds_a_damaged_store_from_the_files_alone(copied, tracked):
    for name in ("a.yaml", "slow.py"):
        (copied / name).unlink()
    shutil.rmtree(copied / "results/_artifacts")
    (copied / "results/mlflow.db").write_text("not a database" * 100)
    assert "a: 4 runs" in command("burgersflow", "sync", "--workdir", copied).stdout
    assert (copied / "results/mlflow.db.damaged-1").exists()
    assert_whole(copied, *tracked(copied, "a"))


def test_a_server_that_is_down_at_first(copied, tmp_path):
    port, secret = driving.free_port(), "s3cr3t-w0rd"
    config = tmp_path / "a.yaml"
    uri = f"http://ada:{secret}@127.0.0.1:{port}"
    config.write_text((copied / "a.yaml").read_text() + f"tracking_uri: {uri}")
    computed = stamps(copied)
    down = command("burgersflow", "run", config, "--no-report", cwd=copied, check=False)
    assert down.returncode
    assert f"not published to http://127.0.0.1:{port}" in down.stdout
    shutil.copy(copied / "results/mlflow.db", tmp_path / "server.db")  # spares the migrations
    backend = MlflowClient(f"sqlite:///{tmp_path}/server.db")
    backend.rename_experiment(backend.get_experiment_by_name("a").experiment_id, "earlier")
    with driving.mlflow_server(f"sqlite:///{tmp_path}/server.db", tmp_path, port) as address:
        up = command("burgersflow", "run", config, cwd=copied)
        client = MlflowClient(address)
        runs = client.search_runs([client.get_experiment_by_name("a").experiment_id])
        assert_whole(copied, client, runs)
    assert json.loads((copied / "results/a/mlflow.json").read_text())["store"] == address
    assert stamps(copied) == computed
    assert secret not in down.stdout + up.stdout
    assert (copied / "results/a/report.html").exists()
    assert not driving.files_holding(secret, copied)


def test_user_text_stays_text(tmp_path, tracked):
    name = "=$(touch pwned);`touch pwned`'\"<img src=x>{a}$^$.csv"
    for path, values in ((name, "1\n2"), ("plain.csv", "2\n1")):
        (tmp_path / path).write_text(values)
    problem = {"n_x": 2, "n_t": 2, "alpha": 1, "initial": {"path": [name, "plain.csv"]}}
    config = {
        "problem": problem,
        "vqls": {"budget": 4},
        "run_figures": False,
        "error_budget": False,
    }
    (tmp_path / "a.yaml").write_text(json.dumps(config))
    command("burgersflow", "run", "a.yaml", cwd=tmp_path)
    assert not list(tmp_path.rglob("pwned"))
    assert pd.read_csv(tmp_path / "results/a/runs.csv")["initial.path"][0] == f"'{name}"
    assert "&lt;img src=x&gt;" in (tmp_path / "results/a/tables/vqls.html").read_text()
    assert "<img src=x>" not in (tmp_path / "results/a/report.html").read_text()
    assert name in {run.data.params.get("initial.path") for run in tracked(tmp_path, "a")[1]}
