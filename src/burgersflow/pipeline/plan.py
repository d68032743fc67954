"""The jobs of a study. The Snakefile builds its rules from a `Plan`."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

from burgersflow.config.feasibility import obstacles
from burgersflow.config.parsing import ConfigError, load_study
from burgersflow.config.shipped import find_config
from burgersflow.config.study import Study
from burgersflow.diagnosis.sizes import why_undiagnosable
from burgersflow.pipeline.batches import Batch, batches
from burgersflow.pipeline.jobs import (
    RESULTS,
    CircuitsJob,
    DiagnosisJob,
    Job,
    ResourcesJob,
    RunJob,
    VarianceJob,
)

J = TypeVar("J", bound=Job)


def _by_id(jobs: Iterable[J]) -> dict[str, J]:
    return {job.id: job for job in dict.fromkeys(jobs)}


class Plan:
    """The distinct jobs of each stage, by id, in the order of the grid."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.directory = RESULTS / study.name
        self.runs = _by_id(
            RunJob(problem=case.problem, decomposition=case.decomposition, vqls=case.vqls)
            for case in study.cases
            if case.vqls
        )
        self.resources = _by_id(
            ResourcesJob(
                problem=case.problem, decomposition=case.decomposition, resources=case.resources
            )
            for case in study.cases
        )
        self.circuits = _by_id(job.circuits for job in self.resources.values())
        self.terms = _by_id(job.terms for job in self.resources.values())
        self.matrices = _by_id(job.matrix for job in self.circuits.values())
        # The circuits and matrices that a full run builds; their own targets build them all.
        self.built = _by_id(
            CircuitsJob(problem=case.problem, decomposition=case.decomposition)
            for case in study.cases
            if study.is_built(case)
        )
        self.built_matrices = _by_id(job.matrix for job in self.built.values())

    @cached_property
    def diagnoses(self) -> dict[str, DiagnosisJob]:
        problems = self.study.problems if self.study.error_budget else []
        return _by_id(DiagnosisJob(problem=p) for p in problems if not why_undiagnosable(p))

    @cached_property
    def batches(self) -> dict[str, Batch]:
        return {
            batch.id: batch for batch in batches(self.runs.values(), self.study.runs_per_process)
        }

    @cached_property
    def variances(self) -> dict[str, VarianceJob]:
        ansatze = tuple(sorted({(job.vqls.ansatz, job.vqls.layers) for job in self.runs.values()}))
        samples = self.study.comparison.gradient_samples
        return _by_id(
            VarianceJob(problem=problem, ansatze=ansatze, samples=samples)
            for problem in self.study.gradient_problems()
        )

    def require_buildable(self) -> None:
        """Refuse the targets `matrix` and `circuits` for a problem that can only be counted."""
        if causes := [
            cause
            for job in self.circuits.values()
            for cause in obstacles(job.problem, job.decomposition, as_matrix=True)
        ]:
            raise ConfigError(f"study {self.study.name}", causes)


def plan_for_snakemake(configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> Plan:
    """The plan for `--configfile FILE` or `--config study=FILE`; with neither, the study `paper`.

    The file is read again here, because Snakemake's YAML takes 1e-3 for text and 010 for 8.
    """
    if others := sorted(overrides.keys() - {"study"}):
        raise ConfigError("--config", [f"{', '.join(others)}: set this in the config file"])
    given = [*map(str, configfiles), *(unquote(str(path)) for path in overrides.values())]
    if len(given) > 1:
        raise ConfigError("--configfile", [f"a study is one file, got {', '.join(given)}"])
    return Plan(load_study(find_config(given[0] if given else "paper")))
