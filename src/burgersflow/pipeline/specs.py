"""Pass a rule its input, which is a `Job`, a `Batch` or the whole `Plan`, as JSON."""

import hashlib
from importlib import import_module
from pathlib import Path
from typing import get_type_hints

from pydantic import TypeAdapter

from burgersflow.storage.files import write_text
from burgersflow.storage.folders import STAGES


def module_of(rule: str) -> str:
    """The name of the module that a rule runs."""
    return f"burgersflow.pipeline.stages.{rule}"


def run_rule(rule: str, spec: str | bytes) -> str:
    """Run one job in the current directory, and return a line on what it did."""
    run = import_module(module_of(rule)).run
    takes = next(iter(get_type_hints(run).values()))
    return str(run(TypeAdapter(takes).validate_json(spec)))


class Spec:
    """The JSON of a plan or a batch, in a file because it is too long for a command line."""

    def __init__(self, value: object) -> None:
        self.text = TypeAdapter(type(value)).dump_json(value).decode()
        digest = hashlib.sha256(self.text.encode()).hexdigest()[:16]
        self.path: Path = STAGES / "specs" / f"{digest}.json"

    def write(self) -> None:
        if not self.path.exists():
            write_text(self.path, self.text)
