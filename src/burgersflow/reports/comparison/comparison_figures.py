"""The figures of a comparison."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from burgersflow.figures.ansatze import draw_error_against_size, draw_gradient_variance
from burgersflow.figures.noise import draw_error_against_noise
from burgersflow.figures.ranking import draw_bands, draw_leaderboard
from burgersflow.figures.style import Drawing
from burgersflow.reports.collected import variance_table
from burgersflow.reports.comparison.contenders import Contender, leaderboard
from burgersflow.reports.comparison.statistics import bands, standing
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import labels_of

MOST_DRAWN = 100
"""Of more contenders on one problem, the figures show the best; the table has all."""
_UNITS = {
    "evaluations": "evaluations",
    "device_evaluations": "device evaluations",
    "shots_spent": "shots",
}
_NOISE_AXES = {"shots": (), "noise.two_qubit": ("noise.one_qubit",)}
"""Each with the keys that may change along with it."""


def _noise_points(field: Sequence[Contender], target: float) -> pd.DataFrame:
    """The error's quartiles along each series in the shots or in the two-qubit error rate.

    An optimizer's options and the budget may change along a series, to suit each point.
    """
    parts = []
    for axis, followers in _NOISE_AXES.items():
        along = [c for c in field if c.jobs[0].columns.get(axis)]
        rows = [
            {k: v for k, v in c.jobs[0].columns.items() if not k.startswith(("optimizer.", "seed"))}
            | dict.fromkeys([axis, "budget", *followers])
            for c in along
        ]
        series = Counter(map(repr, rows))
        kept = [(c, row) for c, row in zip(along, rows, strict=True) if series[repr(row)] >= 3]
        names = labels_of([row | {"ansatz": None, "layers": None} for _, row in kept])
        for (contender, row), name in zip(kept, names, strict=True):
            found = standing(contender.runs, [], target)
            panel = {
                "axis": axis,
                "ansatz": f"{row['ansatz']} \N{MULTIPLICATION SIGN} {row['layers']}",
            }
            point = {"series": name.replace("optimizer=", ""), "x": contender.jobs[0].columns[axis]}
            parts.append(panel | point | {k: v for k, v in found.items() if k.startswith("error_")})
    table = pd.DataFrame(parts)
    # Two contenders at one point differ in an option, so they are no series.
    return table if table.empty or not table.iloc[:, :4].duplicated().any() else pd.DataFrame()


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
    if len(points := _noise_points(field, target)):
        yield "error_against_noise", draw_error_against_noise(points, target)
    if board["parameters"].nunique() > 1:
        yield "error_against_size", draw_error_against_size(board)


def variance_figure(results: StudyResults, field: Sequence[Contender]) -> Drawing:
    """The gradient variances, with the ansätze that lead the leaderboard in colour."""
    board = leaderboard(field, results.study.comparison.target) if field else pd.DataFrame()
    leaders = [field[number].jobs[0].columns.get("ansatz", "") for number in board.index]
    return draw_gradient_variance(variance_table(results), leaders)
