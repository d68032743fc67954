"""Bring a database to the schema of the installed MLflow, where that is safe.

This comes before MLflow's client, which migrates a database that lacks a table with no backup.
"""

import shutil
import sqlite3
from functools import cache
from importlib.resources import files
from pathlib import Path

import mlflow
import mlflow.db
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import Engine

from burgersflow.storage.files import atomic
from burgersflow.storage.scratch import scratch_for
from burgersflow.tracking import location
from burgersflow.tracking.database import embedded
from burgersflow.tracking.failures import UnusableStoreError, explain


@cache
def _known_revisions() -> list[str]:
    """The ids of all schemas that the installed MLflow knows, starting with its own."""
    scripts = ScriptDirectory(str(files("mlflow") / "store" / "db_migrations"))
    return [script.revision for script in scripts.walk_revisions()]


def _is_older(revision: str | None) -> bool:
    return revision in _known_revisions()[1:]


def refuse_if_newer(revision: str | None) -> None:
    """Raise `UnusableStoreError` for a schema that the installed MLflow has not heard of."""
    if revision is not None and revision not in _known_revisions():
        raise UnusableStoreError(
            f"the store has the schema {revision} of a newer MLflow than the installed "
            f"{mlflow.__version__}, and is left as it is. Install the MLflow that wrote it, or "
            "use another store"
        )


def _copy(database: sqlite3.Connection, target: Path, like: Path) -> None:
    """Write a consistent copy of a database, with the permissions of the file `like`."""
    with embedded.connect(target, "rwc") as copy:
        shutil.copymode(like, target)
        database.backup(copy)


def _migrate(copy: Path) -> None:
    """Run the command `mlflow db upgrade` on an SQLite file, in this process."""
    try:
        mlflow.db.upgrade([location.store_uri(copy)], standalone_mode=False)
    except Exception as error:
        raise UnusableStoreError(
            f"the store has an older MLflow schema, and is left as it is because the upgrade "
            f"failed: {explain(error)}. Mend that, or move the store away to have a new one built"
        ) from None


def _upgrade(store: Path) -> Path:
    """Upgrade an SQLite file, and return the name of its backup.

    A copy is migrated and then written back in one transaction, because a migration that is cut
    short leaves a useless store.
    """
    backup = embedded.unused_name(store, "backup")
    scratch = scratch_for(store)
    try:
        with embedded.connect(store) as original:
            edits = original.execute("PRAGMA data_version").fetchone()
            _copy(original, scratch, like=store)
            _migrate(scratch)
            with atomic(backup) as unfinished:
                _copy(original, unfinished, like=store)
            if original.execute("PRAGMA data_version").fetchone() != edits:
                raise UnusableStoreError(
                    "the store has an older MLflow schema, and cannot be upgraded while another "
                    "program writes to it. Stop that program, and try again"
                )
            with embedded.connect(scratch) as upgraded:
                upgraded.backup(original)
    finally:
        scratch.unlink(missing_ok=True)
    return backup


def initialize(uri: str, artifact_root: str) -> None:
    """Create MLflow's tables and its experiment "Default", if the database lacks them.

    MLflow's client would do this itself, and place that experiment's artifacts under the current
    directory. It pastes their path into raw SQL, which fails on a colon or a quote, and the path
    may be too long for its column. `artifact_root` must therefore be a percent-encoded URI.
    """
    SqlAlchemyStore(uri, default_artifact_root=artifact_root)


def prepare_file(store: Path, artifact_root: str) -> None:
    """Create an SQLite store that is missing, upgrade an older one, and refuse a newer one."""
    if not store.exists():
        with atomic(store.resolve()) as scratch:
            initialize(location.store_uri(scratch), artifact_root)
    revision = embedded.revision_of(store)
    refuse_if_newer(revision)
    if _is_older(revision):
        backup = _upgrade(store)
        print(f"{store} had an older MLflow schema and is upgraded; it is kept as {backup}")


def check_database(engine: Engine, uri: str) -> None:
    """Refuse a database server with another schema: it cannot be backed up from here."""
    with engine.connect() as connection:
        revision = MigrationContext.configure(connection).get_current_revision()
    refuse_if_newer(revision)
    if _is_older(revision):
        raise UnusableStoreError(
            f"the database has the schema {revision} of an older MLflow than the installed "
            f"{mlflow.__version__}, and is left as it is. Back it up (PostgreSQL: `pg_dump`), run "
            f"`mlflow db upgrade {location.public(uri)}` with your user, password and options in "
            "the URI, and then `burgersflow sync`"
        )
