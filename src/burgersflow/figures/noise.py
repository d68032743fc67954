"""The final error against the shots, and against the error rate of the gates."""

import pandas as pd

from burgersflow.figures.style import (
    LEGEND_ROW,
    MARKERS,
    PAGE,
    TARGET_LINE,
    Drawing,
    escape_mathtext,
    finite_quartiles,
    line_styles,
    page,
    styled,
)

_AXES = {"shots": "shots for each circuit", "noise.two_qubit": "two-qubit error rate"}
_LEGEND_COLUMNS = 2


@styled
def draw_error_against_noise(points: pd.DataFrame, target: float) -> Drawing:
    """Draw a panel for each `axis` and `ansatz`, with a line for each `series`.

    The other columns are `x`, and the quartiles `error_q1`, `error_median` and `error_q3`.
    """
    panels = list(points.groupby(["axis", "ansatz"], sort=False))
    legend_rows = max(-(-rows["series"].nunique() // _LEGEND_COLUMNS) for _, rows in panels)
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
        axes.set(xscale="log", yscale="log", xlabel=_AXES[str(axis)])
        axes.set_title(str(ansatz), parse_math=False)
        if rows["series"].nunique() > 1:
            columns = _LEGEND_COLUMNS if rows["series"].str.len().max() < 18 else 1
            below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.22), "columnspacing": 0.8}
            axes.legend(ncols=columns, fontsize=8, handlelength=1.8, **below)
    grid[0].set_ylabel("velocity error (median, quartiles)")
    return Drawing(figure, points)
