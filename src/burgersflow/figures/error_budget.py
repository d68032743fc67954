"""Where the error comes from, and how each share falls when its knob is turned."""

import textwrap
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from burgersflow.diagnosis.shares import LINKS, largest
from burgersflow.figures.solution import velocity_column
from burgersflow.figures.style import COLOURS, Drawing, page, plain, styled

_STEPS = {
    "space": "space\nPDE to ODE",
    "truncation": "truncation\nto Carleman ODE",
    "time": "time\nto backward Euler",
    "solver": "solver\nto {solver}",
}
_CURVES: dict[str, dict[str, Any]] = {
    "u_pde": {"label": "PDE", "color": "black", "marker": "o"},
    "u_ode": {"label": "ODE", "color": COLOURS[0], "marker": "s", "linestyle": "--"},
    "u_carleman": {"label": "Carleman ODE", "color": COLOURS[2], "marker": "^", "linestyle": "-."},
    "u_classical": {
        "label": "backward Euler",
        "color": COLOURS[4],
        "marker": "v",
        "linestyle": ":",
    },
}
_SOLVER_CURVE = {"color": COLOURS[3], "marker": "x", "linestyle": ""}
_SIGNALS = {
    "nonlinear_signal": ("nonlinear signal, linear system", "--"),
    "pde_nonlinear_signal": ("nonlinear signal, PDE", ":"),
}
_ROUNDING = 1e-16
_MOST_MARKED = 32


def _bars(
    axes: Axes, shares: Mapping[str, float], signals: Mapping[str, float], solver: str | None
) -> None:
    worst = largest(shares)
    sizes = np.maximum(list(shares.values()), _ROUNDING)
    colours = [COLOURS[1] if name == worst else "0.65" for name in shares]
    axes.barh([_STEPS[name].format(solver=solver) for name in shares], sizes, 0.6, color=colours)
    for row, share in enumerate(shares.values()):  # beside the axes, clear of the signals' lines
        place = {"transform": axes.get_yaxis_transform(), "va": "center"}
        axes.text(1.01, row, f"{share:.2g}", fontdict={"size": 9, **place})
    for key, signal in signals.items():
        label, dashes = _SIGNALS[key]
        axes.axvline(signal, color="black", linewidth=0.8, linestyle=dashes, label=label)
    low, high = (pick([*sizes, *signals.values()]) for pick in (min, max))
    axes.set(xscale="log", xlim=(low / 5, high * 1.5))
    axes.set_xlabel(
        "error, relative to the PDE's solution" if "space" in shares else "relative error"
    )
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="y", length=0, labelsize=9)
    axes.invert_yaxis()
    axes.set_title(f"(a) Largest share: {worst}" if worst else "(a) The shares that are known")


@styled
def draw_error_budget(
    shares: Mapping[str, float],
    velocities: pd.DataFrame,
    summary: Mapping[str, Any],
    solver: str | None,
) -> Drawing:
    """The shares beside the nonlinear signal, and each solution at the last time level."""
    worst, notes = largest(shares), list(summary["warnings"])
    if worst and not (worst == "truncation" and any("diverges" in note for note in notes)):
        notes.insert(0, f"To lower the largest share, {LINKS[worst].advice}.")
    footer = textwrap.wrap(" ".join(notes), 125)
    figure = page(3.2 + 0.16 * len(footer))
    bars, profiles = figure.subplots(1, 2)
    signals = {key: x for key in _SIGNALS if (x := summary["metrics"][key])}
    _bars(bars, shares, signals, solver)
    last = velocities[velocities["t"] == velocities["t"].max()]
    curves = dict(_CURVES)
    if solver:
        curves[velocity_column(solver)] = {"label": solver, **_SOLVER_CURVE}
    for column, style in curves.items():
        if column in last:
            every = max(1, len(last) // _MOST_MARKED)
            profiles.plot(last["x"], last[column], markevery=every, markerfacecolor="none", **style)
    title = f"(b) On the grid at $t$ = {last['t'].iloc[0]:g} s"
    profiles.set(xlabel="$x$ (m)", ylabel="$u$ (m/s)", title=title)
    figure.legend(loc="outside lower center", ncols=4, title="\n".join(footer), title_fontsize=9)
    rows = [(name, x, name == worst) for name, x in {**shares, **signals}.items()]
    return Drawing(figure, pd.DataFrame(rows, columns=["share", "error", "largest"]))


@styled
def draw_refinement(points: pd.DataFrame) -> Drawing:
    """A panel for each share, from the columns share, series, step and error."""
    panels = {
        "space": (r"$\Delta x$ (m)", 2),
        "time": (r"$\Delta t$ (s)", 1),
        "truncation": (r"$\alpha$", 0),
    }
    shown = [share for share in panels if (points["share"] == share).any()]
    figure = page(3.1)
    styles = dict(zip(points["series"].unique(), cycle(zip(COLOURS, "osD^vP", strict=True))))
    entries = {}
    for axes, letter, share in zip(
        figure.subplots(1, len(shown), squeeze=False)[0], "abc", shown, strict=False
    ):
        (label, order), rows = panels[share], points[points["share"] == share]
        for name, line in rows.groupby("series", sort=False):
            colour, marker = styles[name]
            errors = line["error"].clip(lower=_ROUNDING)
            (entries[str(name)],) = axes.plot(line["step"], errors, color=colour, marker=marker)
        axes.set(yscale="log", xlabel=label, title=f"({letter}) {share.capitalize()} error")
        if order:
            steps = np.array([rows["step"].min(), rows["step"].max()])
            guide = (rows["error"] / rows["step"] ** order).min() / 2 * steps**order
            axes.loglog(steps, guide, color="black", linewidth=0.7, linestyle="--")
            middle = np.sqrt(steps.prod()), np.sqrt(guide.prod())
            axes.annotate(f"order {order}", middle, (3, -9), textcoords="offset points", size=9)
            axes.xaxis.set_minor_formatter(NullFormatter())
            if steps[1] < 50 * steps[0]:
                axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axes.xaxis.set_major_formatter("{x:g}")
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.axes[0].set_ylabel("error, relative to the PDE's solution")
    if names := [name for name in entries if name]:
        columns = min(len(names), max(1, 100 // (max(map(len, names)) + 8)))
        handles = [entries[name] for name in names]
        figure.legend(handles, map(plain, names), loc="outside lower center", ncols=columns)
    return Drawing(figure, points)
