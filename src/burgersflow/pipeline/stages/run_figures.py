"""Draw the figures of single runs from their files."""

import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from burgersflow.figures.convergence import draw_restarts
from burgersflow.figures.solution import draw_solution
from burgersflow.figures.style import Drawing
from burgersflow.pipeline.batches import Batch, drawing_stamp, is_finished
from burgersflow.pipeline.jobs import RunJob
from burgersflow.storage.files import atomic, read_csv, read_metrics, write_csv, write_json


def save(drawings: Iterable[tuple[str, Drawing]], folder: Path) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    names = []
    for name, drawing in drawings:
        for suffix in ("png", "pdf"):
            with atomic(folder / f"{name}.{suffix}") as scratch:
                drawing.save(scratch)
        write_csv(folder / f"{name}.csv", drawing.data)
        names.append(name)
    return f"drew {', '.join(names) or 'nothing'}"


def solution(job: RunJob) -> Drawing:
    metrics = read_metrics(job.directory)
    note = (
        f"{metrics['parameters']} parameters, dimension {metrics['dimension']}; "
        f"fidelity {metrics['fidelity']:.4f}, "
        f"velocity error {100 * metrics['velocity_error']:.3g} %"
    )
    return draw_solution(read_csv(job.directory / "velocity.csv"), note, "VQLS")


def trace(job: RunJob) -> pd.DataFrame:
    table = read_csv(job.directory / "trace.csv")
    owners, costs = table["restart"].to_numpy(), table["cost"].to_numpy()
    # The starts follow one another, and the last row evaluates the winner again.
    counts = np.arange(1, len(owners) + 1) - np.searchsorted(owners[:-1], owners)
    counts[-1] = (owners == owners[-1]).sum()
    return pd.DataFrame({"restart": owners, "evaluation": counts, "cost": costs})


def _figures(job: RunJob) -> Iterator[tuple[str, Drawing]]:
    yield "solution", solution(job)
    yield "convergence", draw_restarts(trace(job), int(read_metrics(job.directory)["best_restart"]))


def draw_batch(batch: Batch) -> str:
    due = [job for job in batch.runs if is_finished(job) and not drawing_stamp(job).exists()]
    for job in due:
        shutil.rmtree(job.directory / "figures", ignore_errors=True)
        save(_figures(job), job.directory / "figures")
        drawing_stamp(job).touch()
    write_json(batch.directory / "drawn.json", {"time": time.time()})
    return f"drew {len(due)} of {len(batch.runs)} runs"
