"""Gather a study's counts into resources.csv, and write its config.json."""

from burgersflow.pipeline.plan import Plan
from burgersflow.reports.collected import resources_table
from burgersflow.storage.files import write_csv, write_json


def run(plan: Plan) -> str:
    write_csv(plan.directory / "resources.csv", resources_table(plan.results()))
    # These are written only for some configs, so an earlier config's must not stay behind.
    for name, wanted in {
        "estimates.csv": plan.estimates,
        "readout.csv": plan.study.reads_out,
    }.items():
        if not wanted:
            (plan.directory / name).unlink(missing_ok=True)
    write_json(plan.directory / "config.json", plan.study.model_dump())
    return f"{len(plan.resources)} resource counts"
