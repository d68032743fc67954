"""Read each observable from the state of each run, into readout.csv."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from burgersflow.model.space import Space
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.runs.single import RunJob
from burgersflow.readout.api import reading_of
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.storage.axes import as_cells
from burgersflow.storage.files import write_csv
from burgersflow.storage.states import STATE, read_state
from burgersflow.storage.stored import StoredJob

_BY_PART = ("value", "standard_error", "exact_value")


def _parts(space: Space, observable: str) -> list[dict[str, Any]]:
    """The columns that tell a reading's numbers apart. For a profile, `part` is x."""
    if observable == "profile":
        points = product(*(axis.points.tolist() for axis in space.axes))
        return [dict(zip(("part", "part_y", "part_z"), point, strict=False)) for point in points]
    return [{"part": part} for part in (("cos", "sin") if observable == "mode" else ("",))]


def _rows(run: StoredJob, settings: ReadoutSettings) -> Iterator[dict[str, Any]]:
    """A row for each number that is read; or one with a note, if none can be."""
    if not (run.finished and run.has(STATE)):
        yield {"note": "the run kept no state" if run.finished else "the run failed"}
        return
    success = run.metrics.get("success_probability", 1.0)
    try:
        reading = asdict(
            reading_of(run.problem.system, read_state(run.directory), success, settings)
        )
    except ValueError as cause:
        yield {"note": str(cause)}
        return
    parts = _parts(run.problem.space, settings.observable)
    numbers = np.column_stack([np.ravel(reading.pop(key)) for key in _BY_PART]).tolist()
    del reading["shots"]
    for part, values in zip(parts, numbers, strict=True):
        yield {**part, **dict(zip(_BY_PART, values, strict=True)), **reading, "note": None}


def run(plan: Plan) -> str:
    stored, rows = dict(zip(plan.runs, plan.results().runs, strict=True)), []
    wanted = dict.fromkeys(
        (job.id, case.readout) for case in plan.study.cases for job in RunJob.of_case(case)
    )
    for run_id, settings in wanted:
        if settings is not None:
            # A solver may have keys of the same names, such as `shots` and `seed`.
            own = {f"readout.{key}": value for key, value in settings}
            names = {"observable": own.pop("readout.observable"), "level": own.pop("readout.level")}
            start = as_cells(stored[run_id].columns) | {"run_id": stored[run_id].id} | names | own
            rows += [start | row for row in _rows(stored[run_id], settings)]
    write_csv(plan.directory / "readout.csv", pd.DataFrame(rows))
    return f"{len(rows)} numbers"
