"""The figures of a study's estimates and read-outs, for the series that its grid holds."""

from collections.abc import Iterator

import pandas as pd

from burgersflow.figures.resources import draw_prices, draw_readout_cost
from burgersflow.figures.style import Drawing
from burgersflow.reports.price_fits import price_points
from burgersflow.reports.results import SHORTEST_SERIES, StudyResults
from burgersflow.storage.axes import labels_of
from burgersflow.storage.files import read_csv

_FOLLOW_T_FINAL = ("t_final", "dt", "n_t", "scale")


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
    if len(points := price_points(results.estimates)):
        yield "price", draw_prices(points)
    if results.study.reads_out and len(readings := _readout_points(results)):
        yield "readout_cost", draw_readout_cost(readings)
