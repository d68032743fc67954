"""Record which jobs' folders each study uses, so that `clean` can find the unused ones."""

import csv
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from burgersflow.storage.files import read_json, write_json
from burgersflow.storage.folders import RESULTS, STAGES

_USES = "uses.json"
_UNLISTED_AT_FIRST = ("variance", "batches")
"""The stages that the first release's tables do not point to. It wrote no uses.json either."""


def study_folders(workdir: Path) -> list[Path]:
    """The folder of each study that has been started in a working directory."""
    return sorted(path for path in (workdir / RESULTS).glob("[!_.]*") if path.is_dir())


def record_uses(study: Path, folders: Iterable[Path]) -> None:
    """Note what a study plans to use, so that `clean` spares it before a table lists it."""
    content = {"folders": sorted({folder.as_posix() for folder in folders})}
    with suppress(OSError, ValueError):
        if read_json(study / _USES) == content:
            return
    write_json(study / _USES, content)


def _listed(study: Path) -> Iterator[str]:
    """The folders in the `*_dir` columns of a study's tables."""
    csv.field_size_limit(1 << 30)
    for table in study.glob("*.csv"):
        with table.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                yield from (cell for key, cell in row.items() if key and key.endswith("_dir"))


def unused_folders(workdir: Path) -> list[Path]:
    """The jobs' folders that no study's plan or table names.

    Raises:
        ValueError: If it cannot be told what some study uses.
    """
    used: set[str] = set()
    spared: set[str] = set()
    for study in study_folders(workdir):
        used.update(_listed(study))
        if (study / _USES).exists():
            used.update(read_json(study / _USES)["folders"])
        elif all((study / name).exists() for name in ("runs.csv", "resources.csv")):
            spared.update(_UNLISTED_AT_FIRST)
        elif (study / "logs").exists() or any(study.glob("*.csv")):
            raise ValueError(
                f"{study}: is unfinished and does not say what it uses; run it, or delete it"
            )
    return [
        folder
        for folder in sorted((workdir / STAGES).glob("*/[!.]*"))
        if folder.is_dir()
        and folder.parent.name not in spared
        and folder.relative_to(workdir).as_posix() not in used
    ]
