"""Sum up one contender's runs. A failed run is a miss with an infinite error, never left out."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from burgersflow.values.arrays import Reals

_HUGE = 1e300
"""Stands in for infinity, between which and a number NumPy cannot interpolate."""
_BAND_POINTS = 60
SPENDING = ("evaluations", "device_evaluations", "circuits", "shots_spent")


def quartiles(values: ArrayLike) -> Reals:
    """The lower quartile, the median and the upper quartile along the first axis; NaN is last."""
    ranked = np.nan_to_num(np.asarray(values, float), nan=_HUGE, posinf=_HUGE)
    found = np.quantile(ranked, [0.25, 0.5, 0.75], axis=0)
    return np.where(found > _HUGE**0.5, np.inf, found)


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95 % interval. Importing SciPy's would take longer than all else done here."""
    z = NormalDist().inv_cdf(0.975)
    half = z * (successes * (trials - successes) / trials + z * z / 4) ** 0.5
    low, high = ((successes + z * z / 2 + side * half) / (trials + z * z) for side in (-1, 1))
    return low if successes else 0.0, high if successes < trials else 1.0


def spent_to_target(progress: pd.DataFrame | None, target: float, unit: str) -> float:
    """What a run had spent when its error fell to `target` for good; infinite if it never did."""
    if progress is None:
        return np.inf
    worst_from_here = np.maximum.accumulate(progress["velocity_error"].to_numpy()[::-1])[::-1]
    stays = worst_from_here <= target
    return float(progress[unit].to_numpy()[stays][0]) if stays.any() else np.inf


def standing(
    runs: pd.DataFrame, histories: Sequence[pd.DataFrame | None], target: float
) -> dict[str, Any]:
    """A row of the leaderboard, from rows of runs.csv and their progress (None if failed)."""
    finished = runs[runs["status"] == "finished"]
    successes = int((finished["velocity_error"] <= target).sum())
    low, high = wilson(successes, len(runs))
    row = {"runs": len(runs), "failed": len(runs) - len(finished), "target": target}
    row |= {"success_rate": successes / len(runs), "success_low": low, "success_high": high}
    errors = quartiles(runs["velocity_error"])
    row |= dict(zip(("error_q1", "error_median", "error_q3"), errors, strict=True))
    row["cost_median"] = quartiles(runs["exact_cost"])[1]
    for unit in SPENDING[:2]:
        reached = np.array([spent_to_target(history, target, unit) for history in histories])
        reached = reached[np.isfinite(reached)]
        row[f"{unit}_to_target"] = np.median(reached) if len(reached) else np.nan
    for name in (*SPENDING, "seconds", "parameters", "dimension", "two_qubit_gates"):
        known = finished[name].dropna()
        row[name] = known.median() if len(known) else np.nan
    return row


def bands(histories: Sequence[pd.DataFrame | None], unit: str) -> pd.DataFrame:
    """Quartiles of error and cost against `unit`. A run that has stopped keeps its last value."""
    known = [history[unit] for history in histories if history is not None]
    if not known or not (known[0] > 0).all():
        return pd.DataFrame()
    ends = max(spent.iloc[0] for spent in known), max(spent.iloc[-1] for spent in known)
    grid = np.unique(np.geomspace(*ends, _BAND_POINTS).round())
    table: dict[str, Any] = {"spent": grid}
    names: Mapping[str, str] = {"error": "velocity_error", "cost": "exact_cost"}
    for name, column in names.items():
        curves = [
            np.full(len(grid), np.inf)
            if history is None
            else history[column].to_numpy()[np.searchsorted(history[unit], grid, "right") - 1]
            for history in histories
        ]
        table |= zip((f"{name}_q1", f"{name}_median", f"{name}_q3"), quartiles(curves), strict=True)
    return pd.DataFrame(table)
