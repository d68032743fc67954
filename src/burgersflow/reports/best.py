"""The small table that a study ends on: the settings that did best, by name."""

from collections.abc import Mapping

import pandas as pd

from burgersflow.reports.findings import by_certified_error
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import labels

_MOST_ROWS = 5


def leaders(board: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """The top of a leaderboard; of several problems, the first of each."""
    top = board.sort_values("rank", kind="stable")[:_MOST_ROWS]
    successes = (top["success_rate"] * top["runs"]).round().astype(int)
    table = {
        "best settings": (
            top["problem"].map(names).fillna("") + " " + top["contender"]
        ).str.strip(),
        f"runs within {top['target'].iloc[0]:g}": successes.astype(str)
        + " of "
        + top["runs"].astype(str),
        "median velocity error": top["error_median"].map("{:.2g}".format),
    }
    return pd.DataFrame(table)


def _most_certain(runs: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    top = by_certified_error(runs)[:_MOST_ROWS].reindex(
        columns=[*runs.columns.union(["velocity_error_bound"])]
    )
    table = {
        "best settings": top["run_id"].map(names),
        "certified error": top["velocity_error_bound"].astype(float).map("{:.2g}".format),
        "velocity error": top["velocity_error"].astype(float).map("{:.2g}".format),
    }
    return pd.DataFrame(table).replace("nan", "")


def _cheapest(names: list[str], counts: "pd.Series[int]", title: str) -> pd.DataFrame:
    table = pd.DataFrame({"cheapest settings": names, title: counts.to_numpy()})
    table = table.dropna().sort_values(title, kind="stable")[:_MOST_ROWS]
    return table.assign(**{title: table[title].map("{:,.0f}".format)})


def best_settings(
    results: StudyResults,
    runs: pd.DataFrame,
    resources: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
) -> pd.DataFrame:
    """The leaders, or without seeds the most certain runs, or without runs the fewest T gates."""
    if "leaderboard" in tables:
        return leaders(tables["leaderboard"], results.problem_names())
    if results.runs:
        return _most_certain(runs, results.run_names())
    if "t_count" in tables.get("estimates", ()):
        names = [name or "the estimate" for name in labels(results.estimates)]
        return _cheapest(names, tables["estimates"]["t_count"], "T gates of a solve")
    pairs = zip(labels(results.counts), resources["decomposition"], strict=True)
    names = [name or decomposition for name, decomposition in pairs]
    return _cheapest(names, resources["t_estimate"], "T gates of the terms")
