"""Read and write result files. Writes are atomic, and JSON carries the format version."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from burgersflow.storage.scratch import IN_PROGRESS, scratch_for

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path with the same suffix, moved to `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = scratch_for(path)
    IN_PROGRESS.add(scratch)
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        if error.errno and not error.filename:  # a full disk names no file
            error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)
        IN_PROGRESS.discard(scratch)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: dict[str, Any]) -> None:
    stamped = {"format_version": FORMAT_VERSION, **content}
    write_text(path, json.dumps(stamped, indent=2, allow_nan=False, ensure_ascii=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """The content of a stamped file, without the stamp."""
    content: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    version = content.pop("format_version", None)
    if version != FORMAT_VERSION:
        raise ValueError(f"{path}: has format {version}; this release reads {FORMAT_VERSION}")
    return content


def read_metrics(folder: Path) -> dict[str, Any]:
    """The metrics of the job that `folder` belongs to."""
    metrics: dict[str, Any] = read_json(folder / "summary.json")["metrics"]
    return metrics


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path) -> "pd.DataFrame":
    """A table whose floats are exactly those that were written (pandas 3.1 and later)."""
    import pandas as pd  # here, so that planning a study does without it

    return pd.read_csv(path)


def thinned(length: int, most: int) -> list[int]:
    """At most `most` positions of a trace, spaced logarithmically, with its first and its last."""
    if length <= most:
        return list(range(length))
    return sorted({round(length ** (k / (most - 1))) - 1 for k in range(most)})
