"""The cost against the evaluations spent."""

from typing import Any

import pandas as pd

from burgersflow.figures import parts
from burgersflow.figures.style import COLOURS, COLUMN, Drawing, page, styled

MOST_LABELS = 12
"""More runs than this are drawn in one colour, with no legend."""
_HALF_LINE = 48
"""The longest label, in characters, of which two fit side by side."""
_WINNER: dict[str, Any] = {"label": "lowest-cost start", "color": COLOURS[0], "zorder": 3}
_LOSER: dict[str, Any] = {"label": "other starts", "color": "0.7", "linewidth": 0.5}
_COST_AXES = {"ylabel": "cost", "xscale": "log", "yscale": "log"}
_DOT_AT_END: dict[str, Any] = {"marker": "o", "markevery": [-1]}


@styled
def draw_restarts(trace: pd.DataFrame, best: int) -> Drawing:
    """Draw the cost of every start of one run, with the start numbered `best` in colour.

    `trace` has the columns restart, evaluation and cost.
    """
    figure = page(2.7, COLUMN)
    axes = figure.subplots()
    entries = {}
    for restart, rows in trace.groupby("restart"):
        style = _WINNER if restart == best else _LOSER
        (entries[style["label"]],) = axes.plot(rows["evaluation"], rows["cost"], **style)
    axes.set(xlabel="evaluations since the start", **_COST_AXES)
    if len(entries) > 1:
        axes.legend(handles=[entries[name] for name in sorted(entries)], loc="lower left")
    return Drawing(figure, trace)


@styled
def draw_runs(traces: pd.DataFrame) -> Drawing:
    """Draw a line for each run, from the columns run_id, label, evaluation and cost."""
    runs = traces.groupby("run_id", sort=False)
    labelled = 1 < len(runs) <= MOST_LABELS
    columns = 2 if labelled and traces["label"].str.len().max() <= _HALF_LINE else 1
    legend_height = parts.LEGEND_ROW * len(runs) / columns if labelled else 0
    figure = page(3.0 + legend_height)
    axes = figure.subplots()
    # Lines fade as they grow in number, so that a crowd shows where it is dense.
    crowd = {"color": COLOURS[0], "alpha": min(max(8 / len(runs) ** 0.75, 0.05), 1)}
    for (_, rows), own_style in zip(runs, parts.line_styles(), strict=False):
        label = parts.plain(rows["label"].iloc[0])
        style = _DOT_AT_END | (own_style if labelled else crowd)
        axes.plot(rows["evaluation"], rows["cost"], label=label, linewidth=1.0, **style)
    axes.set(xlabel="evaluations within the lowest-cost start of each run", **_COST_AXES)
    if labelled:
        figure.legend(loc="outside lower center", ncols=columns)
    return Drawing(figure, traces)
