"""Verify the circuits of a decomposition at any size, and count their gates."""

from pathlib import Path

from burgersflow.decomposition.methods import Method
from burgersflow.pipeline.job import Job
from burgersflow.pipeline.stages.decompose import TermsJob
from burgersflow.resources.assumptions import ResourceSettings
from burgersflow.storage.files import write_csv, write_json
from burgersflow.storage.provenance import provenance


class ResourcesJob(Job):
    stage = "resources"
    outputs = ("terms.csv", "families.csv", "config.json", "provenance.json", "summary.json")
    decomposition: Method
    resources: ResourceSettings

    @property
    def terms(self) -> TermsJob:
        return TermsJob(problem=self.problem, decomposition=self.decomposition)

    def inputs(self) -> list[Path]:
        return [self.terms.directory / "terms.json"]

    def memory_bytes(self) -> int:
        return self.terms.memory_bytes()


def run(job: ResourcesJob) -> str:
    from burgersflow.resources.assessment import assess
    from burgersflow.storage.job_files import read_terms

    out = job.directory
    resources = assess(job.problem.system, read_terms(job.terms.directory), job.resources)
    write_csv(out / "terms.csv", resources.terms)
    write_csv(out / "families.csv", resources.families)
    write_json(out / "config.json", job.settings)
    write_json(out / "provenance.json", provenance())
    write_json(out / "summary.json", {"metrics": resources.summary})
    return str(resources.summary)
