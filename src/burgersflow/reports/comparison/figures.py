"""Choose the figures that compare contenders, and gather their data."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from burgersflow.figures.comparison import (
    draw_bands,
    draw_error_against_noise,
    draw_error_against_size,
    draw_gradient_variance,
    draw_leaderboard,
)
from burgersflow.figures.style import Drawing
from burgersflow.reports.collected import variance_table
from burgersflow.reports.comparison.leaderboard import (
    Contender,
    leaderboard,
    leaderboard_row,
    quartile_bands,
)
from burgersflow.reports.paper.tables import PAPERS_ANSATZ
from burgersflow.reports.results import SHORTEST_SERIES, StudyResults
from burgersflow.storage.axes import labels_of

MOST_DRAWN = 100
"""Of more contenders on one problem, the figures show the best; the table has all."""
_UNITS = {
    "evaluations": "evaluations",
    "device_evaluations": "device evaluations",
    "shots_spent": "shots",
}
_NOISE_AXES = {"shots": (), "noise.two_qubit": ("noise.one_qubit",)}
"""Each axis of the noise figure, with the keys that may change along with it."""
_TIMES = " \N{MULTIPLICATION SIGN} "


def _series_settings(contender: Contender, axis: str) -> dict[str, Any]:
    """Return the settings that stay the same along a contender's series in `axis`.

    The budget and the options of the solver's main choices, such as `optimizer.lr`, may change
    along a series, to suit each point.
    """
    job = contender.jobs[0]
    changing = ("seed", *(f"{choice}." for choice in job.solver.named_by))
    fixed = {key: value for key, value in job.columns.items() if not key.startswith(changing)}
    return fixed | dict.fromkeys([axis, "budget", *_NOISE_AXES[axis]])


def _noise_points(contenders: Sequence[Contender], target: float) -> pd.DataFrame:
    """Return the error's quartiles along each series in the shots or the two-qubit error rate."""
    parts = []
    for axis in _NOISE_AXES:
        along = [(c, _series_settings(c, axis)) for c in contenders if c.jobs[0].columns.get(axis)]
        lengths = Counter(repr(row) for _, row in along)
        kept = [(c, row) for c, row in along if lengths[repr(row)] >= SHORTEST_SERIES]
        names = labels_of([row | dict.fromkeys(c.jobs[0].solver.circuit_keys) for c, row in kept])
        for (contender, row), name in zip(kept, names, strict=True):
            job, found = contender.jobs[0], leaderboard_row(contender.runs, [], target)
            circuit = _TIMES.join(str(row[key]) for key in job.solver.circuit_keys)
            for choice in job.solver.named_by:  # its value says enough
                name = name.replace(f"{choice}=", "")
            panel = {"axis": axis, "ansatz": circuit or job.solver.name.upper()}
            point = {"series": name, "x": job.columns[axis]}
            parts.append(panel | point | {k: v for k, v in found.items() if k.startswith("error_")})
    table = pd.DataFrame(parts)
    # Two contenders at one point differ in an option, so they are no series.
    return table if table.empty or not table.iloc[:, :4].duplicated().any() else pd.DataFrame()


def comparison_figures(
    contenders: Sequence[Contender], target: float
) -> Iterator[tuple[str, Drawing]]:
    """Yield the figures that compare the contenders on one problem."""
    board = leaderboard(contenders, target)[:MOST_DRAWN]
    ranked = [contenders[number] for number in board.index]
    board = board.assign(family=[c.family for c in ranked], variant=[c.variant for c in ranked])
    yield "leaderboard", draw_leaderboard(board)
    variants = list(dict.fromkeys(c.variant for c in contenders if c in ranked))
    drawn: list[pd.DataFrame] = []
    for unit, label in _UNITS.items():
        parts = [
            quartile_bands(c.histories, unit).assign(family=c.family, variant=c.variant)
            for c in ranked
        ]
        table = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
        if not len(table) or np.isinf(table["error_median"]).all():  # most runs have failed
            continue
        # Without gradients, device evaluations are evaluations, and would give the same figure.
        if not any(table.equals(other) for other in drawn):
            drawn.append(table)
            yield f"error_against_{unit}", draw_bands(table, variants, "error", label, target)
            if unit == "evaluations":
                yield "cost_against_evaluations", draw_bands(table, variants, "cost", label)
    if len(points := _noise_points(contenders, target)):
        yield "error_against_noise", draw_error_against_noise(points, target)
    if board["parameters"].nunique() > 1:
        yield "error_against_size", draw_error_against_size(board, PAPERS_ANSATZ)


def variance_figure(results: StudyResults, contenders: Sequence[Contender]) -> Drawing:
    """Draw the gradient variances, with the ansätze that lead the leaderboard in colour."""
    board = (
        leaderboard(contenders, results.study.comparison.target) if contenders else pd.DataFrame()
    )
    leaders = [contenders[number].jobs[0].columns.get("ansatz", "") for number in board.index]
    return draw_gradient_variance(variance_table(results), leaders, PAPERS_ANSATZ)
