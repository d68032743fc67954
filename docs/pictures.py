"""Draw the pictures of explained.md from the package's own matrices: `python docs/pictures.py`."""

from itertools import accumulate
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from numpy.typing import ArrayLike
from qiskit.quantum_info import Operator

from burgersflow import Problem, block_encode, build_system, decompose, diagnose
from burgersflow.figures.style import COLOURS, in_style, page

BLUE, ORANGE = COLOURS[:2]


def entries(axes: Axes, matrix: ArrayLike, edges: list[int], title: str) -> None:
    """Mark the entries that are not zero, with a thin line at each edge between blocks."""
    shades = np.ma.masked_less(np.abs(np.asarray(matrix)), 1e-12) > 0
    axes.imshow(shades, cmap=ListedColormap([BLUE]), interpolation="nearest")
    for edge in edges:
        axes.axhline(edge - 0.5, color="0.6", linewidth=0.4)
        axes.axvline(edge - 0.5, color="0.6", linewidth=0.4)
    axes.set(xticks=[], yticks=[], title=title)
    axes.spines[:].set_visible(True)


def carleman() -> Figure:
    figure = page(3.0)
    left, right = figure.subplots(1, 2)
    matrix = Problem(alpha=3).system.carleman_matrix().toarray()
    entries(left, matrix, list(accumulate([4, 16])), "(a) The matrix $A$ for 4 points, alpha = 3")
    left.set_yticks([1.5, 11.5, 51.5], ["$u$", r"$u \otimes u$", r"$u \otimes u \otimes u$"])
    order = np.repeat([1, 2, 3], [4, 16, 64])
    advection = np.ma.masked_equal(matrix * (order[:, np.newaxis] < order), 0) != 0
    left.imshow(advection, cmap=ListedColormap([ORANGE]), interpolation="nearest")
    keys = [Patch(color=BLUE, label="diffusion"), Patch(color=ORANGE, label="advection")]
    left.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)

    orders = range(1, 6)
    for amplitude, colour, marker in ((0.25, BLUE, "o"), (1, ORANGE, "s")):
        flow = {"initial": f"{amplitude}*sin(x)", "length": "2*pi", "nu": 0.5, "t_final": 0.5}
        problems = [Problem(n_x=8, alpha=alpha, **flow) for alpha in orders]
        errors = [diagnose(problem).metrics["truncation_error"] for problem in problems]
        right.semilogy(orders, errors, color=colour, marker=marker, label=f"amplitude {amplitude}")
    right.set(xticks=orders, xlabel="orders kept, alpha", ylabel="relative error of the cut")
    right.set_title("(b) A decaying sine wave")
    right.legend()
    return figure


def padding() -> Figure:
    problem, figure = Problem(n_t=2), page(3.4)
    padded, size = build_system(problem).matrix.toarray(), problem.system.level_size
    live = np.concatenate([problem.system.live_indices(), size + problem.system.live_indices()])
    left, right = figure.subplots(1, 2, width_ratios=[len(live), len(padded)])
    entries(left, padded[np.ix_(live, live)], [4, 20, 24], "(a) Blocks of 4 and 16")
    entries(right, padded, [16, 32, 48], "(b) Padded: all blocks of 16")
    names = [f"level {m}, order {j}" for m in (0, 1) for j in (1, 2)]
    left.set_yticks([1.5, 11.5, 21.5, 31.5], names)
    right.set_yticks([7.5, 23.5, 39.5, 55.5], [f"index {k:02b}····" for k in range(4)])
    return figure


def block_encoding() -> Figure:
    problem, figure = Problem(n_t=2, alpha=1), page(4.2)
    terms = decompose(problem)
    top, bottom = figure.subfigures(2, 1, height_ratios=[1, 1.8])
    panels = top.subplots(1, len(terms) + 1)
    entries(panels[0], build_system(problem).matrix.toarray(), [4], "$L$")
    for number, (axes, term) in enumerate(zip(panels[1:], terms, strict=True)):
        title = f"${'+' if number else '='}\\,c_{number} A_{number}$"
        entries(axes, term.matrix().toarray(), [4], title)
    axes, last = bottom.subplots(), len(terms) - 1
    entries(axes, Operator(block_encode(terms[last])).data, [8], f"The circuit $U$ for $A_{last}$")
    for panel, corner in ((axes, (-0.5, 7.5)), (panels[-1], (-0.5, -0.5))):
        outline = {"fill": False, "color": ORANGE, "linewidth": 2, "clip_on": False, "zorder": 5}
        panel.add_patch(Rectangle(corner, 8, 8, **outline))
    axes.set_xticks([3.5, 11.5], ["from flag 0", "from flag 1"])
    axes.set_yticks([3.5, 11.5], ["to flag 0", "to flag 1"])
    return figure


if __name__ == "__main__":
    with in_style():
        for draw in (carleman, padding, block_encoding):
            path = Path(__file__).with_name("images") / f"{draw.__name__}.png"
            draw().savefig(path, dpi=170, bbox_inches="tight")
