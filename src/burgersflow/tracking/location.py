"""The address of the embedded store, and the command that serves it."""

import os
import sys
from pathlib import Path
from typing import NoReturn

LOOPBACK = "127.0.0.1"


def store_uri(store: Path) -> str:
    """An absolute URI where one exists: SQLAlchemy has no portable escape for `?` and `%`."""
    path = store.resolve().as_posix()
    return f"sqlite:///{os.path.relpath(path) if set(path) & set('?%') else path}"


def serve(store: Path, port: int) -> NoReturn:
    """Replace this process with MLflow's UI, listening on loopback only."""
    store = store.resolve()
    os.chdir(store.parent)
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--backend-store-uri"]
    command += [store_uri(store), "--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    command += ["--artifacts-destination", str(store.parent / "_artifacts")]
    # The job runner starts several more processes, for features that a viewer never uses.
    os.execve(sys.executable, command, os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"})
