"""Which code and which libraries computed a result."""

import hashlib
import platform
import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import burgersflow

PACKAGE = Path(burgersflow.__file__).parent
CHECKOUT = PACKAGE.parents[1]
_NUMERICAL = ("numpy", "scipy", "numba", "qiskit", "qiskit-aer", "qiskit-algorithms")
_OTHERS = ("pandas", "matplotlib", "pydantic", "snakemake", "mlflow")


@cache
def code_hash(*parts: str) -> str:
    """A hash of some files and folders of the package, and of the numerical libraries' versions."""
    digest = hashlib.sha256(" ".join(map(version, _NUMERICAL)).encode())
    for part in parts:
        path = PACKAGE / part
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            digest.update(file.relative_to(PACKAGE).as_posix().encode())
            digest.update(file.read_text(encoding="utf-8").encode())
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
    return {
        "code": {"version": burgersflow.__version__, "commit": _commit(), "hash": code_hash(".")},
        "packages": {
            "python": platform.python_version(),
            **{name: version(name) for name in (*_NUMERICAL, *_OTHERS)},
        },
    }
