"""Publish a study to MLflow."""

from burgersflow.pipeline.plan import Plan
from burgersflow.tracking.store import publish_folder


def run(plan: Plan) -> str:
    return publish_folder(plan.directory)
