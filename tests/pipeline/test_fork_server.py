"""A job that the server forks behaves as one that starts by itself."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from burgersflow.cli.children import fork_server
from burgersflow.config.parsing import load_study
from burgersflow.config.plugin_path import SEARCH_PATH
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.starting.job_process import SERVER
from burgersflow.storage.scratch import is_running

import driving

pytestmark = pytest.mark.slow


def start(rule, spec, folder):
    words = [sys.executable, "-m", "burgersflow.pipeline", rule]
    variables = os.environ | {"NUMBA_NUM_THREADS": "1", SEARCH_PATH: str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(words, cwd=folder, env=variables, text=True, **pipes)
    process.stdin.write(spec)
    process.stdin.close()
    return process


def finish(rule, spec, folder):
    process = start(rule, spec, folder)
    return process.stdout.read(), process.wait()


@pytest.fixture
def plan(tmp_path, monkeypatch):
    driving.held_study(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    return Plan(load_study(Path("a.yaml")))


def test_the_same_files_output_and_status_with_a_server_and_with_a_dead_one(
    plan, tmp_path, monkeypatch
):
    (job,) = plan.built_matrices.values()

    def outcome(name):
        (folder := tmp_path / name).mkdir()
        output, status = finish("build_matrix", job.model_dump_json(), folder)
        assert (output.startswith("build_matrix: "), status) == (True, 0), output
        output, status = finish("build_matrix", "{}", folder)
        assert ("Traceback" in output, status) == (True, 1), output
        return (folder / job.directory / "solution.npy").read_bytes()

    with fork_server():
        served, name = outcome("served"), os.environ[SERVER]
    monkeypatch.setenv(SERVER, name)
    assert outcome("alone") == served


def test_a_job_and_its_client_do_not_outlive_each_other(plan, tmp_path):
    (batch,) = plan.batches.values()
    circuits = batch.runs[0].circuits
    stages = {"build_matrix": circuits.matrix, "decompose": circuits.terms, "encode": circuits}

    def held():
        """A client, and the process that the server has forked for it."""
        client = start("solve", batch.model_dump_json(), tmp_path)
        driving.wait_until(lambda: any(tmp_path.glob("held-*")), client)
        (mark,) = tmp_path.glob("held-*")
        mark.unlink()
        worker = psutil.Process(int(mark.name.removeprefix("held-")))
        job = worker.parent()
        assert job.pid != client.pid
        return client, job, worker

    with fork_server():
        for rule, job in stages.items():
            assert finish(rule, job.model_dump_json(), tmp_path)[1] == 0
        client, job, worker = held()
        job.kill()
        worker.kill()
        assert (client.wait(), "was killed" in client.stdout.read()) == (1, True)

        client, job, worker = held()
        client.send_signal(signal.SIGTERM)
        deadline = time.monotonic() + 60
        while is_running(job.pid) and time.monotonic() < deadline:
            time.sleep(0.02)
        worker.kill()
        assert (is_running(job.pid), client.wait()) == (False, -signal.SIGTERM)
