"""Open a store, ready to be written: the embedded one, another database, or a server."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.store.db.utils import create_sqlalchemy_engine
from sqlalchemy import NullPool, create_engine, make_url

from burgersflow.storage.folders import RESULTS, STORE
from burgersflow.tracking import location
from burgersflow.tracking.database import embedded, schema
from burgersflow.tracking.database.artifacts import ArtifactFolder
from burgersflow.tracking.failures import UnusableStoreError

_DEFAULT_EXPERIMENT = "_default"
"""The folder for the artifacts of the experiment "Default", which every MLflow store has."""


@dataclass(frozen=True)
class Connection:
    """An open store.

    Attributes:
        client: MLflow's client for it.
        artifacts: Where a database's artifacts go; None for a store that keeps them itself.
        file: The store, if it is an SQLite file.
        is_embedded: Whether no URI was given, so that it is `results/mlflow.db`.
    """

    client: MlflowClient
    artifacts: ArtifactFolder | None = None
    file: Path | None = None
    is_embedded: bool = False

    def experiment_location(self, study: str) -> str | None:
        """The artifact location for a study's experiment; None leaves it to the store."""
        if self.file and self.file.match(str(STORE)):  # its own folder takes the experiments along
            return (self.file.parent / location.ARTIFACTS / study).resolve().as_uri()
        return self.artifacts.root_uri(study) if self.artifacts else None


def _lock(file: Path) -> FileLock:
    """The lock on an SQLite store. Two processes that migrate it at once would crash."""
    return FileLock(f"{file}.lock")


def _open_file(file: Path, uri: str, *, is_embedded: bool) -> Connection:
    engine = create_engine(uri, poolclass=NullPool, connect_args={"timeout": embedded.PATIENCE})
    private = is_embedded or file.resolve().is_relative_to(Path.cwd())
    artifacts = ArtifactFolder(engine, RESULTS, private=private)
    schema.prepare_file(file, artifacts.root_uri(_DEFAULT_EXPERIMENT))
    schema.initialize(uri, artifacts.root_uri(_DEFAULT_EXPERIMENT))
    client = MlflowClient(uri)
    artifacts.follow_move(embedded=file.resolve() == STORE.resolve())
    return Connection(client, artifacts, file, is_embedded)


@contextmanager
def _embedded_store(*, rebuild: bool) -> Iterator[Connection]:
    with _lock(STORE):
        if STORE.exists():
            schema.refuse_if_newer(embedded.revision_of(STORE))
            if embedded.is_damaged(STORE):
                if not rebuild:
                    raise UnusableStoreError("the store is damaged; `burgersflow sync` rebuilds it")
                kept = STORE.rename(embedded.unused_name(STORE, "damaged"))
                print(f"{STORE} could not be read; it is kept as {kept}")
        yield _open_file(STORE, location.store_uri(STORE), is_embedded=True)


@contextmanager
def _sqlite_store(uri: str) -> Iterator[Connection]:
    url = make_url(uri)
    if url.database in (None, "", ":memory:"):
        raise UnusableStoreError("a store in memory would be lost at once. Name a file in the URI")
    name = str(url.database)
    file = Path(name.removeprefix("file:") if "uri" in url.query else name).absolute()
    with _lock(file):
        yield _open_file(file, uri if url.query else location.store_uri(file), is_embedded=False)


@contextmanager
def _database_server(uri: str) -> Iterator[Connection]:
    engine = create_sqlalchemy_engine(uri)
    try:
        schema.check_database(engine, uri)  # fails at once, where MLflow would retry for minutes
        artifacts = ArtifactFolder(engine, RESULTS, private=False)
        schema.initialize(uri, artifacts.root_uri(_DEFAULT_EXPERIMENT))
        artifacts.follow_move(embedded=False)
        yield Connection(MlflowClient(uri), artifacts)
    finally:
        engine.dispose()


def _client_for(uri: str) -> MlflowClient:
    """The client of a store that is no database, such as an MLflow server."""
    # MLflow's own retries would wait for minutes on a server that is down.
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "1")
    if uri.startswith("http") and (given := location.credentials(uri)):
        os.environ["MLFLOW_TRACKING_USERNAME"], os.environ["MLFLOW_TRACKING_PASSWORD"] = map(
            unquote, given
        )
        uri = location.public(uri)
    return MlflowClient(uri)


def connect(uri: str | None, *, rebuild: bool = True) -> AbstractContextManager[Connection]:
    """Open the store at `uri`, or the embedded one, for the folder that is the current directory.

    A database is first pointed at where the folder is now, and an older SQLite file is upgraded.

    Args:
        uri: The store; None stands for the embedded one.
        rebuild: Whether a damaged embedded store is set aside for a new one, and not refused.
    """
    if uri is None:
        return _embedded_store(rebuild=rebuild)
    if reason := location.unusable_reason(uri):
        raise UnusableStoreError(reason)
    if uri.startswith(("sqlite:", "sqlite+")):
        return _sqlite_store(uri)
    if "://" in uri and not uri.startswith(("http", "file:")):
        return _database_server(uri)
    return nullcontext(Connection(_client_for(uri)))
