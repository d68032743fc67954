"""Ctrl-C, and a second command in the folder, at each moment of a command."""

import os
import signal
from contextlib import contextmanager, suppress

import pandas as pd
import psutil
import pytest

from burgersflow.storage.scratch import is_running

import driving
from driving import command

RUN = ("burgersflow", "run", "a.yaml")
SLOW_IMPORT = """
import pathlib, time
pathlib.Path("importing").touch()
while True:
    try:
        time.sleep(1)
    except BaseException:  # as some libraries do
        pass
"""
SIGNAL_IN_A_THREAD = """
import signal, threading, time
from burgersflow.cli.children import continue_in_child, run_program
from burgersflow.cli.interrupts import end_on_interrupt

def interrupt_this_thread():
    time.sleep(0.5)  # by then the main thread waits for its child
    signal.pthread_kill(threading.get_ident(), signal.SIGINT)

end_on_interrupt()
threading.Thread(target=interrupt_this_thread).start()
"""


@contextmanager
def started(*words, **options):
    """As from a terminal, even if the tests run in the background, where SIGINT is ignored."""
    process = driving.start(
        *words, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def press_ctrl_c(process):
    """Check how the command ends, and return all that it printed."""
    os.killpg(process.pid, signal.SIGINT)
    process.wait(600)
    assert not driving.alive_in_group(process)
    log = process.stdout.read()
    assert process.returncode == 130, log
    assert log.endswith("Interrupted.\n")
    assert log.count("Interrupted.") == 1
    assert "Traceback" not in log
    assert "Error" not in log
    return log


def has_child_with(word, process):
    with suppress(psutil.NoSuchProcess):
        return any(word in child.cmdline() for child in psutil.Process(process.pid).children())
    return False


def assert_refused(folder, *commands):
    for words in commands:
        second = command("burgersflow", *words, cwd=folder, check=False)
        assert (second.returncode, "another run" in second.stdout) == (2, True), second.stdout


@pytest.mark.parametrize(
    ("library", "words"), [("typer", ["list"]), ("pydantic", ["validate", "paper"])]
)
def test_ctrl_c_during_an_import(tmp_path, library, words):
    (tmp_path / f"{library}.py").write_text(SLOW_IMPORT)
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    with started("burgersflow", *words, cwd=tmp_path, env={"PYTHONPATH": path}) as process:
        driving.wait_until((tmp_path / "importing").exists, process)
        assert press_ctrl_c(process) == "Interrupted.\n"


@pytest.mark.parametrize(
    "waiting",
    [
        "run_program(['sleep', 'infinity'], {})",
        "run_program(['sleep', 'infinity'], {}, print)",
        "continue_in_child(); signal.pause()",
    ],
)
def test_ctrl_c_that_reaches_another_thread(waiting):
    """The system may hand a signal to any thread, above all when a stopped process goes on."""
    with started("python", "-c", SIGNAL_IN_A_THREAD + waiting) as process:
        assert process.wait(600) == 130
        assert not driving.alive_in_group(process)
        assert process.stdout.read() == "Interrupted.\n"


@pytest.mark.slow
def test_ctrl_c_while_planning_solving_publishing_and_serving(tmp_path):
    driving.held_study(tmp_path)
    with started(*RUN, cwd=tmp_path) as process:
        driving.wait_until(lambda: has_child_with("snakemake", process), process)
        os.killpg(process.pid, signal.SIGSTOP)  # before Snakemake has read the workflow
        assert_refused(tmp_path, RUN[1:])
        os.killpg(process.pid, signal.SIGCONT)
        press_ctrl_c(process)

    with started(*RUN, cwd=tmp_path) as process:
        driving.wait_until(lambda: any(tmp_path.glob("held-*")), process)
        command(*RUN, "--", "-np", cwd=tmp_path)
        press_ctrl_c(process)
    assert not any(tmp_path.glob("results/_stages/vqls/*/error.txt"))

    (tmp_path / "hold").unlink()
    with started(*RUN, cwd=tmp_path) as process:
        driving.wait_until((tmp_path / "results/a/tables/summary.txt").exists, process)
        os.killpg(process.pid, signal.SIGSTOP)
        assert_refused(tmp_path, RUN[1:], ("report", "a.yaml"), ("sync",))
        os.killpg(process.pid, signal.SIGCONT)
        press_ctrl_c(process)
    assert not list(tmp_path.glob("results/**/.[0-9]*.*"))
    command(*RUN, cwd=tmp_path)
    assert list(pd.read_csv(tmp_path / "results/a/runs.csv").status) == ["finished"]

    port = driving.free_port()
    with started("burgersflow", "ui", "--no-open", f"--port={port}", cwd=tmp_path) as process:
        driving.wait_until(lambda: driving.fetch(f"http://127.0.0.1:{port}/health"), process, 0.3)
        assert "Shutting down" not in press_ctrl_c(process)


@pytest.mark.slow
def test_snakemake_ends_with_a_killed_command_and_the_next_run_waits_for_its_jobs(tmp_path):
    driving.held_study(tmp_path)
    log = tmp_path / "resumed.log"
    with started(*RUN, "--", "vqls", cwd=tmp_path) as first, log.open("w") as output:
        driving.wait_until(lambda: any(tmp_path.glob("held-*")), first)
        (snakemake,) = (
            p for p in psutil.Process(first.pid).children() if "snakemake" in p.cmdline()
        )
        first.kill()
        first.wait()
        with started(*RUN, "--", "vqls", cwd=tmp_path, stdout=output) as resumed:
            driving.wait_until(lambda: "Waiting for the jobs" in log.read_text(), resumed)
            assert not is_running(snakemake.pid)
            (tmp_path / "hold").unlink()
            assert resumed.wait(600) == 0, log.read_text()
    assert list(pd.read_csv(tmp_path / "results/a/runs.csv").status) == ["finished"]
    assert len(list(tmp_path.glob("held-*"))) == 1  # the resumed run did not compute it again
