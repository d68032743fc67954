"""The classical solution beside the VQLS solution."""

import numpy as np
import pandas as pd

from burgersflow.figures.style import COLOURS, DASHES, Drawing, page, styled

_MOST_TIMES = 4
_MOST_MARKED_POINTS = 16


@styled
def draw_solution(velocity: pd.DataFrame, note: str) -> Drawing:
    """u(x) at up to four times, from the columns t, x, u_classical and u_vqls.

    The third panel shows the difference, which the eye cannot read from the first two.
    """
    times = velocity["t"].unique()
    shown = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).round().astype(int))]
    figure = page(2.7)
    classical, quantum, difference = figure.subplots(1, 3, sharex=True)
    quantum.sharey(classical)
    for t, colour, dashes in zip(shown, ("black", *COLOURS), DASHES, strict=False):
        step = velocity[velocity["t"] == t]
        marker = "o" if len(step) <= _MOST_MARKED_POINTS else None
        line = {"color": colour, "linestyle": dashes, "marker": marker}
        classical.plot(step["x"], step["u_classical"], label=f"$t$ = {t:g} s", **line)
        quantum.plot(step["x"], step["u_vqls"], **line)
        difference.plot(step["x"], step["u_vqls"] - step["u_classical"], **line)
    classical.set(title="(a) Classical", xlabel="$x$ (m)", ylabel="$u$ (m/s)")
    quantum.set(title="(b) VQLS", xlabel="$x$ (m)", ylabel="$u$ (m/s)")
    difference.set(title="(c) Difference", xlabel="$x$ (m)")
    difference.set_ylabel(r"$u_\mathrm{VQLS} - u_\mathrm{classical}$ (m/s)")
    difference.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    difference.axhline(0, color="0.8", linewidth=0.6, zorder=0)
    figure.legend(loc="outside lower center", ncols=len(shown), title=note, title_fontsize=9)
    return Drawing(figure, velocity)
