"""Hand a job to the server of `server.py`. This module imports next to nothing."""

import json
import os
import socket
import struct
import sys

SERVER = "BURGERSFLOW_JOB_SERVER"
"""The name of the server's socket. It is in Linux's abstract namespace, so it leaves no file."""
STREAMS = (0, 1, 2)
ACCEPTED = b"+"
_CREDENTIALS = struct.Struct("iII")  # process, user and group


def is_own(connection: socket.socket) -> bool:
    """Whether the other end is this user's. Any user on the machine can reach such a socket."""
    found = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return bool(_CREDENTIALS.unpack(found)[1] == os.getuid())


def served(rule: str) -> int | None:
    """The status of the job, run on this process's streams; None if no server has taken it."""
    # The server's kernel has one thread, and that cannot be raised once it is loaded.
    if not os.environ.get(SERVER) or os.environ.get("NUMBA_NUM_THREADS") != "1":
        return None
    request = {"rule": rule, "folder": os.getcwd(), "variables": dict(os.environ)}  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(f"\0{os.environ[SERVER]}")
            if not is_own(connection):
                return None
            socket.send_fds(connection, [b" "], STREAMS)
            connection.sendall(json.dumps(request).encode() + b"\n")
            if connection.recv(1) != ACCEPTED:
                return None
        except OSError:
            return None
        if status := connection.recv(1):
            return status[0]
    print(f"{rule}: its process crashed or was killed; out of memory?", file=sys.stderr)
    return 1
