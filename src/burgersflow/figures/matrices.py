"""Pictures of where matrices are non-zero."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle
from scipy.sparse import csr_array

from burgersflow.figures.style import COLOURS, Drawing, page, styled

_MOST_ROWS_WITHOUT_OUTLINE = 256


def _entries(matrices: Mapping[str, csr_array]) -> pd.DataFrame:
    """Return the stored entries of the matrices, with the columns matrix, row, column, value."""
    tables = []
    for name, matrix in matrices.items():
        found = matrix.tocoo()
        columns = {"row": found.row, "column": found.col, "value": found.data}
        tables.append(pd.DataFrame({"matrix": name, **columns}))
    return pd.concat(tables, ignore_index=True)


def _spy(axes: Axes, matrix: csr_array, blocks: int) -> None:
    """Draw a square per entry, over a grid of `blocks` by `blocks`."""
    size = matrix.shape[0]
    corners = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
    squares = [
        [(column + dx, row + dy) for dx, dy in corners]
        for row, column in zip(*matrix.nonzero(), strict=True)
    ]
    # The outline keeps an entry visible once it is smaller than a pixel.
    outline = 0.3 if size > _MOST_ROWS_WITHOUT_OUTLINE else 0.0
    axes.add_collection(PolyCollection(squares, color="black", linewidth=outline))
    starts = range(0, size, size // blocks)
    for start in starts[1:]:
        axes.axhline(start - 0.5, color="0.8", linewidth=0.5, zorder=0)
        axes.axvline(start - 0.5, color="0.8", linewidth=0.5, zorder=0)
    ticks = starts[:: max(1, blocks // 4)]
    axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), xticks=ticks, yticks=ticks)
    axes.set(xlabel="column", ylabel="row", aspect="equal")
    axes.spines[:].set_visible(True)


@styled
def draw_sparsity(unpadded: csr_array, padded: csr_array, n_t: int) -> Drawing:
    """Draw L before and after zero padding; the grid separates the time steps."""
    figure = page(3.6)
    panels = {"(a) $L$": unpadded, r"(b) $L^{\mathrm{(e)}}$, zero-padded": padded}
    for axes, (title, matrix) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        _spy(axes, matrix, n_t)
        size = matrix.shape[0]
        axes.set_title(rf"{title}: ${size} \times {size}$, {matrix.nnz} non-zeros")
    return Drawing(figure, _entries({"unpadded": unpadded, "padded": padded}))


@styled
def draw_permutations(identity: csr_array, p1: csr_array, p_plus: csr_array, n_x: int) -> Drawing:
    """Draw how P1 and then P2+ move the identity's columns, to leave F2+ in the top n_x rows."""
    figure = page(2.8)
    panels = {"(a) identity": identity, "(b) $P_1$": p1, r"(c) $P^+ = P_1 \cdot P_2^+$": p_plus}
    for axes, (title, matrix) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        _spy(axes, matrix, n_x)
        axes.set_title(title)
        kept = Rectangle((-0.5, -0.5), n_x**2, n_x, color=COLOURS[5], alpha=0.3, lw=0, zorder=0)
        axes.add_patch(kept)
    label = r"rows kept by $\mathcal{D}$; in (c) they are $F_2^+$"
    figure.legend([kept], [label], loc="outside lower center")
    return Drawing(figure, _entries({"identity": identity, "P1": p1, "P+": p_plus}))
