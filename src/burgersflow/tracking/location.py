"""Which store a study is published to, and how to name it without its credentials."""

import os
import re
import sys
from pathlib import Path
from typing import NoReturn
from urllib.parse import unquote, urlsplit

LOOPBACK = "127.0.0.1"
VARIABLE = "MLFLOW_TRACKING_URI"
ARTIFACTS = "_artifacts"
"""The folder beside the embedded store that holds a folder of artifacts for each study."""
_DATABRICKS = re.compile(r"databricks(-uc)?(:|$)", re.IGNORECASE)
_USER = re.compile(r"(?<=://).*@", re.DOTALL)
_SECRET_OPTION = re.compile(
    r"[?&;][^=&;]*(?:pass|pwd|token|secret|key)[^=&;]*=([^&;]+)", re.IGNORECASE
)


def store_uri(store: Path) -> str:
    """The SQLAlchemy URI of an SQLite file.

    It is relative if the path has a `?` or a `%`, which SQLAlchemy's versions escape differently.
    """
    path = store.resolve().as_posix()
    return f"sqlite:///{os.path.relpath(path) if set(path) & set('?%') else path}"


def chosen_uri() -> str | None:
    """The store that the environment names; None stands for the embedded one."""
    return os.environ.get(VARIABLE, "").strip() or None


def unusable_reason(uri: str) -> str | None:
    """Why no study can be published to this URI, or None. The text holds no credentials."""
    if _DATABRICKS.match(uri.strip()):
        return (
            "Databricks is not supported, because it wants a workspace path where a study has a "
            "plain name. Give the URI of an MLflow server or of a database, or none to use "
            "results/mlflow.db"
        )
    return None


def local_path(uri: str) -> Path | None:
    """The path that a `file:` URI names; None for any other URI."""
    if not uri.startswith("file:"):
        return None
    return Path(unquote(urlsplit(uri).path, errors="surrogateescape"))


def credentials(uri: str) -> tuple[str, str] | None:
    """The user and the password in a URI, still percent-encoded; None if it has none."""
    found = None if uri.startswith(("sqlite:", "file:")) else _USER.search(uri)
    user, _, password = found[0][:-1].partition(":") if found else ("", "", "")
    return (user, password) if found else None


def public(uri: str) -> str:
    """The URI without user, password and options."""
    return (_USER.sub("", uri) if credentials(uri) else uri).partition("?")[0]


def redact(text: str, uri: str) -> str:
    """Remove from a text the passwords and tokens that the URI holds."""
    user, password = credentials(uri) or ("", "")
    secrets = [password or user, *_SECRET_OPTION.findall(uri)]
    text = text.replace(uri, public(uri))
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        text = text.replace(secret, "***")
    return text


def serve(store: Path, port: int) -> NoReturn:
    """Replace this process with MLflow's UI, listening on loopback only."""
    store = store.resolve()
    os.chdir(store.parent)
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--backend-store-uri"]
    command += [store_uri(store), "--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    command += ["--artifacts-destination", str(store.parent / ARTIFACTS)]
    # The job runner starts several more processes, for features that a viewer never uses.
    os.execve(sys.executable, command, os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"})
