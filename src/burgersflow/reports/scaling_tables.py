"""The tables of a study over n_x = n_t: fitted growth, and paper against compact."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from burgersflow.reports.paper.resource_table import PAPER_CELLS
from burgersflow.resources.fits import FITTED_SIZES, fit_growth
from burgersflow.storage.stored import StoredJob

_FITTED = [
    *("terms", "t_total", "t_max", "clifford_total", "clifford_max", "depth_max", "qubits"),
    *("circuits_per_cost", "encoding_t"),
]
_COMPARED = [*_FITTED, "one_norm", "encoding_t_estimate", "encoding_qubits"]


def _fit(rows: pd.DataFrame, quantity: str) -> dict[str, Any]:
    """The columns that describe a polynomial through one quantity of a series."""
    growth = fit_growth([int(n_x).bit_length() - 1 for n_x in rows["n_x"]], rows[quantity])
    if growth is None:
        return {"fit (s = log2 n_x)": "no polynomial"}
    return {
        "fit (s = log2 n_x)": str(growth),
        "degree": growth.degree,
        "quality": "exact" if growth.exact else "within 1 %",
        "from s": growth.holds_from,
    }


def _growth(resources: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """A fit for each count of each series, and the power of n_x at which its one-norm grows."""
    for (method, alpha), rows in resources.groupby(["decomposition", "alpha"], sort=False):
        if len(rows) >= FITTED_SIZES:
            series = {"decomposition": method, "alpha": alpha}
            for quantity in _FITTED:
                yield {**series, "quantity": quantity, **_fit(rows, quantity)}
            last = np.log(rows.nlargest(2, "n_x")[["n_x", "one_norm"]].to_numpy(float))
            run, rise = last[0] - last[1]
            power = {"fit (s = log2 n_x)": f"∝ n_x^{rise / run:.2f}", "quality": "last two sizes"}
            yield {**series, "quantity": "one_norm", **power}


def _against_the_paper(counts: Sequence[StoredJob]) -> Iterator[dict[str, Any]]:
    """A fit beside each cell of the paper's resource table, for each alpha."""
    families = pd.concat(
        job.table("families.csv").assign(n_x=job.problem.n_x, alpha=job.problem.alpha)
        for job in counts
    )
    for family, cells in PAPER_CELLS.items():
        for quantity, cell in cells.items():
            for alpha, rows in families[families["family"] == family].groupby("alpha"):
                if len(rows) >= FITTED_SIZES:
                    fit = _fit(rows, quantity)
                    yield {
                        "family": family,
                        "quantity": quantity,
                        "paper": cell.text,
                        "alpha": alpha,
                        **fit,
                        "verdict": "agrees" if fit.get("degree") == cell.degree else "differs",
                    }


def scaling_tables(
    counts: Sequence[StoredJob], resources: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table that the study has the data for, with its name."""
    fits = {"growth": _growth(resources), "paper_growth": _against_the_paper(counts)}
    for name, rows in fits.items():
        if len(table := pd.DataFrame(rows)):
            yield name, table
    paper, compact = (
        resources[resources["decomposition"] == method].set_index(["alpha", "n_x"])[_COMPARED]
        for method in ("paper", "compact")
    )
    if len(paper) and len(compact):
        yield "paper_over_compact", (paper / compact).sort_index().reset_index()
