"""Look at an SQLite store without loading MLflow, which takes seconds."""

import itertools
import sqlite3
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import Any

from burgersflow.storage.files import read_json
from burgersflow.tracking.location import ARTIFACTS, chosen_uri, local_path

PATIENCE = 60
"""How many seconds to wait for another process that is writing to the store."""
_SIGNS_OF_DAMAGE = ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")


def connect(store: Path, mode: str = "rw") -> closing[sqlite3.Connection]:
    """Open the file in one of SQLite's modes: `ro`, `rw`, or `rwc` to create it."""
    uri = f"{store.resolve().as_uri()}?mode={mode}"
    return closing(sqlite3.connect(uri, uri=True, timeout=PATIENCE))


def unused_name(store: Path, label: str) -> Path:
    """The first of `<store>.<label>-1`, `<store>.<label>-2`, … that does not exist."""
    names = (store.with_name(f"{store.name}.{label}-{k}") for k in itertools.count(1))
    return next(name for name in names if not name.exists())


def _first_value(store: Path, query: str, mode: str = "rw") -> Any:
    """The first value that a query gives, or None if the file is too damaged to answer it."""
    try:
        with connect(store, mode) as database:
            row = database.execute(query).fetchone()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname not in _SIGNS_OF_DAMAGE:
            raise
        return None
    return row[0] if row else None


def revision_of(store: Path, mode: str = "rw") -> str | None:
    """The id of the store's MLflow schema, or None if it cannot be read."""
    revision: str | None = _first_value(store, "SELECT version_num FROM alembic_version", mode)
    return revision


def is_damaged(store: Path) -> bool:
    """Whether SQLite cannot read the store. Rule out a newer schema first: it may lack tables."""
    if _first_value(store, "SELECT count(*) FROM experiments") is None:
        return True
    return bool(_first_value(store, "PRAGMA quick_check(1)") != "ok")


def schema_stamp(store: Path) -> dict[str, str | None]:
    """The versions of the store's schema and of MLflow. No upgrade is due while both stay."""
    return {"revision": revision_of(store, "ro"), "mlflow": version("mlflow")}


def _has_its_files(run_id: str, uri: str | None, root: Path) -> bool:
    """Whether a run's artifacts exist, and are those in `root` if that holds them too."""
    shown, own = local_path(uri or ""), root / run_id / "artifacts"
    if shown is None:
        return True
    return shown.is_dir() and (not own.is_dir() or own.samefile(shown))


def is_published(store: Path, receipt: Path) -> bool:
    """Whether the embedded store still has every run that `receipt`, a study's mlflow.json, lists.

    Nothing is written. If another store is in use the answer is no, since only publishing again can
    check that one.
    """
    if chosen_uri():
        return False
    query = (
        "SELECT run_uuid, artifact_uri FROM runs JOIN experiments USING (experiment_id) "
        "WHERE experiments.name = ? "
        "AND runs.lifecycle_stage = 'active' AND experiments.lifecycle_stage = 'active'"
    )
    name = receipt.parent.name
    root = store.parent / ARTIFACTS / name
    try:
        listed = read_json(receipt)
        if listed["schema"] != schema_stamp(store):
            return False
        with connect(store, "ro") as database:
            shown = dict(database.execute(query, (name,)).fetchall())
        if not (root / listed["parent_run"]).is_dir():
            return False
        run_ids = [listed["parent_run"], *listed["runs"].values()]
        return all(key in shown and _has_its_files(key, shown[key], root) for key in run_ids)
    except (OSError, KeyError, ValueError, sqlite3.Error):
        return False
