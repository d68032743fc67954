"""The cost against the evaluations spent."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from burgersflow.figures.parts import plain
from burgersflow.figures.style import (
    COLOURS,
    COLUMN,
    LEGEND_ROW,
    Drawing,
    line_styles,
    page,
    styled,
)

MOST_LABELS = 12
"""More runs than this are drawn in one colour, with no legend."""
_HALF_LINE = 48
"""The longest label, in characters, of which two fit side by side."""
_WINNER: dict[str, Any] = {"color": COLOURS[0], "linewidth": 1.2, "zorder": 3}
_LOSER: dict[str, Any] = {"color": "0.7", "linewidth": 0.5, "zorder": 2}
_RUN: dict[str, Any] = {
    "linewidth": 1.0,
    "marker": "o",
    "markevery": [-1],
}  # a dot marks where it ends


def _label_axes(axes: Axes, xlabel: str) -> None:
    axes.set(xlabel=xlabel, ylabel="cost", xscale="log", yscale="log")


@styled
def draw_restarts(trace: pd.DataFrame, best: int) -> Drawing:
    """Draw the cost of every start of one run, with the start numbered `best` in colour.

    `trace` has the columns restart, evaluation and cost.
    """
    figure = page(2.7, COLUMN)
    axes = figure.subplots()
    entries = {}
    for restart, rows in trace.groupby("restart"):
        name, style = (
            ("lowest-cost start", _WINNER) if restart == best else ("other starts", _LOSER)
        )
        (entries[name],) = axes.plot(rows["evaluation"], rows["cost"], **style)
    _label_axes(axes, "evaluations since the start")
    if len(entries) > 1:
        names = sorted(entries)
        axes.legend([entries[name] for name in names], names, loc="lower left")
    return Drawing(figure, trace)


@styled
def draw_runs(traces: pd.DataFrame) -> Drawing:
    """Draw a line for each run, from the columns run_id, label, evaluation and cost."""
    runs = traces.groupby("run_id", sort=False)
    labelled = 1 < len(runs) <= MOST_LABELS
    columns = 2 if labelled and traces["label"].str.len().max() <= _HALF_LINE else 1
    legend_height = LEGEND_ROW * len(runs) / columns if labelled else 0
    figure = page(3.0 + legend_height)
    axes = figure.subplots()
    # Lines fade as they grow in number, so that a crowd shows where it is dense.
    crowd = {"color": COLOURS[0], "alpha": min(max(8 / len(runs) ** 0.75, 0.05), 1)}
    for (_, rows), own_style in zip(runs, line_styles(), strict=False):
        label = plain(rows["label"].iloc[0])
        style = _RUN | (own_style if labelled else crowd)
        axes.plot(rows["evaluation"], rows["cost"], label=label, **style)
    _label_axes(axes, "evaluations within the lowest-cost start of each run")
    if labelled:
        figure.legend(loc="outside lower center", ncols=columns)
    return Drawing(figure, traces)
