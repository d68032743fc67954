"""A few lines on what a study found, from its tables."""

from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from burgersflow.diagnosis.shares import LINKS

_MOST_PROBLEMS = 4


def by_certified_error(runs: pd.DataFrame) -> pd.DataFrame:
    """The finished rows of runs.csv, the lowest `velocity_error_bound` first.

    That bound ranks local and global costs alike, and needs no classical solution. The bound on the
    whole vector would not do across problems, since the velocity may be a small part of it.
    """
    finished = runs[runs["status"] == "finished"]
    return finished.sort_values(
        list(finished.filter(["velocity_error_bound", "exact_cost"]).columns)
    )


def _leaders(board: pd.DataFrame, names: Mapping[str, str]) -> Iterator[str]:
    """The first of the leaderboard, on each of the first few problems."""
    firsts = board.query("rank == 1")
    for row in firsts[:_MOST_PROBLEMS].to_dict("records"):
        where = f" at {name}" if (name := names.get(row["problem"])) else ""
        yield (
            f"First{where}: {row['contender']}, with "
            f"{row['success_rate']:.0%} of {row['runs']} runs within {row['target']:g}."
        )
    if len(firsts) > _MOST_PROBLEMS:
        yield f"The leaderboard has all {len(firsts)} problems."


def _runs(runs: pd.DataFrame, names: Mapping[str, str]) -> Iterator[str]:
    """How each solver's runs ended, and which has the lowest certified error."""
    for solver, statuses in runs.groupby("solver", sort=False)["status"]:
        finished = int((statuses == "finished").sum())
        yield f"{str(solver).upper()} runs: {finished} finished, {len(statuses) - finished} failed."
    if kept := int(runs["kept"].sum()):
        yield f"Kept from other code or libraries: {kept}; runs.csv names the code of each."
    ranked = by_certified_error(runs).to_dict("records")
    if ranked and pd.notna(ranked[0].get("velocity_error_bound")):
        best = ranked[0]
        size = (
            f"{best['parameters']:.0f} parameters for " if pd.notna(best.get("parameters")) else ""
        )
        name = names.get(best["run_id"], best["run_id"])
        yield (
            f"Lowest certified error: {name}, with velocity error "
            f"{best['velocity_error']:.2g}, fidelity {best['fidelity']:.4f}, and "
            f"{size}dimension {best['dimension']:.0f}."
        )


def _estimates(table: pd.DataFrame) -> str:
    """How many tolerances were in reach, and at what prices."""
    prices = table.get("t_count", pd.Series()).dropna()
    line = f"Estimates: {len(prices)} priced, {len(table) - len(prices)} out of reach"
    if prices.empty:
        return f"{line}."
    ends = dict.fromkeys(f"{price:.3g}" for price in (prices.min(), prices.max()))
    return f"{line}; T gates for one copy of the velocity: {' to '.join(ends)}."


def findings(
    runs: pd.DataFrame,
    resources: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    names: Mapping[str, str],
) -> Iterator[str]:
    """The lines of the summary. `names` holds those of the problems and the runs, by id."""
    least, most = resources["t_estimate"].min(), resources["t_estimate"].max()
    span = f"{least:,}" if least == most else f"from {least:,} to {most:,}"
    yield f"Decompositions counted: {len(resources)}; T gates: {span}."
    if len(runs):
        yield from _runs(runs, names)
    if "estimates" in tables:
        yield _estimates(tables["estimates"])
    if "leaderboard" in tables:
        yield from _leaders(tables["leaderboard"], names)
    if "error_budget" in tables:
        named = Counter(tables["error_budget"]["largest_error"].dropna())
        for share, count in named.most_common():
            where = f" in {count} of {named.total()} problems" if named.total() > 1 else ""
            yield f"Largest discretisation error{where}: {share}; {LINKS[share].advice}."
