"""Gather a study's runs into runs.csv."""

from burgersflow.pipeline.plan import Plan
from burgersflow.reports.collected import runs_table
from burgersflow.storage.files import write_csv


def run(plan: Plan) -> str:
    write_csv(plan.directory / "runs.csv", runs_table(plan.results()))
    return f"{len(plan.runs)} runs"
