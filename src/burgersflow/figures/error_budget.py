"""The error budget, and how its shares converge as dx, dt and alpha are refined."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from burgersflow.figures.sections import coordinate_label, field_label, field_tables, worst_line
from burgersflow.figures.solution import velocity_column
from burgersflow.figures.style import (
    COLOURS,
    MARKERS,
    Drawing,
    escape_mathtext,
    legend_below,
    legend_columns,
    page,
    styled,
    tick_within_decades,
)
from burgersflow.model.coordinates import Coordinates
from burgersflow.model.scheme import TITLES
from burgersflow.values.units import Units, with_unit

_BAR_LABELS = {
    "space": "space\nPDE to ODE",
    "truncation": "truncation\nto Carleman ODE",
    "time": "time\nto {scheme}",
    "solver": "solver\nto {solver}",
}
_CURVES = {  # column: label, colour, and marker with dashes
    "u_pde": ("PDE", "black", "o-"),
    "u_ode": ("ODE", COLOURS[0], "s--"),
    "u_carleman": ("Carleman ODE", COLOURS[2], "^-."),
}
_SIGNALS = {
    "nonlinear_signal": ("nonlinear signal, linear system", "--"),
    "pde_nonlinear_signal": ("nonlinear signal, {equation}", ":"),
}
_RELATIVE_TO_PDE = "error, relative to the PDE's solution"
_ROUNDING = 1e-16
"""Smaller errors are rounding, and are drawn at this value."""
_MOST_MARKED = 32
"""A curve has about this many markers at most, however fine the grid."""
_FOOTER_WIDTH = 125  # characters
_FOOTER_LINE = 0.16  # inches


class ErrorBudget(NamedTuple):
    """The numbers and words of an error budget."""

    shares: Mapping[str, float]
    """The error that each approximation adds, by name."""
    largest: str | None
    """The name of the largest share; None if some share is unknown."""
    advice: str | None
    """How to lower the largest share, such as "raise alpha"."""
    metrics: Mapping[str, float | None]
    """The diagnosis's metrics, of which the nonlinear signals are drawn."""
    warnings: Sequence[str]

    @property
    def signals(self) -> dict[str, float]:
        """The nonlinear signals that are known and not zero."""
        return {key: signal for key in _SIGNALS if (signal := self.metrics[key])}


def _bars(axes: Axes, budget: ErrorBudget, solver: str | None, scheme: str, equation: str) -> None:
    """Draw a bar for each share, the largest in colour, and a line at each signal."""
    shares, signals, worst = budget.shares, budget.signals, budget.largest
    sizes = np.maximum(list(shares.values()), _ROUNDING)
    colours = [COLOURS[1] if name == worst else "0.65" for name in shares]
    labels = [_BAR_LABELS[name].format(solver=solver, scheme=TITLES[scheme]) for name in shares]
    axes.barh(labels, sizes, height=0.6, color=colours)
    beside = axes.get_yaxis_transform()  # outside the axes, clear of the signals' lines
    for row, share in enumerate(shares.values()):
        axes.text(1.01, row, f"{share:.2g}", size=9, va="center", transform=beside)
    for key, signal in signals.items():
        label, dashes = _SIGNALS[key]
        label = label.format(equation=equation)
        axes.axvline(signal, color="black", linewidth=0.8, linestyle=dashes, label=label)
    drawn = [*sizes, *signals.values()]
    axes.set(xscale="log", xlim=(min(drawn) / 5, max(drawn) * 1.5))
    axes.set_xlabel(_RELATIVE_TO_PDE if "space" in shares else "relative error")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="y", length=0, labelsize=9)
    axes.invert_yaxis()
    axes.set_title(f"(a) Largest share: {worst}" if worst else "(a) The shares that are known")


def _profiles(
    axes: Axes, velocities: pd.DataFrame, solver: str | None, scheme: str, units: Units
) -> None:
    """Draw each solution at the last time level, or that of plain ODEs against t.

    Of several fields and grid lines, it takes the one on which the solutions are farthest apart.
    """
    curves = _CURVES | {"u_classical": (TITLES[scheme], COLOURS[4], "v:")}
    if solver:
        curves[velocity_column(solver)] = (solver, COLOURS[3], "x")
    solutions = velocities.filter(list(curves))
    rows, along, place = worst_line(velocities, solutions.max(axis=1) - solutions.min(axis=1))
    title = "(b) At each time level"
    if along != "t":
        rows = rows[rows["t"] == rows["t"].max()]
        title = f"(b) On the grid at {', '.join([units.at_time(rows['t'].iloc[0]), *place])}"
    hollow: dict[str, Any] = {"markevery": max(1, len(rows) // _MOST_MARKED), "mfc": "none"}
    for column, (label, colour, shape) in curves.items():
        if column in rows:
            axes.plot(rows[along], rows[column], shape, label=label, color=colour, **hollow)
    (name,) = field_tables(rows)
    axes.set(xlabel=coordinate_label(along, units), ylabel=field_label(name, units), title=title)


@styled
def draw_error_budget(
    budget: ErrorBudget, velocities: pd.DataFrame, solver: str | None, scheme: str, units: Units
) -> Drawing:
    """Draw the shares beside the nonlinear signal, and each solution at the last time level.

    Args:
        budget: The shares of the error, and the notes under the figure.
        velocities: The coordinates, and u_<name> for each solution that is known.
        solver: The title of the solver whose run is shown, or None if there is no run.
        scheme: The problem's time scheme.
        units: The units on the axes.
    """
    worst, notes = budget.largest, list(budget.warnings)
    # The advice on truncation is to raise alpha, which is wrong where the series diverges.
    diverges = worst == "truncation" and any("diverges" in note for note in notes)
    if worst and not diverges:
        notes.insert(0, f"To lower the largest share, {budget.advice}.")
    footer = textwrap.wrap(" ".join(notes), _FOOTER_WIDTH)
    has_grid = bool(Coordinates.of_table(velocities).extended_axes)
    if not has_grid and worst != "space":  # plain ODEs are their own PDE
        velocities = velocities.drop(columns="u_pde", errors="ignore")
        budget = budget._replace(shares={k: x for k, x in budget.shares.items() if k != "space"})
    figure = page(3.2 + _FOOTER_LINE * len(footer))
    left, right = figure.subplots(1, 2)
    _bars(left, budget, solver, scheme, "PDE" if has_grid else "ODE")
    _profiles(right, velocities, solver, scheme, units)
    figure.legend(loc="outside lower center", ncols=4, title="\n".join(footer))
    errors = {**budget.shares, **budget.signals}
    rows = [(name, error, name == worst) for name, error in errors.items()]
    return Drawing(figure, pd.DataFrame(rows, columns=["share", "error", "largest"]))


def _order_guide(axes: Axes, points: pd.DataFrame, order: int) -> None:
    """Draw a dashed line proportional to step^order, a factor of two below the points."""
    steps = np.array([points["step"].min(), points["step"].max()])
    guide = (points["error"] / points["step"] ** order).min() / 2 * steps**order
    axes.loglog(steps, guide, color="black", linewidth=0.7, linestyle="--")
    middle = np.sqrt(steps.prod()), np.sqrt(guide.prod())
    axes.annotate(f"order {order}", middle, (3, -9), textcoords="offset points", size=9)


def _order_guides(axes: Axes, points: pd.DataFrame) -> None:
    """Draw a guide for each order that some series should have, on logarithmic axes."""
    for order in points["expected_order"].unique():
        _order_guide(axes, points[points["expected_order"] == order], int(order))
    axes.xaxis.set_minor_formatter(NullFormatter())
    if points["step"].max() < 50 * points["step"].min():
        tick_within_decades(axes.xaxis)


@styled
def draw_refinement(points: pd.DataFrame, units: Units, with_pde: bool = True) -> Drawing:
    """Draw each share against dx, dt or alpha.

    `points` has the columns share, series, step, error and expected_order. `with_pde` says
    whether each error is relative to the PDE's solution.
    """
    step_labels = {
        "space": with_unit(r"$\Delta x$", units.x),
        "time": with_unit(r"$\Delta t$", units.t),
        "truncation": r"$\alpha$",
    }
    shown = [share for share in step_labels if (points["share"] == share).any()]
    figure = page(3.1)
    (panels,) = figure.subplots(1, len(shown), squeeze=False)
    styles = dict(zip(points["series"].unique(), cycle(zip(COLOURS, MARKERS, strict=True))))
    lines = {}
    for axes, letter, share in zip(panels, "abc", shown, strict=False):
        rows = points[points["share"] == share]
        for name, series in rows.groupby("series", sort=False):
            colour, marker = styles[name]
            errors = series["error"].clip(lower=_ROUNDING)
            (lines[str(name)],) = axes.plot(series["step"], errors, color=colour, marker=marker)
        axes.set(
            yscale="log", xlabel=step_labels[share], title=f"({letter}) {share.capitalize()} error"
        )
        if share == "truncation":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        else:
            _order_guides(axes, rows)
    panels[0].set_ylabel(_RELATIVE_TO_PDE if with_pde else "relative error")
    if names := [name for name in lines if name]:
        entries = {escape_mathtext(name): lines[name] for name in names}
        legend_below(figure, entries, ncols=legend_columns(names))
    return Drawing(figure, points)
