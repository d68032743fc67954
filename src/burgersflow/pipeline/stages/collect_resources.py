"""Gather a study's counts into resources.csv, and write its config.json."""

from burgersflow.pipeline.plan import Plan
from burgersflow.reports.collected import resources_table
from burgersflow.storage.files import write_csv, write_json


def run(plan: Plan) -> str:
    write_csv(plan.directory / "resources.csv", resources_table(plan.results()))
    write_json(plan.directory / "config.json", plan.study.model_dump())
    return f"{len(plan.resources)} resource counts"
