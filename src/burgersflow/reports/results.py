"""`StudyResults`, the stored jobs from which a study's tables and figures are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from burgersflow.config.study import Study
from burgersflow.equations.problem import Problem
from burgersflow.model.coordinates import noun_for
from burgersflow.storage.axes import labels
from burgersflow.storage.folders import RESULTS
from burgersflow.storage.stored import StoredJob

SHORTEST_SERIES = 3
"""The fewest points that a figure draws as a series."""


@dataclass(frozen=True, eq=False)
class StudyResults:
    """The folders of a study's jobs, in the order of its grid."""

    study: Study
    runs: Sequence[StoredJob]
    counts: Sequence[StoredJob]
    estimates: Sequence[StoredJob]
    variances: Sequence[StoredJob]
    diagnoses: Mapping[Problem, StoredJob]
    """The error budget of each problem that is small enough to have one."""
    matrices: Mapping[Problem, StoredJob]
    """Each problem's matrix job, whose id names the problem. It has files if circuits are built."""
    terms: Mapping[tuple[Problem, str], StoredJob]
    """The job that found the terms, by problem and decomposition."""
    circuits: Mapping[tuple[Problem, str], StoredJob]
    """The job that built the circuits, by problem and decomposition, where there is one."""

    @property
    def readout_file(self) -> Path:
        """The path of readout.csv, which exists if the study reads anything out."""
        return RESULTS / self.study.name / "readout.csv"

    @property
    def noun(self) -> str:
        """What the summary calls an answer: "velocity", or more generally "solution"."""
        nouns = {noun_for(problem.fields, problem.space.grid_shape) for problem in self.matrices}
        return "solution" if "solution" in nouns else "velocity"

    def run_names(self) -> dict[str, str]:
        """Name each run, by id: with the settings that set it apart, or else its main ones."""
        return {
            run.id: label or " + ".join(str(run.columns[key]) for key in run.solver.named_by)
            for run, label in zip(self.runs, labels(self.runs), strict=True)
        }

    def problem_names(self) -> dict[str, str]:
        """Name each problem, by id, with the settings that set it apart from the others."""
        jobs = self.matrices.values()
        return dict(zip((job.id for job in jobs), labels(jobs), strict=True))
