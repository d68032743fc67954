"""The programs that a command starts. Ctrl-C reaches only the command, which then ends them.

They stay in the command's process group, so Ctrl-Z and a kill of the group still reach them all.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

import psutil

from burgersflow.cli.interrupts import on_interrupt
from burgersflow.storage.scratch import is_running

_DYING_SECONDS = 10.0
_PAUSE_SECONDS = 0.01


def _hold_back_ctrl_c() -> None:
    """Shield this process and those it starts. A program may undo either measure, seldom both."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _end_descendants() -> None:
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
    deadline = time.monotonic() + _DYING_SECONDS
    while any(is_running(process.pid) for process in frozen) and time.monotonic() < deadline:
        time.sleep(_PAUSE_SECONDS)


def _shell_status(code: int) -> int:
    """A child's exit status as a shell gives it: 128 + N if the signal N ended it."""
    return code if code >= 0 else 128 - code


def run_program(words: Sequence[str], variables: Mapping[str, str], *, silent: bool) -> int:
    """Run a program with more environment variables, and return its status.

    With `silent`, its output is shown only if it fails.
    """
    with on_interrupt(_end_descendants):
        done = subprocess.run(
            words,
            env={**os.environ, **variables},
            stdout=subprocess.PIPE if silent else None,
            stderr=subprocess.STDOUT if silent else None,
            preexec_fn=_hold_back_ctrl_c,
        )
    if done.returncode and done.stdout:
        print(done.stdout.decode(errors="replace"), file=sys.stderr)
    return _shell_status(done.returncode)


def continue_in_child() -> None:
    """Return in a child process. This one waits for it, and exits with its status."""
    with on_interrupt(_end_descendants):
        if child := os.fork():
            _, status = os.waitpid(child, 0)
            sys.exit(_shell_status(os.waitstatus_to_exitcode(status)))
    _hold_back_ctrl_c()
