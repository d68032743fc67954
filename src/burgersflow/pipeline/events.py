"""Pass messages and progress from the workflow to the command that started it.

The command reads Snakemake's output and shows little of it. The workflow's own messages and its
progress travel in that output as marked lines, so that the command can pick them out.
"""

import json
import os
from collections.abc import Callable
from typing import Any, NamedTuple

QUIET = "BURGERSFLOW_QUIET"
"""The environment variable that tells the workflow that the command reads its output."""
_MARK = "@burgersflow "


class Progress(NamedTuple):
    """How many runs are done, out of those that this invocation has to compute."""

    done: int
    due: int
    best: str
    """A phrase with the lowest error so far, and the label of that run."""


def encode(event: str | Progress) -> str:
    return _MARK + json.dumps(event)


def decode(line: str) -> str | Progress | None:
    """The message or the progress that a line holds; None if it is not marked."""
    if not line.startswith(_MARK):
        return None
    content: Any = json.loads(line.removeprefix(_MARK))
    return content if isinstance(content, str) else Progress(*content)


def is_quiet() -> bool:
    return bool(os.environ.get(QUIET))


def teller(log: Callable[[str], None]) -> Callable[[str], None]:
    """A function that gets a message to the user through Snakemake's `log`."""
    return (lambda text: log(encode(text))) if is_quiet() else log
