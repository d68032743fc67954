"""Gather a study's estimates into estimates.csv."""

from burgersflow.pipeline.plan import Plan
from burgersflow.reports.collected import estimates_table
from burgersflow.storage.files import write_csv


def run(plan: Plan) -> str:
    write_csv(plan.directory / "estimates.csv", estimates_table(plan.results()))
    return f"{len(plan.estimates)} estimates"
