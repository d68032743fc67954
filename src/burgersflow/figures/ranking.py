"""Contenders side by side: their final standing, and their way there."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from burgersflow.figures.style import (
    COLOURS,
    FLOOR,
    LEGEND_ROW,
    TARGET_LINE,
    Drawing,
    escape_mathtext,
    finite_quartiles,
    format_range,
    legend_columns,
    line_styles,
    page,
    styled,
    tick_within_decades,
)

# Heights in inches. A margin holds the titles and the axis labels.
_BOARD_MARGIN, _BOARD_ROW = 1.1, 0.155
_PANELS_MARGIN, _PANELS_ROW, _LONE_ROW = 0.6, 1.4, 2.7
_MOST_COLUMNS = 5


def _intervals(axes: Axes, low: pd.Series, middle: pd.Series, high: pd.Series) -> None:
    """Draw a row for each entry: a bar from `low` to `high`, with a dot at `middle`."""
    rows = np.arange(len(middle))
    axes.hlines(rows, low, high, color=COLOURS[0], linewidth=1.0)
    axes.plot(middle, rows, "o", color=COLOURS[0], clip_on=False)
    axes.grid(axis="y", color="0.92", linewidth=0.5)
    axes.set_axisbelow(True)


def _error_panel(axes: Axes, board: pd.DataFrame, target: float) -> None:
    """Draw each contender's quartiles. A bar to an infinite error ends past all finite ones."""
    low, median, high = finite_quartiles(board)
    finite = pd.concat([low, median, high]).dropna()
    edge = 3 * max(finite.max(), target) if len(finite) else 1.0
    ends = board[["error_q1", "error_q3"]].clip(lower=FLOOR).clip(upper=edge)
    _intervals(axes, ends["error_q1"], median, ends["error_q3"])
    axes.axvline(target, **TARGET_LINE)
    axes.set(xscale="log", xlabel="velocity error", title="(b) Median and quartiles")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="y", length=0)
    least, most = axes.get_xlim()
    if most < 50 * least:
        tick_within_decades(axes.xaxis)


@styled
def draw_leaderboard(board: pd.DataFrame) -> Drawing:
    """Draw the success rate and the error of each contender, from one problem's leaderboard."""
    figure = page(_BOARD_MARGIN + _BOARD_ROW * len(board))
    rate, error = figure.subplots(1, 2, sharey=True)
    target = board["target"].iloc[0]
    _intervals(rate, *(100 * board[f"success_{part}"] for part in ("low", "rate", "high")))
    _error_panel(error, board, target)

    sizes_differ = board["parameters"].nunique() > 1
    names = []
    for row in board.to_dict("records"):
        name = row["contender"]
        if sizes_differ and row["failed"] < row["runs"]:
            name += f" [{row['parameters']:.0f}]"
        if row["failed"]:
            name += f" ({row['failed']} failed)"
        names.append(name)
    rate.set_yticks(range(len(board)), names, fontsize=8, parse_math=False)
    rate.set(ylim=(len(board) - 0.4, -0.6), xlim=(-3, 103), xlabel="runs that succeed (%)")
    rate.set_title(f"(a) Error ≤ {target:g}, with 95 % interval")

    note = f"{format_range(board['runs'])} seeds each"
    if board["dimension"].notna().any():
        size = "[parameters]" if sizes_differ else f"{board['parameters'].max():.0f} parameters"
        note += f"; {size} for dimension {board['dimension'].max():.0f}"
    figure.supxlabel(f"{note}. The dotted line is the target.", fontsize=9)
    return Drawing(figure, board)


def _panel_grid(count: int, legend_rows: int) -> tuple[Figure, list[Axes]]:
    """Return a page with `count` panels that share their axes, in rows of near equal length."""
    rows = math.ceil(count / _MOST_COLUMNS)
    columns = math.ceil(count / rows)
    height = _LONE_ROW if rows == 1 else _PANELS_MARGIN + _PANELS_ROW * rows
    figure = page(height + LEGEND_ROW * legend_rows)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for spare in range(count, len(panels)):
        panels[spare].set_visible(False)
        panels[spare - columns].tick_params(labelbottom=True)  # now the lowest of its column
    return figure, list(panels[:count])


def _sparse_ticks(axes: Axes) -> None:
    """Label few enough values for a small logarithmic panel."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(numticks=5))
        axis.set_minor_formatter(NullFormatter())
    bottom, top = axes.get_ylim()
    if top < 100 * bottom:
        tick_within_decades(axes.yaxis)


@styled
def draw_bands(
    bands: pd.DataFrame, variants: Sequence[str], quantity: str, unit: str, target: float = 0.0
) -> Drawing:
    """Draw a panel per family and a band per variant, over the medians of all others in grey.

    Args:
        bands: The columns family, variant, spent, and <quantity>_q1, _median and _q3.
        variants: Their names, in the order of the legend.
        quantity: "error" or "cost".
        unit: What `spent` counts, for the axis label.
        target: Where to draw a dotted line; 0 for none.
    """
    families = bands["family"].unique()
    columns = legend_columns(variants, handle=10)
    legend_rows = math.ceil(len(variants) / columns) if len(variants) > 1 else 0
    figure, panels = _panel_grid(len(families), legend_rows)
    styles = dict(zip(variants, line_styles(), strict=False))
    low, middle, high = (f"{quantity}_{part}" for part in ("q1", "median", "q3"))
    shown = bands.assign(**{name: bands[name].clip(lower=FLOOR) for name in (low, middle, high)})
    curves = list(shown.groupby(["family", "variant"], sort=False))
    # An empty row after each curve lifts the pen, so that one line draws them all.
    background = pd.concat(curve.reindex([*curve.index, -1]) for _, curve in curves)
    entries = {}
    for axes, family in zip(panels, families, strict=True):
        axes.plot(background["spent"], background[middle], color="0.86", linewidth=0.5)
        for (owner, variant), curve in curves:
            if owner == family:
                style = styles[str(variant)]
                (entries[variant],) = axes.plot(curve["spent"], curve[middle], **style)
                fill = {"color": style["color"], "alpha": 0.2, "linewidth": 0, "zorder": 2}
                axes.fill_between(curve["spent"], curve[low], curve[high], **fill)
        if target:
            axes.axhline(target, **TARGET_LINE)
        axes.set(xscale="log", yscale="log")
        axes.set_title(family, fontsize=9, pad=2, parse_math=False)
        axes.tick_params(labelsize=8)
    _sparse_ticks(panels[0])
    figure.supxlabel(f"{unit} spent", fontsize=10)
    name = "velocity error" if quantity == "error" else "noise-free cost"
    figure.supylabel(f"{name} (median, quartiles)", fontsize=10)
    if legend_rows:
        drawn = [variant for variant in variants if variant in entries]
        labels = [escape_mathtext(variant) or "other" for variant in drawn]
        handles = [entries[variant] for variant in drawn]
        figure.legend(handles, labels, loc="outside upper center", ncols=columns)
    return Drawing(figure, bands)
