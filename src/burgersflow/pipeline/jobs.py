"""The units of computation, and where each keeps its files.

A job holds just the settings its result depends on. Its folder is named by a hash of those and of
the code that computes it, so studies share equal jobs and changed code never meets an old result.
"""

import hashlib
import re
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from burgersflow.config.plugin_path import source_hash
from burgersflow.decomposition.methods import Method
from burgersflow.model.problem import Problem
from burgersflow.resources.assumptions import ResourceSettings
from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.settings import VqlsSettings
from burgersflow.storage.provenance import code_hash
from burgersflow.values.validation import Value

RESULTS = Path("results")
STAGES = RESULTS / "_stages"
STORE = RESULTS / "mlflow.db"


class Job(Value):
    """One stage, applied to one problem."""

    stage: ClassVar[str]
    sources: ClassVar[tuple[str, ...]]
    problem: Problem

    def _name_parts(self) -> list[str]:
        return [f"nx{self.problem.n_x}", f"nt{self.problem.n_t}", f"a{self.problem.alpha}"]

    def _functions(self) -> list[str]:
        """The names of the ansätze and optimizers used, some of which may be plug-ins."""
        return []

    @cached_property
    def id(self) -> str:
        own = filter(plugins.is_plugin, self._functions())
        code = code_hash(*self.sources, "storage/files.py") + "".join(map(source_hash, own))
        digest = hashlib.sha256(f"{self.stage} {code} {self.model_dump_json()}".encode())
        parts = (re.sub(r"[^\w-]", "_", part, flags=re.ASCII)[-32:] for part in self._name_parts())
        return "-".join([*parts, digest.hexdigest()[:12]])

    @property
    def directory(self) -> Path:
        """Relative to the working directory."""
        return STAGES / self.stage / self.id


class MatrixJob(Job):
    stage = "matrix"
    sources = ("values", "equations", "model", "pipeline/stages/matrix.py")


class DiagnosisJob(Job):
    stage = "diagnosis"
    sources = ("values", "equations", "model", "diagnosis", "pipeline/stages/diagnosis.py")


class DecomposedJob(Job):
    """A job that also depends on the decomposition."""

    decomposition: Method

    def _name_parts(self) -> list[str]:
        return [*super()._name_parts(), self.decomposition]

    @property
    def matrix(self) -> MatrixJob:
        return MatrixJob(problem=self.problem)

    @property
    def terms(self) -> "TermsJob":
        return TermsJob(problem=self.problem, decomposition=self.decomposition)

    @property
    def circuits(self) -> "CircuitsJob":
        return CircuitsJob(problem=self.problem, decomposition=self.decomposition)


class TermsJob(DecomposedJob):
    stage = "terms"
    sources = ("values", "equations", "model", "decomposition", "pipeline/stages/terms.py")


class CircuitsJob(DecomposedJob):
    stage = "circuits"
    sources = (
        *MatrixJob.sources,
        *TermsJob.sources,
        "circuits",
        "pipeline/stages/circuits.py",
        "storage/circuit_files.py",
    )


class ResourcesJob(DecomposedJob):
    stage = "resources"
    sources = (*TermsJob.sources, "circuits", "resources", "pipeline/stages/resources.py")
    resources: ResourceSettings


class RunJob(DecomposedJob):
    stage = "vqls"
    sources = (*CircuitsJob.sources, "solvers", "simulator", "pipeline/stages/vqls.py")
    vqls: VqlsSettings

    def _name_parts(self) -> list[str]:
        vqls = self.vqls
        solver = [f"{vqls.ansatz}x{vqls.layers}", vqls.optimizer.name, f"s{vqls.seed}"]
        return [*super()._name_parts(), *solver]

    def _functions(self) -> list[str]:
        return [self.vqls.ansatz, self.vqls.optimizer.name]


class VarianceJob(Job):
    stage = "variance"
    sources = (*TermsJob.sources, "circuits", "solvers", "simulator", "pipeline/stages/variance.py")
    ansatze: tuple[tuple[str, int], ...]
    """Each name with its layers."""
    samples: int

    def _functions(self) -> list[str]:
        return [name for name, _ in self.ansatze]
