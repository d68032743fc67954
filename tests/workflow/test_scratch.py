"""Whose scratch is cleared, and what becomes of a job that SLURM has forgotten."""

import os
import socket
import time

import pytest

from burgersflow.pipeline.workdir import slurm
from burgersflow.pipeline.workdir.locks import tidy
from burgersflow.pipeline.workdir.slurm import JobStates
from burgersflow.storage.scratch import scratch_for

NO_PROCESS = 2**22 + 1  # above Linux's highest process id


def test_only_the_scratch_of_a_dead_writer_is_cleared(tmp_path):
    (folder := tmp_path / "results/_stages/vqls/run").mkdir(parents=True)
    (tmp_path / ".snakemake/locks").mkdir(parents=True)
    (tmp_path / ".snakemake/locks/0.output.lock").touch()

    def scratch_of(pid, host):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "getpid", lambda: pid)
            patch.setattr(socket, "gethostname", lambda: host)
            path = scratch_for(folder / "trace.csv")
        path.touch(exist_ok=False)
        return path

    scratch_of(NO_PROCESS, socket.gethostname())
    (folder / f".{NO_PROCESS}.no_host.csv").touch()
    (notes := folder / ".notes").touch()
    live = scratch_of(os.getpid(), socket.gethostname())
    remote = scratch_of(NO_PROCESS, "another-node")
    tidy(tmp_path)
    assert set(folder.iterdir()) == {notes, live, remote}

    two_days_ago = time.time() - 48 * 3600
    for path in (notes, remote):
        os.utime(path, (two_days_ago, two_days_ago))
    tidy(tmp_path)
    assert set(folder.iterdir()) == {notes, live}


@pytest.fixture
def squeue(tmp_path, monkeypatch):
    """Give the shell commands that stand for `squeue`."""
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    def answer(script):
        (tmp_path / "squeue").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "squeue").chmod(0o755)

    return answer


def test_a_forgotten_job_has_succeeded_only_if_it_said_so(tmp_path, squeue, monkeypatch):
    slurm.record_run(tmp_path, "run")
    monkeypatch.setenv("SLURM_JOB_ID", "2")
    slurm.record_success(tmp_path)
    squeue("echo '1|PENDING'")
    jobs = ["1", "2", "3"]
    assert JobStates(tmp_path, "run", 0).of(jobs) == {
        "1": "PENDING",
        "2": "COMPLETED",
        "3": "FAILED",
    }
    assert JobStates(tmp_path, "run", 3600).of(jobs)["3"] == "COMPLETING"


def test_a_silent_controller_is_not_taken_for_an_empty_queue(tmp_path, squeue):
    squeue("echo 'Unable to contact slurm controller' >&2; exit 1")
    assert JobStates(tmp_path, "run", 0).of(["1"]) == {}
    with pytest.raises(slurm.SlurmError, match=r"cannot tell .*Unable to contact"):
        slurm.has_unfinished_jobs("run")
