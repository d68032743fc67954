"""The fork server, which imports the libraries once and forks itself for each job of a study.

Importing them takes seconds, which is longer than most jobs work. `burgersflow run` starts this
server with a listening socket, and it ends when its stdin is closed. A job is still a process of
its own, with the streams, folder and variables that Snakemake gave it.
"""

import fcntl
import gc
import json
import os
import pkgutil
import select
import socket
import sys
import traceback
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from burgersflow.pipeline.starting.job_process import (
    ACCEPTED,
    STREAMS,
    is_same_user,
    prepare_process,
    run_job,
)

_FIRST_NEEDED = ("pandas", "scipy.sparse.linalg", "qiskit.qpy", "burgersflow.pipeline.plan")
_LATER_NEEDED = (
    *("burgersflow.solvers.vqls.solver", "burgersflow.solvers.vqls.optimizers.library"),
    *("matplotlib.backends.backend_pdf", "mlflow.store.tracking.sqlalchemy_store"),
)


def _preload() -> Iterator[None]:
    """Import what the jobs need, roughly in their order. Each `yield` lets a waiting job start."""
    for name in _FIRST_NEEDED:
        import_module(name)
        yield
    from burgersflow.pipeline import stages
    from burgersflow.pipeline.specs import module_of
    from burgersflow.storage.identity import code_hash
    from burgersflow.storage.provenance import provenance

    modules = [module_of(stage.name) for stage in pkgutil.iter_modules(stages.__path__)]
    provenance()
    code_hash(*modules)  # which parses the source files, and keeps what it found
    yield
    for name in (*modules, *_LATER_NEEDED):
        import_module(name)
        yield


def _adopt_client(connection: socket.socket) -> str:
    """Adopt a client's streams, folder and variables, and return the rule that it is to run."""
    _, streams, _, _ = socket.recv_fds(connection, 1, len(STREAMS))
    with connection.makefile("rb") as lines:
        request = json.loads(lines.readline())
    for stream, number in zip(streams, STREAMS, strict=True):
        os.dup2(stream, number)
        os.close(stream)
    sys.stdin = os.fdopen(0, closefd=False)
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["variables"])
    # The client sends nothing more. If it is killed, the closed socket raises SIGIO, which ends us.
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)
    connection.sendall(ACCEPTED)
    return str(request["rule"])


def _exit_status(rule: str) -> int:
    """Run a job, and return the exit status that the interpreter would give."""
    try:
        run_job(rule)
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return (stop.code or 0) % 256
        print(stop.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def _serve_client(connection: socket.socket) -> NoReturn:
    """Run a client's job in this forked process, send it the exit status, and exit."""
    try:
        gc.enable()
        status = _exit_status(_adopt_client(connection))
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        connection.sendall(bytes([status]))
    finally:
        os._exit(0)


def _reap() -> None:
    """Collect the forked processes that have ended."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def serve(listener: socket.socket) -> None:
    """Fork for each client that connects, and go on importing while none is waiting."""
    loading, is_loaded = _preload(), False
    while True:
        ready, _, _ = select.select([sys.stdin, listener], [], [], None if is_loaded else 0)
        if sys.stdin in ready:
            return
        if not ready:
            is_loaded = next(loading, True) is True
            continue
        gc.freeze()  # or a job's first collection would copy every page that it shares with us
        with listener.accept()[0] as connection:
            if is_same_user(connection) and not os.fork():
                listener.close()
                _serve_client(connection)
        _reap()


if __name__ == "__main__":
    prepare_process()
    gc.disable()  # importing makes many objects, and next to no garbage
    os.environ["NUMBA_NUM_THREADS"] = "1"
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # nothing is left to write, and unloading the libraries would take a second
