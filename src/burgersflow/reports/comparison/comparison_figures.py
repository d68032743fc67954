"""The figures of a comparison."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from burgersflow.figures.ansatze import draw_error_against_size, draw_gradient_variance
from burgersflow.figures.ranking import draw_bands, draw_leaderboard
from burgersflow.figures.style import Drawing
from burgersflow.reports.collected import variance_table
from burgersflow.reports.comparison.contenders import Contender, leaderboard
from burgersflow.reports.comparison.statistics import bands
from burgersflow.reports.results import StudyResults

MOST_DRAWN = 100
"""Of more contenders on one problem, the figures show the best; the table has all."""
_UNITS = {
    "evaluations": "evaluations",
    "device_evaluations": "device evaluations",
    "shots_spent": "shots",
}


def comparison_figures(field: Sequence[Contender], target: float) -> Iterator[tuple[str, Drawing]]:
    """The figures for the contenders on one problem."""
    board = leaderboard(field, target)[:MOST_DRAWN]
    ranked = [field[number] for number in board.index]
    board = board.assign(family=[c.family for c in ranked], variant=[c.variant for c in ranked])
    yield "leaderboard", draw_leaderboard(board)
    variants = list(dict.fromkeys(c.variant for c in field if c in ranked))
    drawn: list[pd.DataFrame] = []
    for unit, label in _UNITS.items():
        parts = [
            bands(c.histories, unit).assign(family=c.family, variant=c.variant) for c in ranked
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
    if board["parameters"].nunique() > 1:
        yield "error_against_size", draw_error_against_size(board)


def variance_figure(results: StudyResults, field: Sequence[Contender]) -> Drawing:
    """The gradient variances, with the ansätze that lead the leaderboard in colour."""
    board = leaderboard(field, results.study.comparison.target) if field else pd.DataFrame()
    leaders = [field[number].jobs[0].columns.get("ansatz", "") for number in board.index]
    return draw_gradient_variance(variance_table(results), leaders)
