"""Draw the figures of each run of a batch."""

import shutil
import time

from burgersflow.pipeline.plan import stored
from burgersflow.pipeline.runs.batches import Batch, drawing_stamp
from burgersflow.reports.formats import save_figures
from burgersflow.reports.run_figures import run_figures
from burgersflow.storage.files import write_json


def run(job: Batch) -> str:
    due = [each for each in job.runs if each.is_finished() and not drawing_stamp(each).exists()]
    for each in due:
        shutil.rmtree(each.directory / "figures", ignore_errors=True)
        save_figures(run_figures(stored(each)), each.directory / "figures")
        drawing_stamp(each).touch()
    write_json(job.directory / "drawn.json", {"time": time.time()})
    return f"drew {len(due)} of {len(job.runs)} runs"
