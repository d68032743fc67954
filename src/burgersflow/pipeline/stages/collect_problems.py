"""Gather a study's error budgets into problems.csv."""

from burgersflow.pipeline.plan import Plan
from burgersflow.reports.collected import problems_table
from burgersflow.storage.files import write_csv


def run(plan: Plan) -> str:
    write_csv(plan.directory / "problems.csv", problems_table(plan.results()))
    return f"{len(plan.diagnoses)} problems"
