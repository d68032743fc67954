"""All that the reports are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from burgersflow.config.study import Study
from burgersflow.model.problem import Problem
from burgersflow.storage.axes import labels
from burgersflow.storage.folders import RESULTS
from burgersflow.storage.stored import StoredJob


@dataclass(frozen=True, eq=False)
class StudyResults:
    """The folders of a study's jobs, in the order of its grid."""

    study: Study
    runs: Sequence[StoredJob]
    counts: Sequence[StoredJob]
    estimates: Sequence[StoredJob]
    variances: Sequence[StoredJob]
    diagnoses: Mapping[Problem, StoredJob]
    """Of the problems that are small enough."""
    matrices: Mapping[Problem, StoredJob]
    """Of every problem, which is known by this job's id. It has files only if circuits do."""
    terms: Mapping[tuple[Problem, str], StoredJob]
    """By problem and decomposition."""
    circuits: Mapping[tuple[Problem, str], StoredJob]
    """The same, for those that are built."""

    @property
    def readout_file(self) -> Path:
        """It exists if the study reads anything out."""
        return RESULTS / self.study.name / "readout.csv"

    def run_names(self) -> dict[str, str]:
        """By each run's id, the settings that tell it from the others, or else its main ones."""
        return {
            run.id: label or " + ".join(str(run.columns[key]) for key in run.solver.named_by)
            for run, label in zip(self.runs, labels(self.runs), strict=True)
        }

    def problem_names(self) -> dict[str, str]:
        """By each problem's id, the settings that tell it from the others."""
        jobs = self.matrices.values()
        return dict(zip((job.id for job in jobs), labels(jobs), strict=True))
