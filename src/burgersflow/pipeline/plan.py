"""The jobs of a study. The Snakefile builds its rules from a `Plan`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

from burgersflow.config.feasibility import feasibility_errors
from burgersflow.config.parsing import ConfigError, load_study
from burgersflow.config.shipped import find_config
from burgersflow.config.study import Study
from burgersflow.pipeline.job import Job
from burgersflow.pipeline.runs.batches import Batch, batches
from burgersflow.pipeline.runs.keeping import KEEP_RESULTS, earlier_results
from burgersflow.pipeline.runs.single import RunJob
from burgersflow.pipeline.stages.build_matrix import MatrixJob
from burgersflow.pipeline.stages.count import ResourcesJob
from burgersflow.pipeline.stages.decompose import TermsJob
from burgersflow.pipeline.stages.diagnose import DiagnosisJob
from burgersflow.pipeline.stages.encode import CircuitsJob
from burgersflow.pipeline.stages.estimate import EstimateJob
from burgersflow.pipeline.stages.measure_gradients import VarianceJob
from burgersflow.reports.results import StudyResults
from burgersflow.storage.folders import RESULTS
from burgersflow.storage.stored import StoredJob

J = TypeVar("J", bound=Job)


def _by_id(jobs: Iterable[J]) -> dict[str, J]:
    return {job.id: job for job in dict.fromkeys(jobs)}


def _stages(base: type[Job]) -> list[type[Job]]:
    """The leaf subclasses of `base`: one for each stage that has been imported."""
    return [stage for child in base.__subclasses__() for stage in _stages(child)] or [base]


def stored(job: Job) -> StoredJob:
    """A job as the reports read it."""
    return StoredJob(job.directory, job.problem, job.settings)


@dataclass(frozen=True)
class Plan:
    """The distinct jobs of each stage, by id, in the order of the grid."""

    study: Study
    kept: Mapping[str, Path] = field(default_factory=dict)
    """By a run's id, the folder of the earlier result that `--keep-results` uses for it."""

    @property
    def directory(self) -> Path:
        return RESULTS / self.study.name

    def jobs(self, stage: type[J]) -> dict[str, J]:
        """The jobs of any stage."""
        return _by_id(stage.planned(self.study))

    @cached_property
    def runs(self) -> dict[str, RunJob]:
        return self.jobs(RunJob)

    @cached_property
    def resources(self) -> dict[str, ResourcesJob]:
        return self.jobs(ResourcesJob)

    @cached_property
    def diagnoses(self) -> dict[str, DiagnosisJob]:
        return self.jobs(DiagnosisJob)

    @cached_property
    def estimates(self) -> dict[str, EstimateJob]:
        return self.jobs(EstimateJob)

    @cached_property
    def built(self) -> dict[str, CircuitsJob]:
        """The circuits that a full run builds. The target `circuits` builds them all."""
        cases = tuple(filter(self.study.is_built, self.study.cases))
        return _by_id(CircuitsJob.planned(self.study.model_copy(update={"cases": cases})))

    @cached_property
    def built_matrices(self) -> dict[str, MatrixJob]:
        return _by_id(job.matrix for job in self.built.values())

    @cached_property
    def batches(self) -> dict[str, Batch]:
        own = [job for key, job in self.runs.items() if key not in self.kept]
        return {batch.id: batch for batch in batches(own, self.study.runs_per_process)}

    def folders(self) -> list[Path]:
        """The folders under results/_stages that the study may read or write, for any target."""
        jobs = [job for stage in _stages(Job) for job in self.jobs(stage).values()]
        batches = [batch.directory for batch in self.batches.values()]
        return [*(job.directory for job in jobs), *batches, *self.kept.values()]

    def replaceable(self) -> dict[str, Path]:
        """By a run's id, the folder of a result that other code computed from its settings."""
        found = earlier_results(self.runs.values(), self.directory)
        return {key: found[job] for key, job in self.runs.items() if job in found}

    def results(self) -> StudyResults:
        """Where the reports find what the jobs have written."""
        runs = [
            replace(stored(job), directory=self.kept[key], kept=True)
            if key in self.kept
            else stored(job)
            for key, job in self.runs.items()
        ]
        terms = self.jobs(TermsJob).values()
        return StudyResults(
            study=self.study,
            runs=runs,
            counts=[stored(job) for job in self.resources.values()],
            estimates=[stored(job) for job in self.estimates.values()],
            variances=[stored(job) for job in self.jobs(VarianceJob).values()],
            diagnoses={job.problem: stored(job) for job in self.diagnoses.values()},
            matrices={job.problem: stored(job) for job in self.jobs(MatrixJob).values()},
            terms={(job.problem, job.decomposition): stored(job) for job in terms},
            circuits={(job.problem, job.decomposition): stored(job) for job in self.built.values()},
        )

    def require_buildable(self) -> None:
        """Refuse the targets `matrix` and `circuits` for a problem that can only be counted."""
        causes = [
            cause
            for job in self.jobs(CircuitsJob).values()
            for cause in feasibility_errors(job.problem, job.decomposition, as_matrix=True)
        ]
        if causes:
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
    plan = Plan(load_study(find_config(given[0] if given else "paper")))
    return Plan(plan.study, plan.replaceable()) if os.environ.get(KEEP_RESULTS) else plan
