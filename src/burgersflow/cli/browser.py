"""Open a page in the user's browser, once its server answers."""

import os
import sys
import time
import webbrowser
from contextlib import suppress
from urllib.request import ProxyHandler, build_opener

from burgersflow.storage.scratch import is_running
from burgersflow.tracking.location import LOOPBACK

_TIMEOUT_SECONDS, _POLL_SECONDS = 120, 0.3


def _has_screen() -> bool:
    """Whether there is a display. Without one, `webbrowser` would start a text browser."""
    named = any(map(os.environ.get, ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")))
    return named or sys.platform == "darwin"


def _server_responds(port: int) -> bool:
    with suppress(OSError):
        build_opener(ProxyHandler({})).open(f"http://{LOOPBACK}:{port}/health", timeout=5).close()
        return True
    return False


def open_when_ready(link: str, port: int) -> None:
    """Open `link` once the server that this process is about to become responds on `port`.

    This returns at once, and a detached process waits. That process has a session of its own, so
    that Ctrl-C does not close the browser.
    """
    if not _has_screen():
        return
    server = os.getpid()
    if child := os.fork():
        os.waitpid(child, 0)
        return
    try:
        os.setsid()
        if os.fork():
            return
        silence = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(silence, stream)
        deadline = time.monotonic() + _TIMEOUT_SECONDS
        while is_running(server) and time.monotonic() < deadline:
            if _server_responds(port):
                webbrowser.open(link)
                return
            time.sleep(_POLL_SECONDS)
    finally:
        os._exit(0)
