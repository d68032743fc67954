"""Figures that compare optimizers and ansätze over seeds.

They are the leaderboard, the error against the evaluations spent, against the ansatz's size and
against noise, and the variance of the gradient, which shows barren plateaus.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from burgersflow.figures.style import (
    COLOURS,
    FLOOR,
    LEGEND_ROW,
    MARKERS,
    PAGE,
    TARGET_LINE,
    Drawing,
    escape_mathtext,
    finite_quartiles,
    format_range,
    legend_below,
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
_ANSATZ_HEIGHT = 3.3  # inches
_OTHERS: dict[str, Any] = {"color": "0.75", "linewidth": 0.6, "marker": ".", "label": "others"}
_NOISE_LABELS = {"shots": "shots for each circuit", "noise.two_qubit": "two-qubit error rate"}
_NOISE_LEGEND_COLUMNS = 2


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
    axes.set(xscale="log", xlabel="solution error", title="(b) Median and quartiles")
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
    name = "solution error" if quantity == "error" else "noise-free cost"
    figure.supylabel(f"{name} (median, quartiles)", fontsize=10)
    if legend_rows:
        drawn = [variant for variant in variants if variant in entries]
        labels = [escape_mathtext(variant) or "other" for variant in drawn]
        handles = [entries[variant] for variant in drawn]
        figure.legend(handles, labels, loc="outside upper center", ncols=columns)
    return Drawing(figure, bands)


def _ansatz_styles(ranked: Sequence[str], reference: str) -> dict[str, dict[str, Any]]:
    """Give a colour and a marker to the first few names, with `reference` always among them."""
    names = list(dict.fromkeys(ranked))
    if reference in names[len(COLOURS) :]:
        names[len(COLOURS) - 1] = reference
    return {
        name: {"color": colour, "marker": marker, "label": name, "zorder": 3}
        for name, colour, marker in zip(names, COLOURS, MARKERS, strict=False)
    }


def _ansatz_legend(figure: Figure, styles: dict[str, Any], title: str) -> None:
    """List the coloured names in their rank, and then one entry for all the grey ones."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    drawn = dict(zip(labels, handles, strict=True))
    entries = {name: drawn[name] for name in (*styles, "others") if name in drawn}
    columns = legend_columns(entries, line=110, handle=6)  # its columns stand closer than usual
    legend_below(figure, entries, ncols=columns, columnspacing=1, title=title)


def _size_axis(axes: Axes, sizes: pd.Series) -> None:
    """Make the x axis logarithmic with room for 0, and tick it at round numbers."""
    least, most = sizes.min(), sizes.max()
    left, right = 0.85 * least, 1.15 * most
    axes.set_xscale("symlog", linthresh=5, linscale=0.3)
    if most > 30 * least:  # the wider the range, the fewer ticks fit into a decade
        digits = [1, 3]
    elif most < 10 * least:
        digits = [1, 2, 3, 5, 7]
    else:
        digits = [1, 2, 5]
    round_sizes = [0, *(digit * 10**power for power in range(1, 7) for digit in digits)]
    ticks = [size for size in round_sizes if left <= size <= right]
    if len(ticks) < 2:
        ticks = sorted({least, most})
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xlim(left - 1, right + 1)


@styled
def draw_error_against_size(board: pd.DataFrame, reference: str) -> Drawing:
    """Draw the median error of each contender against its parameters and its two-qubit gates.

    `board` is the leaderboard of one problem. A line joins a family's best at each size.
    The first few families and the ansatz named `reference` get a colour.
    """
    board = board[board["parameters"].notna()]
    figure = page(_ANSATZ_HEIGHT)
    panels = figure.subplots(1, 2, sharey=True)
    styles = _ansatz_styles(list(board["family"]), reference)
    for axes, size in zip(panels, ("parameters", "two_qubit_gates"), strict=True):
        for family, rows in board.sort_values("parameters").groupby("family"):
            style = styles.get(str(family), _OTHERS)
            low, median, high = finite_quartiles(rows)
            axes.plot(rows[size], median, linestyle="", **style)
            best = median.groupby(rows[size]).min()
            axes.plot(best, color=style["color"], linewidth=style.get("linewidth"))
            if family in styles:
                axes.vlines(rows[size], low, high, style["color"], linewidth=0.6)
        axes.axhline(board["target"].iloc[0], **TARGET_LINE)
        _size_axis(axes, board[size])
    panels[0].set(yscale="log", xlabel="parameters", ylabel="solution error")
    panels[1].set_xlabel("two-qubit gates")
    note = f"Median and quartiles at dimension {board['dimension'].max():.0f}; the target is dotted"
    _ansatz_legend(figure, styles, note)
    return Drawing(figure, board)


@styled
def draw_gradient_variance(table: pd.DataFrame, leaders: Sequence[str], reference: str) -> Drawing:
    """Draw the gradient's variance against the qubits, for the local and for the global cost.

    Each ansatz is shown at its most layers. The first few `leaders` and the ansatz named
    `reference` get a colour.
    """
    deepest = table[table["layers"] == table.groupby("ansatz")["layers"].transform("max")]
    figure = page(_ANSATZ_HEIGHT)
    panels = figure.subplots(1, 2, sharey=True)
    styles = _ansatz_styles([*leaders, *deepest["ansatz"]], reference)
    for axes, letter, kind in zip(panels, "ab", ("local", "global"), strict=True):
        for ansatz, rows in deepest[deepest["cost_function"] == kind].groupby("ansatz"):
            rows = rows.sort_values("qubits")
            style = styles.get(str(ansatz), _OTHERS)
            axes.plot(rows["qubits"], rows["variance"], **style)
            if ansatz in styles:
                high = rows["variance"] + rows["standard_error"]
                # A bar that reaches 0 would have no end on this axis; it gets two decades.
                low = (rows["variance"] - rows["standard_error"]).clip(lower=high / 100)
                axes.vlines(rows["qubits"], low, high, style["color"], linewidth=0.6)
        axes.set(yscale="log", xlabel="qubits", title=f"({letter}) {kind.capitalize()} cost")
        axes.set_xticks(sorted(deepest["qubits"].unique()))
    panels[0].set_ylabel("variance of a gradient component")
    note = f"Uniform angles, layers = {format_range(deepest['layers'])}; bars are standard errors"
    _ansatz_legend(figure, styles, note)
    return Drawing(figure, table)


@styled
def draw_error_against_noise(points: pd.DataFrame, target: float) -> Drawing:
    """Draw the final error against the shots, or against the error rate of the gates.

    Each `axis` and `ansatz` of `points` gets a panel, and each `series` a line.
    The other columns are `x`, and the quartiles `error_q1`, `error_median` and `error_q3`.
    """
    panels = list(points.groupby(["axis", "ansatz"], sort=False))
    legend_rows = max(-(-rows["series"].nunique() // _NOISE_LEGEND_COLUMNS) for _, rows in panels)
    figure = page(2.9 + LEGEND_ROW * legend_rows, PAGE if len(panels) > 1 else PAGE / 2)
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    styles = {
        name: style | {"marker": MARKERS[number % len(MARKERS)]}
        for number, (name, style) in enumerate(
            zip(points["series"].unique(), line_styles(), strict=False)
        )
    }
    for axes, ((axis, ansatz), rows) in zip(grid, panels, strict=True):
        for name, series in rows.sort_values("x").groupby("series"):
            low, median, high = finite_quartiles(series)
            style = styles[name]
            axes.plot(series["x"], median, label=escape_mathtext(str(name)), **style)
            axes.fill_between(series["x"], low, high, color=style["color"], alpha=0.15, linewidth=0)
        axes.axhline(target, **TARGET_LINE)
        axes.set(xscale="log", yscale="log", xlabel=_NOISE_LABELS[str(axis)])
        axes.set_title(str(ansatz), parse_math=False)
        if rows["series"].nunique() > 1:
            columns = _NOISE_LEGEND_COLUMNS if rows["series"].str.len().max() < 18 else 1
            below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.22), "columnspacing": 0.8}
            axes.legend(ncols=columns, fontsize=8, handlelength=1.8, **below)
    grid[0].set_ylabel("solution error (median, quartiles)")
    return Drawing(figure, points)
