"""SLURM jobs that outlive their Snakemake, are interrupted, or are forgotten by `squeue`."""

import os
import shutil
import signal

import pandas as pd

import driving
from driving import TINY, command

RUN = ("burgersflow", "run", "a.yaml", "--slurm", "--")
QUICKLY = ("--slurm-init-seconds-before-status-checks=1", "--latency-wait=2")


def states(jobs):
    return [line.split()[0] for line in jobs() if "solve" in line]


def test_ctrl_c_cancels_the_jobs_and_a_resumed_run_waits_for_those_of_a_killed_one(tmp_path, slurm):
    driving.held_study(tmp_path)

    def stopped_while_solving(how):
        earlier = set(tmp_path.glob("held-*"))
        process = driving.start(*RUN, "vqls", *QUICKLY, cwd=tmp_path)
        try:
            driving.wait_until(lambda: set(tmp_path.glob("held-*")) - earlier, process)
        finally:
            driving.stop(process, how)
        return process

    assert stopped_while_solving(signal.SIGINT).returncode == 130
    assert states(slurm) in (["CANCELLED"], ["COMPLETING"])
    stopped_while_solving(signal.SIGKILL)
    assert sorted(states(slurm)) == ["CANCELLED", "RUNNING"]

    log = tmp_path / "resumed.log"
    for how in (signal.SIGINT, None):
        with log.open("w") as output:
            resumed = driving.start(*RUN, "vqls", *QUICKLY, cwd=tmp_path, stdout=output)
        try:
            driving.wait_until(lambda: "Waiting for the SLURM jobs" in log.read_text(), resumed)
            if how:  # to give up waiting ends nothing of the earlier run
                os.killpg(resumed.pid, how)
            else:
                assert sorted(states(slurm)) == ["CANCELLED", "RUNNING"]
                (tmp_path / "hold").unlink()
            assert resumed.wait(600) == (130 if how else 0), log.read_text()
        finally:
            driving.stop(resumed, signal.SIGKILL)
    assert list(pd.read_csv(tmp_path / "results/a/runs.csv").status) == ["finished"]
    assert len(list(tmp_path.glob("held-*"))) == 2  # the resumed run did not compute it again


def test_a_forgotten_job_is_judged_by_how_it_ended(tmp_path, forgetful_slurm):
    """Snakemake is frozen until SLURM has forgotten both jobs, as after a long pause."""
    (tmp_path / "a.yaml").write_text(TINY + "decomposition: [paper, compact]")
    process = driving.start(*RUN, "decomposition", *QUICKLY, "--retries=0", cwd=tmp_path)
    try:
        driving.wait_until(lambda: len(forgetful_slurm()) == 2, process)
        os.killpg(process.pid, signal.SIGSTOP)
        command(shutil.which("scancel"), "1")
        driving.wait_until(lambda: not forgetful_slurm(), process, 0.5)
        os.killpg(process.pid, signal.SIGCONT)
        log = process.communicate(timeout=300)[0]
    finally:
        driving.stop(process, signal.SIGKILL)
    assert process.returncode == 1, log
    assert "SLURM-job '1' failed" in log
    assert "SLURM-job '2' failed" not in log
    assert len(list(tmp_path.glob("results/_stages/terms/*/terms.json"))) == 1
