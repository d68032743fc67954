"""Costs against grid size, with a panel for each truncation order."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from burgersflow.figures import parts
from burgersflow.figures.style import COLOURS, Drawing, page, styled

_MARGIN, _ROW = 0.7, 2.0  # inches of height, for the labels and for a row of panels
_LINES = {
    "paper": {"color": COLOURS[1], "marker": "s", "linestyle": "--"},
    "compact": {"color": COLOURS[0], "marker": "o", "linestyle": "-"},
    "pauli": {"color": COLOURS[2], "marker": "^", "linestyle": ":"},
}
_FIGURES = {  # figure: for each row of panels, the column that it shows and its label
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


@styled
def _draw(resources: pd.DataFrame, quantities: Mapping[str, str]) -> Drawing:
    """Draw a row of panels for each quantity, and a column for each truncation order."""
    orders = sorted(resources["alpha"].unique())
    figure = page(_MARGIN + _ROW * len(quantities))
    grid = figure.subplots(len(quantities), len(orders), sharex=True, sharey="row", squeeze=False)
    entries = {}
    for row, (quantity, label) in zip(grid, quantities.items(), strict=True):
        row[0].set_ylabel(label)
        for axes, alpha in zip(row, orders, strict=True):
            axes.set_yscale("linear" if quantity.endswith("qubits") else "log")
            axes.grid(color="0.9", linewidth=0.5)
            panel = resources[resources["alpha"] == alpha].sort_values("n_x")
            for method, line in _LINES.items():
                series = panel[panel["decomposition"] == method]
                shown = series[series[quantity] > 0]
                if len(shown):
                    bits = np.log2(shown["n_x"].astype(float))
                    (entries[method],) = axes.plot(bits, shown[quantity], **line)
                elif len(series):  # a logarithmic axis cannot show 0, so say it in a corner
                    note = {"transform": axes.transAxes, "color": line["color"], "ha": "right"}
                    axes.text(0.97, 0.05, f"{method}: 0", size=9, **note)
    for top, bottom, alpha in zip(grid[0], grid[-1], orders, strict=True):
        top.set_title(rf"$\alpha = {alpha}$")
        bottom.set_xlabel(r"$\log_2 n_x = \log_2 n_t$")
        bottom.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
    parts.legend_below(figure, entries, ncols=len(entries))
    return Drawing(figure, resources[["decomposition", "alpha", "n_x", "work", *quantities]])


def draw_scaling(resources: pd.DataFrame) -> Iterator[tuple[str, Drawing]]:
    """Yield each figure with its name, from the rows of resources.csv."""
    for name, quantities in _FIGURES.items():
        yield f"scaling_{name}", _draw(resources, quantities)
