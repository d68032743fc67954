"""Stage 4: verify the circuits of a decomposition at any size, and count their gates."""

from burgersflow.pipeline.jobs import ResourcesJob
from burgersflow.pipeline.stages.terms import read_terms
from burgersflow.resources.assessment import assess
from burgersflow.storage.files import write_csv, write_json
from burgersflow.storage.provenance import provenance


def run(job: ResourcesJob) -> str:
    out = job.directory
    resources = assess(job.problem, read_terms(job.terms), job.resources)
    write_csv(out / "terms.csv", resources.terms)
    write_csv(out / "families.csv", resources.families)
    write_json(out / "config.json", job.model_dump())
    write_json(out / "provenance.json", provenance())
    write_json(out / "summary.json", {"metrics": resources.summary})
    return str(resources.summary)
