"""Temporary files for atomic writes.

Each name holds the writer's process id and host, so that a killed writer's files can be removed.
"""

import os
import re
import socket
import time
import zlib
from pathlib import Path

import psutil

# `.PID@HOST.name`. Processes on two nodes of a cluster can have the same id. A name without a
# host is taken to be this machine's.
_NAME = re.compile(r"\.(?P<pid>\d+)(?:@(?P<host>[0-9a-f]{8}))?\.\w")
_ABANDONED_SECONDS = 24 * 3600  # a file is written in seconds; this leaves room for skewed clocks

IN_PROGRESS: set[Path] = set()
"""The scratch files that this process is writing."""


def _this_host() -> str:
    return f"{zlib.crc32(socket.gethostname().encode()):08x}"


def scratch_for(path: Path) -> Path:
    """Where this process writes the file that will become `path`. The suffix is kept."""
    return path.with_name(f".{os.getpid()}@{_this_host()}.{path.name}")


def is_scratch(path: Path) -> bool:
    """Whether this is a temporary file or folder. Its writer may or may not be alive."""
    return bool(_NAME.match(path.name))


def is_running(pid: int) -> bool:
    """Whether this machine has a process of that id which has not ended."""
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.AccessDenied:
        return True
    except (psutil.NoSuchProcess, OverflowError):
        return False


def is_abandoned(path: Path) -> bool:
    """Whether this is a temporary file whose writer has died.

    A process on another machine cannot be looked up, so its scratch is judged by age alone.
    """
    writer = _NAME.match(path.name)
    if not writer:
        return False
    if writer["host"] in (None, _this_host()) and not is_running(int(writer["pid"])):
        return True
    try:
        return time.time() - path.lstat().st_mtime > _ABANDONED_SECONDS
    except FileNotFoundError:  # its writer has just finished it
        return False


def discard_own() -> None:
    """Remove the files that this process is writing, because it is about to end abruptly."""
    for path in list(IN_PROGRESS):
        path.unlink(missing_ok=True)
