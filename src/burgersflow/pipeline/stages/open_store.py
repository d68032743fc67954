"""Create the embedded store ahead of publishing, while a core is idle: it takes seconds."""

from burgersflow.pipeline.plan import Plan
from burgersflow.storage.folders import STORE
from burgersflow.tracking.database.connection import connect
from burgersflow.tracking.failures import discreetly


def run(plan: Plan) -> str:
    with discreetly(None), connect(None):
        return str(STORE)
