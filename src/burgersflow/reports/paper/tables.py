"""The paper's tables: its resource table as printed, and those of its appendices recomputed."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from burgersflow.values.arrays import Reals

PAPERS_ANSATZ = "sim18"
"""Circuit 18 of Sim et al."""
RHO = "\N{GREEK SMALL LETTER RHO}"
SIGMA_X = "\N{GREEK SMALL LETTER SIGMA}0"
_MATRICES = {
    **{f"{RHO}{k}": np.eye(4)[k].reshape(2, 2) for k in range(4)},
    f"{RHO}4": np.eye(2),
    SIGMA_X: np.eye(2)[::-1],
}
_MAPPING_EXAMPLES = ((2, 0, 0), (2, 0, 1), (4, 0, 1), (4, 2, 3), (8, 1, 5), (8, 6, 7))


class GrowthOrder(NamedTuple):
    """A cell of the paper's resource table, as printed, and its degree in log n_x at n_t = n_x.

    It is an order of growth, except for `terms`, where it is an exact count.
    """

    text: str
    degree: int


_ALL_QUBITS = GrowthOrder("log(alpha n_t n_x^alpha)", 1)

PAPER_CELLS = {
    "L1": {
        "terms": GrowthOrder("log n_t + 1", 1),
        "clifford_min": GrowthOrder("1", 0),
        "clifford_max": GrowthOrder("log n_t", 1),
        "t_min": GrowthOrder("0", 0),
        "t_max": GrowthOrder("log n_t", 1),
    },
    "L2a": {
        "terms": GrowthOrder("alpha (alpha + 1) (2 log n_x + 3)", 1),
        "clifford_min": GrowthOrder("log alpha", 0),
        "clifford_max": _ALL_QUBITS,
        "t_min": GrowthOrder("log alpha", 0),
        "t_max": _ALL_QUBITS,
    },
    "L2b": {
        "terms": GrowthOrder("2 alpha (alpha - 1)", 0),
        "clifford_min": GrowthOrder("log(alpha n_x)", 1),
        "clifford_max": GrowthOrder("alpha (log n_x)^2", 2),
        "t_min": GrowthOrder("log(alpha n_x)", 1),
        "t_max": GrowthOrder("(log n_x)^2", 2),
    },
}


def _name(matrix: Reals) -> str:
    return next(name for name, known in _MATRICES.items() if np.array_equal(matrix, known))


def quaternary_table() -> pd.DataFrame:
    """Return the rho string of |i><j| on the order register, for the paper's examples."""
    rows = []
    for alpha, i, j in _MAPPING_EXAMPLES:
        row_bits, column_bits = (f"{k:0{alpha.bit_length() - 1}b}" for k in (i, j))
        digits = [2 * int(r) + int(c) for r, c in zip(row_bits, column_bits, strict=True)]
        names = [f"{RHO}{digit}" for digit in digits]
        ((row, column),) = np.argwhere(reduce(np.kron, (_MATRICES[name] for name in names)))
        rows.append(
            {
                "alpha": alpha,
                "i": i,
                "j": j,
                "b(i)": row_bits,
                "b(j)": column_bits,
                "f(b(i), b(j))": "".join(map(str, digits)),
                "product": " ⊗ ".join(names),
                "its non-zero entry": f"({row}, {column})",
            }
        )
    return pd.DataFrame(rows)


def completion_table() -> pd.DataFrame:
    """Return each rho's unitary completion, and three products that the paper shows are equal."""
    rows = []
    for k in range(4):
        rho = _MATRICES[f"{RHO}{k}"]
        completion = _MATRICES[f"{RHO}4" if np.trace(rho) else SIGMA_X]
        rows.append(
            {
                RHO: _name(rho),
                "completion": _name(completion),
                f"completion · {RHO}ᵀ": _name(completion @ rho.T),
                f"{RHO} · completionᵀ": _name(rho @ completion.T),
                f"{RHO} · {RHO}ᵀ": _name(rho @ rho.T),
            }
        )
    return pd.DataFrame(rows)
