"""Convergence curves: the cost function against the number of evaluations."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from burgersflow.figures.layers import Curve, Frame, Layers, plot
from burgersflow.figures.style import (
    COLOURS,
    COLUMN,
    LEGEND_ROW,
    Drawing,
    escape_mathtext,
    line_styles,
    page,
    styled,
)

MOST_LABELS = 12
"""More runs than this are drawn in one colour, with no legend."""
_HALF_LINE = 48
"""The longest label, in characters, of which two fit side by side."""
_WINNER: dict[str, Any] = {"label": "lowest-cost start", "color": COLOURS[0], "zorder": 3}
_LOSER: dict[str, Any] = {"label": "other starts", "color": "0.7", "linewidth": 0.5}
_COST_AXES = {"ylabel": "cost", "xscale": "log", "yscale": "log"}
_DOT_AT_END: dict[str, Any] = {"marker": "o", "markevery": [-1]}


def _curves(trace: pd.DataFrame, best: int) -> list[Curve]:
    """Return a curve for each start, with that of the best start last."""
    starts = sorted(trace.groupby("restart"), key=lambda start: start[0] == best)
    return [
        Curve(0, r["evaluation"], r["cost"], _WINNER if k == best else _LOSER) for k, r in starts
    ]


@styled
def draw_restarts(trace: pd.DataFrame, best: int) -> Drawing:
    """Draw the cost of every start of one run, with the start numbered `best` in colour.

    `trace` has the columns restart, evaluation and cost.
    """
    figure = page(2.7, COLUMN)
    axes = figure.subplots()
    lines = plot(figure, _curves(trace, best))
    axes.set(xlabel="evaluations since the start", **_COST_AXES)
    if len(lines) > 1:
        axes.legend(handles=[lines[-1], lines[0]], loc="lower left")
    return Drawing(figure, trace)


@lru_cache(maxsize=64)
def _frame(evaluations: float, lowest: float, highest: float, several: bool) -> Frame:
    """Return the empty axes of `draw_restarts` with these limits."""
    corners = {
        "restart": [0, int(several)],
        "evaluation": [1, evaluations],
        "cost": [highest, lowest],
    }
    return Frame(draw_restarts(pd.DataFrame(corners), 0))


@styled
def restarts_on_a_frame(trace: pd.DataFrame, best: int) -> Layers:
    """Draw as `draw_restarts` does, with limits in whole decades. A cost <= 0 leaves a gap."""
    shown = trace.assign(cost=trace["cost"].where(trace["cost"] > 0))
    decades = np.log10(shown["cost"].dropna()).tolist() or [0.0]
    lowest, highest = 2 * math.floor(min(*decades, -1) / 2), math.ceil(max(*decades, 0))
    evaluations = 10.0 ** max(math.ceil(math.log10(trace["evaluation"].max())), 1)
    frame = _frame(evaluations, 10.0**lowest, 10.0**highest, trace["restart"].nunique() > 1)
    return Layers(frame, _curves(shown, best), trace)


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
        label = escape_mathtext(rows["label"].iloc[0])
        style = _DOT_AT_END | (own_style if labelled else crowd)
        axes.plot(rows["evaluation"], rows["cost"], label=label, linewidth=1.0, **style)
    axes.set(xlabel="evaluations within the lowest-cost start of each run", **_COST_AXES)
    if labelled:
        figure.legend(loc="outside lower center", ncols=columns)
    return Drawing(figure, traces)
