"""The figures of a study's estimates and read-outs, for the series that its grid holds."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from burgersflow.figures.resources import draw_prices, draw_readout_cost
from burgersflow.figures.style import Drawing
from burgersflow.reports.results import SHORTEST_SERIES, StudyResults
from burgersflow.storage.axes import labels_of
from burgersflow.storage.files import read_csv
from burgersflow.storage.stored import StoredJob

_KEYS_OF_AXES = {"tolerance": ("tolerance",), "n_x": ("n_x", "dx"), "reynolds_number": ("nu",)}
"""For each axis of the figure, the settings that change along it."""
_FOLLOW_T_FINAL = ("t_final", "dt", "n_t", "scale")


def _series(jobs: list[StoredJob], axis: str) -> list[list[StoredJob]]:
    """Group the estimates into series whose members differ only along this axis."""
    groups = defaultdict(list)
    for job in jobs:
        if axis in job.metrics or (axis == "n_x" and "n_x" in job.settings["estimate"]["fixed"]):
            others = job.columns | dict.fromkeys(_KEYS_OF_AXES[axis])
            groups[repr(others | {"length": f"{job.problem.length:.12g}"})].append(job)
    return [group for group in groups.values() if len(group) >= SHORTEST_SERIES]


def _price_points(results: StudyResults) -> Iterator[dict[str, Any]]:
    """Yield a row for each estimate of each series, as `draw_prices` takes them."""
    priced = [job for job in results.estimates if job.metrics]
    for axis, keys in _KEYS_OF_AXES.items():
        series = _series(priced, axis)
        settings = [group[0].columns | dict.fromkeys([*keys, "method"]) for group in series]
        for group, pde in zip(series, labels_of(settings), strict=True):
            for job in group:
                yield {
                    "axis": axis,
                    "series": f"{job.columns['method']} {pde}".strip(),
                    "pde": pde,
                    "x": (job.columns | job.metrics)[axis],
                    "t_count": float(job.metrics["t_count"]),
                    "classical_operations": job.metrics.get("classical_operations", float("nan")),
                    "extrapolated": bool(job.summary["extrapolated"]),
                }


def _readout_points(results: StudyResults) -> pd.DataFrame:
    """Return a row for each read-out that belongs to a series in t_final, with its name."""
    table = read_csv(results.readout_file)
    if "preparations_by_sampling" not in table:
        return pd.DataFrame()
    own = [
        name
        for name in table.columns
        if name.startswith("readout.") or name in ("observable", "level")
    ]
    table = table.dropna(subset="preparations_by_sampling").drop_duplicates(["run_id", *own])
    runs = {run.id: run for run in results.runs}
    settings = [
        runs[run_id].columns | dict.fromkeys(_FOLLOW_T_FINAL) | dict(zip(own, keys, strict=True))
        for run_id, keys in zip(table["run_id"], table[own].map(str).to_numpy(), strict=True)
    ]
    table = table.assign(series=labels_of(settings)).filter(regex="^(series|t_final|preparations_)")
    return table[table.groupby("series")["t_final"].transform("nunique") >= SHORTEST_SERIES]


def price_figures(results: StudyResults) -> Iterator[tuple[str, Drawing]]:
    """Yield each of the two figures for which the study has a series of three points or more."""
    if points := list(_price_points(results)):
        yield "price", draw_prices(pd.DataFrame(points))
    if results.study.reads_out and len(readings := _readout_points(results)):
        yield "readout_cost", draw_readout_cost(readings)
