"""The cells of the paper's resource table, as printed."""

from typing import NamedTuple


class Cell(NamedTuple):
    """An order of growth (an exact count, for `terms`), and its degree in log n_x at n_t = n_x."""

    text: str
    degree: int


_ALL_QUBITS = Cell("log(alpha n_t n_x^alpha)", 1)

PAPER_CELLS = {
    "L1": {
        "terms": Cell("log n_t + 1", 1),
        "clifford_min": Cell("1", 0),
        "clifford_max": Cell("log n_t", 1),
        "t_min": Cell("0", 0),
        "t_max": Cell("log n_t", 1),
    },
    "L2a": {
        "terms": Cell("alpha (alpha + 1) (2 log n_x + 3)", 1),
        "clifford_min": Cell("log alpha", 0),
        "clifford_max": _ALL_QUBITS,
        "t_min": Cell("log alpha", 0),
        "t_max": _ALL_QUBITS,
    },
    "L2b": {
        "terms": Cell("2 alpha (alpha - 1)", 0),
        "clifford_min": Cell("log(alpha n_x)", 1),
        "clifford_max": Cell("alpha (log n_x)^2", 2),
        "t_min": Cell("log(alpha n_x)", 1),
        "t_max": Cell("(log n_x)^2", 2),
    },
}
