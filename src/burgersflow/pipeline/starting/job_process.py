"""The process that Snakemake starts for a job. It runs the job, or hands it to the fork server.

This module imports no library at the top, so that handing a job over is quick.
"""

import json
import os
import signal
import socket
import struct
import sys
from pathlib import Path
from time import perf_counter

SERVER = "BURGERSFLOW_JOB_SERVER"
"""The variable that names the fork server's socket, which is in Linux's abstract namespace."""
STREAMS = (0, 1, 2)
ACCEPTED = b"+"
_CREDENTIALS = struct.Struct("iII")  # process, user and group


def prepare_process() -> None:
    """Set a job's threads and signals. This must come before any library is imported."""
    # Threaded sums round differently with each count of threads, so a job's results would depend on
    # the cores it is given. The simulator's sums do not, so it alone may use NUMBA_NUM_THREADS.
    for library in ("OMP", "OPENBLAS", "MKL", "GOTO", "NUMEXPR", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ |= {"VECLIB_MAXIMUM_THREADS": "1", "QISKIT_PARALLEL": "FALSE"}
    # Under plain Snakemake, Ctrl-C reaches the jobs too. It should end them without a traceback.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def run_job(rule: str) -> None:
    """Run a rule's stage in the current directory, on the spec that stdin holds."""
    from burgersflow.config.plugin_path import search_in
    from burgersflow.pipeline.specs import run_rule
    from burgersflow.pipeline.workdir.locks import job_at_work
    from burgersflow.pipeline.workdir.slurm import record_success

    search_in()
    began = perf_counter()
    try:
        with job_at_work(Path()):
            outcome = run_rule(rule, sys.stdin.buffer.read())
        record_success(Path())
    except OSError as error:  # the machine's fault, so a traceback would not help
        sys.exit(f"{rule}: {error}")
    print(f"{rule}: {outcome} ({perf_counter() - began:.1f} s)")


def is_same_user(connection: socket.socket) -> bool:
    """Whether the process at the other end is this user's. Any user can reach such a socket."""
    found = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return bool(_CREDENTIALS.unpack(found)[1] == os.getuid())


def run_on_server(rule: str) -> int | None:
    """Have the fork server run the job on this process's streams, and return its exit status.

    Returns None if no server takes the job.
    """
    # The server's kernel has one thread, and that cannot be raised once it is loaded.
    if not os.environ.get(SERVER) or os.environ.get("NUMBA_NUM_THREADS") != "1":
        return None
    request = {"rule": rule, "folder": os.getcwd(), "variables": dict(os.environ)}  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(f"\0{os.environ[SERVER]}")
            if not is_same_user(connection):
                return None
            socket.send_fds(connection, [b" "], STREAMS)
            connection.sendall(json.dumps(request).encode() + b"\n")
            if connection.recv(1) != ACCEPTED:
                return None
        except OSError:
            return None
        if status := connection.recv(1):
            return status[0]
    print(f"{rule}: its process crashed or was killed; out of memory?", file=sys.stderr)
    return 1
