"""The Carleman truncation error against alpha, as in figure 1 of Liu et al. (arXiv:2011.03185)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from burgersflow.figures.sections import coordinate_label, field_label, field_tables, worst_line
from burgersflow.figures.style import Drawing, line_styles, page, styled, tick_within_decades
from burgersflow.values.arrays import Reals
from burgersflow.values.units import Units, with_unit

_MOST_MARKED = 32
_DECADES_SHOWN = 2
"""Below the lowest of the largest distances. Each curve starts from 0, which has no logarithm."""
_DISTANCE = r"$\|u_\alpha - u_\mathrm{ODE}\|_2$"


class TruncationSeries(NamedTuple):
    """The solutions of one problem at several alpha."""

    title: str
    t: Reals
    table: pd.DataFrame
    """The coordinates, `u_ode`, and `u_<alpha>` for the solution of each linear system."""
    distances: Mapping[int, Reals]
    """By alpha, the 2-norm of the difference from the ODE's solution at each time level."""
    source: Reals | None
    """The forcing of a single field u(t, x), when it is strongest."""
    units: Units


def _profiles(axes: Axes, series: TruncationSeries, styles: Mapping[int, dict[str, Any]]) -> None:
    """Draw u0, the source's shape, and the solutions at a third of the final time.

    Of several fields and grid lines, it takes the one on which the highest order is farthest from
    the ODE. Plain ODEs are drawn against t.
    """
    table, units = series.table, series.units
    rows, along, place = worst_line(table, table[f"u_{max(styles)}"] - table["u_ode"])
    title = "(a) The solutions"
    if along != "t":
        t = series.t[max(1, round((len(series.t) - 1) / 3))]
        start, rows = rows.loc[rows["t"] == 0, "u_ode"], rows[rows["t"] == t]
        title += f" at {', '.join([units.at_time(t), *place])}"
        axes.plot(rows[along], start, color="0.45", linestyle="--", label="initial condition")
        if series.source is not None:
            shape = (
                np.abs([start, rows["u_ode"]]).max() / np.abs(series.source).max() * series.source
            )
            axes.plot(rows[along], shape, color="0.45", linestyle=":", label="shape of source")
    x, (name,) = rows[along], field_tables(rows)
    marks: dict[str, Any] = {"marker": "o", "markevery": max(1, len(x) // _MOST_MARKED)}
    axes.plot(x, rows["u_ode"], color="black", mfc="white", label="nonlinear ODE", **marks)
    for alpha, style in styles.items():
        axes.plot(x, rows[f"u_{alpha}"], linewidth=1.0, label=rf"$\alpha$ = {alpha}", **style)
    axes.set(xlabel=coordinate_label(along, units), ylabel=field_label(name, units), title=title)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _distances(
    left: Axes, right: Axes, series: TruncationSeries, styles: Mapping[int, Any]
) -> None:
    """Draw each order's distance from the ODE against time, and its largest value against alpha."""
    largest = {}
    for alpha, distances in series.distances.items():
        largest[alpha] = distances.max()
        left.plot(series.t, distances, label=rf"$\alpha$ = {alpha}", **styles[alpha])
    alphas = list(largest)
    right.plot(alphas, list(largest.values()), color="black", linewidth=0.8, label="largest")
    for alpha, value in largest.items():
        right.scatter(alpha, value, s=22, color=styles[alpha]["color"], zorder=3)
        digits = f"{value:#.3g}".rstrip(".")
        right.annotate(digits, (alpha, value), (4, 4), textcoords="offset points", size=9)
    left.set(xlabel=series.units.t_label, ylabel=with_unit(_DISTANCE, series.units.u))
    left.set_title("(b) Distance from the nonlinear ODE")
    right.set(xlabel=r"truncation order $\alpha$", xticks=alphas)
    right.set(ylabel=with_unit("largest distance", series.units.u))
    right.set(title="(c) Its largest value", xlim=(alphas[0] - 0.3, alphas[-1] + 0.6))
    if positive := [value for value in largest.values() if 0 < value < np.inf]:
        low, high = min(positive), max(positive)
        left.set(yscale="log", ylim=(low / 10**_DECADES_SHOWN, 1.5 * high))
        right.set(yscale="log", ylim=(low / 1.7, 1.7 * high))
        if high < 50 * low:
            tick_within_decades(right.yaxis)
            right.tick_params(axis="y", which="minor", labelleft=False)


def _curves(panels: Mapping[str, Axes]) -> pd.DataFrame:
    """Return the points of every line, with the columns panel, curve, abscissa and ordinate."""
    tables = []
    for panel, axes in panels.items():
        for line in axes.lines:
            curve = str(line.get_label()).replace(r"$\alpha$", "alpha")
            points = {"abscissa": line.get_xdata(), "ordinate": line.get_ydata()}
            tables.append(pd.DataFrame({"panel": panel, "curve": curve, **points}))
    return pd.concat(tables, ignore_index=True)


@styled
def draw_truncation(series: TruncationSeries) -> Drawing:
    """Draw the solutions, their distances from the ODE over time, and the largest of each."""
    figure = page(5.2)
    figure.suptitle(series.title, size=10)
    top, bottom = figure.subfigures(2, 1, squeeze=False)[:, 0]
    panels = dict(
        zip(
            "abc",
            [top.subplots(), *bottom.subplots(1, 2, gridspec_kw={"wspace": 0.08})],
            strict=True,
        )
    )
    styles = dict(zip(series.distances, line_styles(), strict=False))
    _profiles(panels["a"], series, styles)
    _distances(panels["b"], panels["c"], series, styles)
    return Drawing(figure, _curves(panels))
