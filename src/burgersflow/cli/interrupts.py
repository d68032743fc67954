"""How a command ends on Ctrl-C: with one line and status 130, wherever it is.

Libraries catch or wrap a `KeyboardInterrupt`, above all while they are imported, so none is raised.
The handler ends the process itself. That is safe, because results are written whole or not at all.
This module is loaded before the handler is in place, so it imports next to nothing.
"""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LINES = {signal.SIGINT: "Interrupted.", signal.SIGTERM: "Terminated."}
_STDERR = 2
_cleanups: list[Callable[[], None]] = []


def end_on_interrupt() -> None:
    """From now on, SIGINT and SIGTERM run the cleanups and end this process."""
    command_pid = os.getpid()

    def end(number: int, frame: object) -> None:
        for each in _LINES:  # a second Ctrl-C must not cut the cleanups short
            signal.signal(each, signal.SIG_IGN)
        try:
            if os.getpid() == command_pid:  # a forked worker inherits this handler
                line = " ".join([_LINES[signal.Signals(number)], *_clean_up()])
                os.write(_STDERR, f"{line}\n".encode(errors="replace"))
        finally:
            os._exit(128 + number)

    for number in _LINES:
        # A shell starts its background commands with SIGINT ignored, and it must stay so.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, end)


def _clean_up() -> list[str]:
    """Run every cleanup, the latest first, and return the messages of those that failed."""
    failures = []
    for cleanup in reversed(_cleanups):
        try:
            cleanup()
        except Exception as error:
            failures.append(str(error))
    return failures


@contextmanager
def on_interrupt(cleanup: Callable[[], None]) -> Iterator[None]:
    """Call `cleanup` if Ctrl-C or SIGTERM ends the process in the block, which skips `finally`."""
    _cleanups.append(cleanup)
    try:
        yield
    finally:
        _cleanups.pop()
