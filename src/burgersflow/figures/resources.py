"""Resource estimates: gate counts against the grid size, and the costs of solving and read-out."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from string import ascii_lowercase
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
    tick_within_decades,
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
_POINTS: dict[str, Any] = {"linestyle": "none", "markersize": 4.5}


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
    """Draw both costs with their fits. A T count's marker is hollow if it is extrapolated."""
    for name, series in points.groupby("series", sort=False):
        style, rows = styles[str(name)], series.sort_values("x")
        axes.plot(rows["x"], rows["fitted_t_count"], color=style["color"], linewidth=0.9)
        for is_extrapolated, some in rows.groupby("extrapolated"):
            face = "white" if is_extrapolated else style["color"]
            axes.plot(some["x"], some["t_count"], markerfacecolor=face, **_POINTS, **style)
    for _, series in points.groupby("pde", sort=False):
        rows = series.sort_values("x").drop_duplicates("x")
        colour = styles[series["series"].iloc[0]]["color"]
        axes.plot(rows["x"], rows["fitted_classical_operations"], "--", color=colour, linewidth=0.9)
        axes.plot(rows["x"], rows["classical_operations"], marker="x", color=colour, **_POINTS)
    axes.grid(axis="y", linewidth=0.3, color="0.85")


def _label_price_axis(axes: Axes, axis: str, values: pd.Series) -> None:
    """Set a logarithmic x axis along which the problem gets harder to the right."""
    axes.set_xscale("log", base=2 if axis == "n_x" else 10)
    axes.set_xlabel(_PRICE_AXES[axis])
    axes.xaxis.set_inverted(axis == "tolerance")
    if axis != "n_x" and values.max() < 30 * values.min():
        tick_within_decades(axes.xaxis)
        axes.xaxis.set_minor_formatter("")


@styled
def draw_prices(points: pd.DataFrame) -> Drawing:
    """Draw the T gates and the classical operations of a solve, from the rows of `price_points`.

    Each `axis` (the tolerance, n_x or the Reynolds number) gets a column of panels. Each
    `observable` gets a row, and so does the solve without a read-out.
    """
    across, down = points["axis"].unique(), sorted(points["observable"].unique())
    styles = _series_styles(points["series"])
    entries = {
        escape_mathtext(name): Line2D([], [], **_POINTS, **style)
        for name, style in styles.items()
        if name
    }
    grey: dict[str, Any] = {"color": "0.35", "markersize": _POINTS["markersize"]}
    entries["T gates, and fit"] = Line2D([], [], marker="o", **grey)
    entries["classical operations, and fit"] = Line2D([], [], marker="x", linestyle="--", **grey)
    if points["extrapolated"].any():
        hollow = Line2D([], [], marker="o", markerfacecolor="white", linestyle="none", **grey)
        entries["T gates, partly extrapolated"] = hollow
    columns = legend_columns(entries) if len(across) > 1 else 1
    height = 0.3 + 2.4 * len(down) + LEGEND_ROW * -(-len(entries) // columns)
    figure = page(height, PAGE if len(across) > 1 else COLUMN)
    grid = figure.subplots(len(down), len(across), sharex="col", sharey="row", squeeze=False)
    letters = cycle(ascii_lowercase if grid.size > 1 else [""])
    for row, observable in zip(grid, down, strict=True):
        what = f"the {observable}, with read-out" if observable else "one copy of the history"
        row[0].set(ylabel=f"cost of {what}", yscale="log")
        for axes, axis in zip(row, across, strict=True):
            along = points[points["axis"] == axis]
            _draw_prices(axes, along[along["observable"] == observable], styles)
            _label_price_axis(axes, axis, along["x"])
            axes.set_title(f"({letter})" if (letter := next(letters)) else "")
            axes.label_outer()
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
