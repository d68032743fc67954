"""A job: one stage, applied to one problem.

A job holds just the settings that its result depends on. Its folder is named by a hash of three
things: those settings, the content of its linear system, and the code and libraries that take it
from there. So studies share equal jobs, and changed code never meets an old result. A change to
the code that reads what users type matters only if it changes the system.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from burgersflow.equations.problem import Problem
from burgersflow.model.linear import LinearSystem
from burgersflow.storage.folders import STAGES
from burgersflow.storage.identity import code_hash
from burgersflow.values.validation import Value

if TYPE_CHECKING:
    from burgersflow.config.study import Study

_BYTES_PER_ROW = 700  # while the matrix is built and checked
_LONGEST_PART = 32
_NEVER_COMPUTES = ("burgersflow.figures", "burgersflow.inputs.reading")
"""Figures draw what is computed, and what the file readers found is among a job's settings."""
_BEFORE_THE_SYSTEM = ("burgersflow.equations", "burgersflow.inputs")


@lru_cache(maxsize=512)
def _fingerprint(system: LinearSystem) -> str:
    return system.fingerprint()


class Job(Value):
    """A stage's file defines a subclass, with a field for each further setting that it needs."""

    stage: ClassVar[str]
    """The folder under results/_stages."""
    outputs: ClassVar[tuple[str, ...]]
    """The files that it writes. A name that ends in `/` is a folder."""
    reads_the_equation: ClassVar[bool] = False
    """Whether it needs the PDE itself, and not just its linear system."""
    problem: Problem

    @classmethod
    def planned(cls, study: "Study") -> Iterable[Self]:
        """The jobs of a study: by default, each field is taken from each grid point."""
        return (
            cls(**{key: getattr(case, key) for key in cls.model_fields}) for case in study.cases
        )

    def inputs(self) -> list[Path]:
        """The files of other jobs that it reads."""
        return []

    def memory_bytes(self) -> int:
        """Roughly its largest arrays; by default, those of building the matrix."""
        return _BYTES_PER_ROW << self.problem.num_qubits

    def modules(self) -> list[str]:
        """Where its code starts. All that these import counts as its code too."""
        return [type(self).__module__]

    def name_parts(self) -> list[str]:
        """The words that start its folder's name."""
        grid = [f"n{axis.name}{axis.size}" for axis in self.problem.axes]
        parts = [*grid, f"nt{self.problem.n_t}", f"a{self.problem.alpha}"]
        return (
            [*parts, self.settings["decomposition"]] if "decomposition" in self.settings else parts
        )

    @property
    def ignored_code(self) -> tuple[str, ...]:
        """The packages and modules that its code imports, but that cannot change its result."""
        return _NEVER_COMPUTES + (() if self.reads_the_equation else _BEFORE_THE_SYSTEM)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Its fields as plain data, less those that are None."""
        dumped = self.model_dump(mode="json")
        return {key: value for key, value in dumped.items() if value is not None}

    @cached_property
    def id(self) -> str:
        code = code_hash(*self.modules(), without=self.ignored_code)
        described = json.dumps([self.stage, self.settings, _fingerprint(self.problem.system), code])
        parts = [re.sub(r"[^\w-]", "_", part, flags=re.ASCII) for part in self.name_parts()]
        digest = hashlib.sha256(described.encode()).hexdigest()
        return "-".join([*(part[-_LONGEST_PART:] for part in parts), digest[:12]])

    @property
    def directory(self) -> Path:
        """Relative to the working directory."""
        return STAGES / self.stage / self.id
