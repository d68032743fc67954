"""Resource estimates: gate counts against the grid size, and the costs of solving and read-out."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from burgersflow.figures.style import (
    COLOURS,
    COLUMN,
    LEGEND_ROW,
    MARKERS,
    PAGE,
    Drawing,
    escape_mathtext,
    legend_below,
    legend_columns,
    page,
    styled,
)

_MARGIN, _ROW = 0.7, 2.0  # inches of height, for the labels and for a row of panels
_LINES = {
    "paper": {"color": COLOURS[1], "marker": "s", "linestyle": "--"},
    "compact": {"color": COLOURS[0], "marker": "o", "linestyle": "-"},
    "pauli": {"color": COLOURS[2], "marker": "^", "linestyle": ":"},
}
_SCALING_FIGURES = {  # figure: for each row of panels, the column that it shows and its label
    "terms": {"terms": "terms"},
    "one_norm": {"one_norm": r"$\Sigma_l\,|c_l|$"},
    "t_count": {"t_total": "T gates, all terms", "t_max": "T gates, costliest term"},
    "clifford_count": {
        "clifford_total": "Clifford gates, all terms",
        "clifford_max": "Clifford gates, costliest term",
    },
    "depth": {"depth_max": "depth, deepest term"},
    "circuits_per_cost": {"circuits_per_cost": "circuits per cost evaluation"},
    "encoding": {
        "encoding_t_estimate": "T gates, whole matrix\n(rotations priced)",
        "encoding_qubits": "qubits, whole matrix",
    },
}
_PRICE_AXES = {
    "tolerance": "tolerance against the PDE",
    "n_x": "grid points $n_x$",
    "reynolds_number": "Reynolds number",
}
_CLASSICAL: dict[str, Any] = {"color": "0.35", "linestyle": "--", "marker": "x"}


def _size_label(growing: list[str]) -> str:
    """Return the label of the axis along which these sizes grow together."""
    if len(growing) > 2:
        return rf"$\log_2 ({' = '.join(growing)})$"
    return r"$\log_2 n_x = \log_2 n_t$"


def _count_lines(resources: pd.DataFrame) -> dict[str, tuple[str, str, dict[str, Any]]]:
    """Return each line's equation, decomposition and style, by its name in the legend.

    The colour tells the equations apart if there are several, and otherwise the decompositions.
    """
    equations = resources["equation"].unique()
    if len(equations) == 1:
        return {method: (equations[0], method, line) for method, line in _LINES.items()}
    return {
        escape_mathtext(f"{equation}, {method}"): (equation, method, line | {"color": colour})
        for equation, colour in zip(equations, cycle(COLOURS))
        for method, line in _LINES.items()
    }


@styled
def _draw_counts(resources: pd.DataFrame, quantities: Mapping[str, str]) -> Drawing:
    """Draw a row of panels for each quantity, and a column for each truncation order."""
    orders = sorted(resources["alpha"].unique())
    figure = page(_MARGIN + _ROW * len(quantities))
    grid = figure.subplots(len(quantities), len(orders), sharex=True, sharey="row", squeeze=False)
    entries, lines = {}, _count_lines(resources)
    for row, (quantity, label) in zip(grid, quantities.items(), strict=True):
        row[0].set_ylabel(label)
        for axes, alpha in zip(row, orders, strict=True):
            axes.set_yscale("linear" if quantity.endswith("qubits") else "log")
            axes.grid(color="0.9", linewidth=0.5)
            panel = resources[resources["alpha"] == alpha].sort_values("n_x")
            for name, (equation, method, line) in lines.items():
                series = panel[(panel["equation"] == equation) & (panel["decomposition"] == method)]
                shown = series[series[quantity] > 0]
                if len(shown):
                    bits = np.log2(shown["n_x"].astype(float))
                    (entries[name],) = axes.plot(bits, shown[quantity], **line)
                elif len(series):  # a logarithmic axis cannot show 0, so say it in a corner
                    note = {"transform": axes.transAxes, "color": line["color"], "ha": "right"}
                    axes.text(0.97, 0.05, f"{name}: 0", size=9, **note)
    sizes = resources.filter(["n_x", "n_y", "n_z", "n_t"]).dropna(axis=1, how="all")
    growing = [size for size in sizes.columns if (sizes[size] == sizes["n_x"]).all()]
    for top, bottom, alpha in zip(grid[0], grid[-1], orders, strict=True):
        top.set_title(rf"$\alpha = {alpha}$")
        bottom.set_xlabel(_size_label(growing))
        bottom.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
    legend_below(figure, entries, ncols=legend_columns(entries or [""]))
    columns = ["equation", "decomposition", "alpha", "n_x", "n_y", "n_z", "work", *quantities]
    return Drawing(figure, resources.filter(columns))


def draw_scaling(resources: pd.DataFrame) -> Iterator[tuple[str, Drawing]]:
    """Yield each figure with its name, from the rows of resources.csv."""
    for name, quantities in _SCALING_FIGURES.items():
        yield f"scaling_{name}", _draw_counts(resources, quantities)


def _series_styles(names: pd.Series) -> dict[str, dict[str, Any]]:
    """Give each series a colour and a marker."""
    return {
        name: {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}
        for k, name in enumerate(names.unique())
    }


def _draw_prices(axes: Axes, points: pd.DataFrame, styles: Mapping[str, Mapping[str, Any]]) -> None:
    """Draw the T counts, hollow where extrapolated, and the classical operation counts."""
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
    """Draw the T count of a solve against the tolerance, n_x or the Reynolds number.

    The column `axis` of `points` says against which, and each of its values gets a panel. The other
    columns are `series`, `pde`, `x`, `t_count`, `classical_operations` and `extrapolated`.
    """
    panels, styles = points["axis"].unique(), _series_styles(points["series"])
    entries = {
        escape_mathtext(f"T gates, {name}"): Line2D([], [], **style)
        for name, style in styles.items()
    }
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
        axes.set(xlabel=_PRICE_AXES[axis], title=f"({letter})" if len(panels) > 1 else "")
        if axis == "n_x":
            axes.set_xscale("log", base=2)
    grid[0].set_ylabel("cost of one velocity history")
    legend_below(figure, entries, ncols=columns)
    return Drawing(figure, points)


@styled
def draw_readout_cost(points: pd.DataFrame) -> Drawing:
    """Draw the state preparations against the final time, by sampling and amplitude estimation."""
    styles = _series_styles(points["series"])
    entries = {
        escape_mathtext(name): Line2D([], [], **style) for name, style in styles.items() if name
    }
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
