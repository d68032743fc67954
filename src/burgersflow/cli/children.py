"""Start and end a command's child processes: Snakemake, the fork server and MLflow's UI.

Ctrl-C reaches only the command, which then ends them. They stay in the command's process group, so
Ctrl-Z and a kill of the group still reach them all.
"""

import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from burgersflow.cli.interrupts import on_interrupt
from burgersflow.pipeline.starting.job_process import SERVER
from burgersflow.storage.scratch import is_running

_KILL_WAIT_SECONDS = 10.0
_PAUSE_SECONDS = 0.01
_LAST_LINES_SECONDS = 5.0


def _ignore_ctrl_c() -> None:
    """Keep SIGINT from this process and its children.

    The signal is both ignored and blocked, because some programs undo one of the two.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def end_descendants() -> None:
    """Kill every process under this one, and wait until they are gone.

    All are frozen first, parents before children. So none can start another, and none can take its
    child's death for a failure and record it.
    """
    frozen: list[psutil.Process] = []
    while new := [p for p in psutil.Process().children(recursive=True) if p not in frozen]:
        for process in new:
            with suppress(psutil.Error):
                process.suspend()
        frozen += new
    for process in frozen:
        with suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + _KILL_WAIT_SECONDS
    while any(is_running(process.pid) for process in frozen) and time.monotonic() < deadline:
        time.sleep(_PAUSE_SECONDS)


def _shell_status(code: int) -> int:
    """A child's exit status as a shell gives it: 128 + N if the signal N ended it."""
    return code if code >= 0 else 128 - code


def _wait_for(poll: Callable[[], int | None]) -> int:
    """Call `poll` until it gives a child's exit code, and return that as a shell's status.

    One long wait would miss a Ctrl-C that the system hands to another thread. Python runs signal
    handlers in the main thread alone, and only when that thread wakes.
    """
    while (code := poll()) is None:
        time.sleep(_PAUSE_SECONDS)
    return _shell_status(code)


def _exit_code(child: int) -> int | None:
    """The exit code of a forked child, or None while it runs."""
    ended, status = os.waitpid(child, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if ended else None


def start_program(words: Sequence[str], **options: Any) -> "subprocess.Popen[Any]":
    """Start a program that Ctrl-C does not reach. The options are those of `Popen`."""
    return subprocess.Popen(words, preexec_fn=_ignore_ctrl_c, **options)


def _pass_lines(output: Iterable[str], on_line: Callable[[str], None]) -> None:
    for line in output:
        with suppress(OSError, ValueError):  # the program would block if we stopped reading
            on_line(line.rstrip("\n"))


def run_program(
    words: Sequence[str], variables: Mapping[str, str], on_line: Callable[[str], None] | None = None
) -> int:
    """Run a program with more environment variables, and return its status.

    If `on_line` is given, it gets each line of the program's output, which is then not shown.
    """
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    with on_interrupt(end_descendants):
        process = start_program(
            words, env={**os.environ, **variables}, **(piped if on_line else {})
        )
        if on_line is None:
            return _wait_for(process.poll)
        # In a thread, since a job that outlives the program keeps its output open.
        reader = threading.Thread(target=_pass_lines, args=(process.stdout, on_line), daemon=True)
        reader.start()
        status = _wait_for(process.poll)
        reader.join(_LAST_LINES_SECONDS)
    return status


def continue_in_child() -> None:
    """Fork, and return only in the child. The parent waits for it, and exits with its status."""
    with on_interrupt(end_descendants):
        if child := os.fork():
            sys.exit(_wait_for(lambda: _exit_code(child)))
    _ignore_ctrl_c()


@contextmanager
def fork_server() -> Iterator[None]:
    """Keep the fork server running during the block, for the jobs that the block starts.

    If it fails, or the system is not Linux, each job starts by itself.
    """
    if sys.platform != "linux":
        yield
        return
    name = f"burgersflow-{secrets.token_hex(16)}"
    with on_interrupt(end_descendants):
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(f"\0{name}")
            listener.listen(socket.SOMAXCONN)
            module, number = "burgersflow.pipeline.starting.fork_server", listener.fileno()
            silent = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
            words = [sys.executable, "-P", "-m", module, str(number)]
            server = start_program(words, stdin=subprocess.PIPE, pass_fds=[number], **silent)
        os.environ[SERVER] = name
        try:
            yield
        finally:
            del os.environ[SERVER]
            server.kill()
            server.communicate()
