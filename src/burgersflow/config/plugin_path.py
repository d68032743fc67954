"""Where users' plug-ins are looked for, and which source a result that uses one depends on."""

import ast
import hashlib
import importlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from burgersflow.solvers import plugins

SEARCH_PATH = "BURGERSFLOW_PLUGIN_PATH"
"""Folders, as in PYTHONPATH. They come last, so a stray `random.py` there breaks no library."""


def search_in(*folders: Path) -> None:
    """Let this process, and those it starts, import from these folders and any named before."""
    earlier = filter(None, os.environ.get(SEARCH_PATH, "").split(os.pathsep))
    names = list(dict.fromkeys([*(str(folder.resolve()) for folder in folders), *earlier]))
    os.environ[SEARCH_PATH] = os.pathsep.join(names)
    sys.path.extend(name for name in names if name not in sys.path)
    importlib.invalidate_caches()


def _imported(file: Path, root: Path) -> Iterator[Path]:
    """The files under `root` that an import statement in `file` may name."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None) or ""
            for alias in node.names:
                path = file.parents[level - 1] if level else root
                yield path / "__init__.py"
                for part in filter(None, f"{module}.{alias.name}".split(".")):
                    path = path / part
                    yield from (path.with_name(f"{part}.py"), path / "__init__.py")


@cache
def source_hash(name: str) -> str:
    """A hash of a plug-in's module and, unless that is installed, of its own imports beside it."""
    plugins.load(name)
    module = sys.modules[name.partition(":")[0]]
    if not getattr(module, "__file__", None):
        return ""
    first = Path(str(module.__file__))
    root = first.parents[module.__name__.count(".") + (first.stem == "__init__")]
    files = [first]
    if first.suffix == ".py" and root.name not in ("site-packages", "dist-packages"):
        for file in files:  # grows as it is read
            files += {path for path in _imported(file, root) if path.is_file()} - {*files}
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]
