"""What an ansatz gives for its size, and how its gradients shrink with more qubits."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from burgersflow.figures.style import (
    COLOURS,
    MARKERS,
    TARGET_LINE,
    Drawing,
    finite_quartiles,
    format_range,
    legend_below,
    legend_columns,
    page,
    styled,
)

_HEIGHT = 3.3  # inches
_PAPERS_ANSATZ = "sim18"
_OTHERS: dict[str, Any] = {"color": "0.75", "linewidth": 0.6, "marker": ".", "label": "others"}


def _styles(ranked: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Give a colour and a marker to the first few names, the paper's ansatz always among them."""
    names = list(dict.fromkeys(ranked))
    if _PAPERS_ANSATZ in names[len(COLOURS) :]:
        names[len(COLOURS) - 1] = _PAPERS_ANSATZ
    return {
        name: {"color": colour, "marker": marker, "label": name, "zorder": 3}
        for name, colour, marker in zip(names, COLOURS, MARKERS, strict=False)
    }


def _legend(figure: Figure, styles: dict[str, Any], title: str) -> None:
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
def draw_error_against_size(board: pd.DataFrame) -> Drawing:
    """Draw the median error of each contender against its parameters and its two-qubit gates.

    `board` is the leaderboard of one problem. A line joins a family's best at each size.
    """
    board = board[board["parameters"].notna()]
    figure = page(_HEIGHT)
    panels = figure.subplots(1, 2, sharey=True)
    styles = _styles(list(board["family"]))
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
    panels[0].set(yscale="log", xlabel="parameters", ylabel="velocity error")
    panels[1].set_xlabel("two-qubit gates")
    note = f"Median and quartiles at dimension {board['dimension'].max():.0f}; the target is dotted"
    _legend(figure, styles, note)
    return Drawing(figure, board)


@styled
def draw_gradient_variance(table: pd.DataFrame, leaders: Sequence[str]) -> Drawing:
    """Draw the gradient's variance against the qubits, for the local and for the global cost.

    Each ansatz is shown at its most layers. The `leaders` are the first to get a colour.
    """
    deepest = table[table["layers"] == table.groupby("ansatz")["layers"].transform("max")]
    figure = page(_HEIGHT)
    panels = figure.subplots(1, 2, sharey=True)
    styles = _styles([*leaders, *deepest["ansatz"]])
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
    _legend(figure, styles, note)
    return Drawing(figure, table)
