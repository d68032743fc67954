"""The price of a solve against what it depends on, and the price of reading its answer."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from burgersflow.figures.parts import LEGEND_ROW, legend_below, legend_columns, plain
from burgersflow.figures.style import COLOURS, COLUMN, MARKERS, PAGE, Drawing, page, styled

AXES = {
    "tolerance": "tolerance against the PDE",
    "n_x": "grid points $n_x$",
    "reynolds_number": "Reynolds number",
}
_CLASSICAL: dict[str, Any] = {"color": "0.35", "linestyle": "--", "marker": "x"}


def _styles(names: pd.Series) -> dict[str, dict[str, Any]]:
    return {
        name: {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}
        for k, name in enumerate(names.unique())
    }


def _draw_prices(axes: Axes, points: pd.DataFrame, styles: Mapping[str, Mapping[str, Any]]) -> None:
    for name, series in points.groupby("series", sort=False):
        style, rows = styles[str(name)], series.sort_values("x")
        axes.plot(rows["x"], rows["t_count"], markerfacecolor="white", markersize=4.5, **style)
        measured = rows[~rows["extrapolated"]]
        axes.plot(measured["x"], measured["t_count"], linestyle="none", markersize=4.5, **style)
    for _, series in points.groupby("pde", sort=False):
        least = series.groupby("x")["classical_operations"].min()
        axes.plot(least.index, least, **_CLASSICAL)
    axes.set(xscale="log", yscale="log")
    axes.grid(axis="y", linewidth=0.3, color="0.85")


@styled
def draw_prices(points: pd.DataFrame) -> Drawing:
    """Draw a panel for each of `AXES` that `points` has in its column `axis`.

    The others are `series`, `pde`, `x`, `t_count`, `classical_operations` and `extrapolated`.
    """
    panels, styles = points["axis"].unique(), _styles(points["series"])
    entries = {plain(f"T gates, {name}"): Line2D([], [], **style) for name, style in styles.items()}
    entries["classical operations"] = Line2D([], [], **_CLASSICAL)
    if points["extrapolated"].any():
        hollow: dict[str, Any] = {"marker": "o", "markerfacecolor": "white", "linestyle": "none"}
        entries["partly extrapolated"] = Line2D([], [], color="0.35", markersize=4.5, **hollow)
    columns = legend_columns(entries) if len(panels) > 1 else 1
    height = 2.7 + LEGEND_ROW * -(-len(entries) // columns)
    figure = page(height, PAGE if len(panels) > 1 else COLUMN)
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, axis, letter in zip(grid, panels, "abc", strict=False):
        _draw_prices(axes, points[points["axis"] == axis], styles)
        axes.set(xlabel=AXES[axis], title=f"({letter})" if len(panels) > 1 else "")
        if axis == "n_x":
            axes.set_xscale("log", base=2)
    grid[0].set_ylabel("cost of one velocity history")
    legend_below(figure, entries, ncols=columns)
    return Drawing(figure, points)


@styled
def draw_readout_cost(points: pd.DataFrame) -> Drawing:
    """Draw the state preparations against the final time, by sampling and amplitude estimation."""
    styles = _styles(points["series"])
    entries = {plain(name): Line2D([], [], **style) for name, style in styles.items() if name}
    columns = legend_columns(entries or [""])
    figure = page(2.7 + LEGEND_ROW * -(-len(entries) // columns))
    ways = {
        "by_sampling": "(a) By sampling",
        "by_amplitude_estimation": "(b) By amplitude estimation",
    }
    grid = figure.subplots(1, 2, sharey=True)
    for axes, (way, title) in zip(grid, ways.items(), strict=True):
        for name, series in points.groupby("series", sort=False):
            rows = series.sort_values("t_final")
            axes.plot(rows["t_final"], rows[f"preparations_{way}"], **styles[str(name)])
        axes.set(xlabel="final time", yscale="log", title=title)
        axes.grid(axis="y", linewidth=0.3, color="0.85")
    grid[0].set_ylabel("state preparations")
    if entries:
        legend_below(figure, entries, ncols=columns)
    return Drawing(figure, points)
