"""Keep the server of `pipeline/starting/server.py` running while a study does."""

import os
import secrets
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from burgersflow.cli.children import end_descendants, start_program
from burgersflow.cli.interrupts import on_interrupt
from burgersflow.pipeline.starting.client import SERVER


@contextmanager
def job_server() -> Iterator[None]:
    """Start the server, and name it to the programs that the block starts.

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
            module, number = "burgersflow.pipeline.starting.server", listener.fileno()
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
