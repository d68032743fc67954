"""A study's estimates as series, with power laws fitted to the quantum and the classical cost."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from burgersflow.equations.grid import AXIS_KEYS
from burgersflow.equations.named import named_equation
from burgersflow.reports.results import SHORTEST_SERIES
from burgersflow.storage.axes import labels_of
from burgersflow.storage.stored import StoredJob

_KEYS_OF_AXES = {"tolerance": ("tolerance",), "n_x": ("n_x", "dx"), "reynolds_number": ("nu",)}
"""For each axis of a series, the settings that change along it."""
_CONFIDENCE = 0.95
_SERIES_KEYS = ["axis", "observable", "series"]


class PowerLaw(NamedTuple):
    """A least-squares line through (log10 x, log10 y).

    Attributes:
        exponent: Its slope.
        margin: Half the width of the slope's 95 % interval, from the scatter about the line.
        centre: The mean of log10 x.
        level: The line's log10 y there.
    """

    exponent: float
    margin: float
    centre: float
    level: float

    @classmethod
    def fit(cls, x: ArrayLike, y: ArrayLike) -> Self:
        """Fit the points that have a y. With fewer than three different x, all values are NaN."""
        log_x, log_y = (np.log10(np.asarray(each, float)) for each in (x, y))
        log_x, log_y = log_x[np.isfinite(log_y)], log_y[np.isfinite(log_y)]
        if len(set(log_x)) < SHORTEST_SERIES:
            return cls(*[math.nan] * 4)
        line = stats.linregress(log_x, log_y)  # whose standard error of a constant is NaN
        slope, error = (line.slope, line.stderr) if np.ptp(log_y) else (0.0, 0.0)
        margin = stats.t.ppf((1 + _CONFIDENCE) / 2, len(log_x) - 2) * error
        return cls(*map(float, (slope, margin, log_x.mean(), log_y.mean())))

    def at(self, x: ArrayLike) -> Any:
        """The fitted y."""
        return 10 ** (self.level + self.exponent * (np.log10(x) - self.centre))


def _series(jobs: Sequence[StoredJob], axis: str) -> list[list[StoredJob]]:
    """Group the estimates into series whose members differ only along this axis."""
    if axis == "n_x":
        jobs = [job for job in jobs if "n_x" in job.settings["estimate"]["fixed"]]
    else:
        jobs = [job for job in jobs if axis in job.metrics]
    changing = list(_KEYS_OF_AXES[axis])
    for keys in AXIS_KEYS.values() if axis == "n_x" else ():
        if all(job.columns.get(keys.size) in (None, job.problem.n_x) for job in jobs):
            changing += [keys.size, keys.step]
    groups = defaultdict(list)
    for job in jobs:
        others = {key: x for key, x in job.columns.items() if key not in changing}
        rounded = {key: f"{x:.12g}" if isinstance(x, float) else x for key, x in others.items()}
        groups[repr(rounded)].append(job)
    return [group for group in groups.values() if len(group) >= SHORTEST_SERIES]


def _names(firsts: Sequence[StoredJob], axis: str, left_out: Sequence[str]) -> list[str]:
    """Name each series by its equation, and what sets it apart from others of that equation."""
    hidden = dict.fromkeys([*_KEYS_OF_AXES[axis], *left_out])
    alike = defaultdict(list)
    for job in firsts:
        equation = job.problem.equation if named_equation(job.problem.equation) else ""
        alike[equation, job.columns.get("observable")].append(job)
    names = {
        job.id: f"{equation} {label}".strip()
        for (equation, _), jobs in alike.items()
        for job, label in zip(jobs, labels_of([j.columns | hidden for j in jobs]), strict=True)
    }
    return [names[job.id] for job in firsts]


def _points(estimates: Sequence[StoredJob]) -> Iterator[dict[str, Any]]:
    priced = [job for job in estimates if job.metrics]
    for axis in _KEYS_OF_AXES:
        series = _series(priced, axis)
        firsts = [group[0] for group in series]
        names, pdes = _names(firsts, axis, []), _names(firsts, axis, ["method", "cost_model"])
        for group, name, pde in zip(series, names, pdes, strict=True):
            for job in group:
                yield {
                    "axis": axis,
                    "observable": job.columns.get("observable") or "",
                    "series": name,
                    "pde": pde,
                    "x": (job.columns | job.metrics)[axis],
                    "t_count": float(job.metrics["t_count"]),
                    "classical_operations": job.metrics.get("classical_operations", math.nan),
                    "extrapolated": bool(job.summary["extrapolated"]),
                }


def price_points(estimates: Sequence[StoredJob]) -> pd.DataFrame:
    """Return a row for each estimate of each series, with both costs and their fitted values."""
    points = pd.DataFrame(_points(estimates))
    for _, rows in points.groupby(_SERIES_KEYS) if len(points) else ():
        for cost in ("t_count", "classical_operations"):
            fitted = PowerLaw.fit(rows["x"], rows[cost]).at(rows["x"])
            points.loc[rows.index, f"fitted_{cost}"] = fitted
    return points


def _crossing(difficulty: pd.Series, ratios: pd.Series) -> dict[str, Any]:
    """Say whether the T gates fall below the classical operations as the problem gets harder.

    The distance to a crossing is in decades beyond the hardest point. Its range comes from the two
    ends of the exponent's interval, and is infinite if one of them never crosses.
    """
    law = PowerLaw.fit(difficulty, ratios)

    def decades(exponent: float) -> float:
        if exponent >= 0:
            return math.inf
        return max(law.centre - law.level / exponent - math.log10(difficulty.max()), 0.0)

    steepest, flattest = law.exponent - law.margin, law.exponent + law.margin
    if ratios.min() <= 1:
        verdict = "T gates are fewer within the range"
    elif steepest > 0:
        verdict = "none: the gap widens"
    else:
        verdict = "beyond the range" if flattest < 0 else "no conclusion"
    columns = {
        "least_ratio": ratios.min(),
        "ratio_exponent": law.exponent,
        "ratio_margin": law.margin,
        "crossing": verdict,
    }
    if steepest < 0 and ratios.min() > 1:
        columns["decades_to_crossing"] = decades(law.exponent)
        columns |= {"fewest_decades": decades(steepest), "most_decades": decades(flattest)}
    return columns


def price_exponents(points: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each series of `price_points`: its exponents, and any crossing."""
    table = []
    for (axis, observable, name), rows in points.groupby(_SERIES_KEYS, sort=False):
        difficulty = 1 / rows["x"] if axis == "tolerance" else rows["x"]
        row = {
            "against": "1/tolerance" if axis == "tolerance" else axis,
            "series": name,
            "observable": observable,
            "from": difficulty.min(),
            "to": difficulty.max(),
            "points": len(rows),
            "extrapolated_points": rows["extrapolated"].sum(),
        }
        for side, cost in (("t", "t_count"), ("classical", "classical_operations")):
            law = PowerLaw.fit(difficulty, rows[cost])
            row |= {f"{side}_exponent": law.exponent, f"{side}_margin": law.margin}
        table.append(row | _crossing(difficulty, rows["t_count"] / rows["classical_operations"]))
    return pd.DataFrame(table)
