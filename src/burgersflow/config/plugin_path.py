"""Set the folders from which users' own ansätze and optimizers are imported."""

import importlib
import os
import sys
from pathlib import Path

SEARCH_PATH = "BURGERSFLOW_PLUGIN_PATH"
"""Folders, as in PYTHONPATH. They come last, so a stray `random.py` there breaks no library."""


def search_in(*folders: Path) -> None:
    """Let this process, and those it starts, import from these folders and any named before."""
    earlier = filter(None, os.environ.get(SEARCH_PATH, "").split(os.pathsep))
    names = list(dict.fromkeys([*(str(folder.resolve()) for folder in folders), *earlier]))
    os.environ[SEARCH_PATH] = os.pathsep.join(names)
    sys.path.extend(name for name in names if name not in sys.path)
    importlib.invalidate_caches()
