"""Settings too long for a command line, kept in files named by their content."""

import hashlib
from pathlib import Path

from burgersflow.pipeline.jobs import STAGES
from burgersflow.storage.files import write_text
from burgersflow.values.validation import Value


class Spec:
    """A study or a batch, as a job reads it."""

    def __init__(self, value: Value) -> None:
        self._text = value.model_dump_json()
        digest = hashlib.sha256(self._text.encode()).hexdigest()[:16]
        self.path: Path = STAGES / "specs" / f"{digest}.json"

    def write(self) -> None:
        if not self.path.exists():
            write_text(self.path, self._text)
