"""Which code and which libraries computed a result."""

import hashlib
import platform
import subprocess
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

import burgersflow
from burgersflow.storage.identity import NUMERICAL_LIBRARIES, OPTIONAL_LIBRARIES, PACKAGE

CHECKOUT = PACKAGE.parents[1]
_OTHER_LIBRARIES = ("pandas", "matplotlib", "pydantic", "snakemake", "mlflow")


def _package_hash() -> str:
    """A hash of the package's source, which tells two states of it apart even outside git."""
    digest = hashlib.sha256()
    for file in sorted(PACKAGE.rglob("*.py")):
        digest.update(file.relative_to(PACKAGE).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()[:16]


def _commit() -> str | None:
    """The checkout's commit, ending in `-dirty` if tracked files differ from it."""
    if not (CHECKOUT / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        found = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return found.stdout.strip()


@cache
def provenance() -> dict[str, Any]:
    """The record stored beside each result."""
    installed = [name for name in OPTIONAL_LIBRARIES if find_spec(name.replace("-", "_"))]
    return {
        "code": {"version": burgersflow.__version__, "commit": _commit(), "hash": _package_hash()},
        "packages": {
            "python": platform.python_version(),
            **{
                name: version(name)
                for name in (*NUMERICAL_LIBRARIES, *installed, *_OTHER_LIBRARIES)
            },
        },
    }
