"""Sum up a study: a few sentences on what it found, and a table of its best settings."""

from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from burgersflow.diagnosis.shares import LINKS
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import labels

_MOST_PROBLEMS = 4
_DECOMPOSITION_TITLES = {"paper": "paper's", "pauli": "Pauli"}
_MOST_ROWS = 5
_DIVERGES = "truncation, which diverges; set a pivot, or lower the amplitude or the final time"


def by_certified_error(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the finished rows of runs.csv, with the lowest `velocity_error_bound` first.

    That bound ranks local and global costs alike, and needs no classical solution. The bound on the
    whole vector would not do across problems, since the answer may be a small part of it.
    """
    finished = runs[runs["status"] == "finished"]
    return finished.sort_values(
        list(finished.filter(["velocity_error_bound", "exact_cost"]).columns)
    )


def _range_of(counts: pd.Series, noun: str) -> str:
    """Return a text such as "1 term", "49 terms" or "12 to 49 terms"."""
    least, most = counts.min(), counts.max()
    number = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return f"{number} {noun}" if least == most == 1 else f"{number} {noun}s"


def _decompositions(resources: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence on each decomposition: its terms, and the T gates of their circuits."""
    for method, rows in resources.groupby("decomposition", sort=False):
        name = _DECOMPOSITION_TITLES.get(str(method), str(method))
        terms, gates = _range_of(rows["terms"], "term"), _range_of(rows["t_estimate"], "T gate")
        subject = f"Over {len(rows)} settings, the" if len(rows) > 1 else "The"
        yield f"{subject} {name} decomposition has {terms}, whose circuits take {gates} in all."


def _leaders(board: pd.DataFrame, names: Mapping[str, str]) -> Iterator[str]:
    """Yield a sentence on the leaderboard's winner, for each of the first few problems."""
    firsts = board.query("rank == 1")
    for row in firsts[:_MOST_PROBLEMS].to_dict("records"):
        where = f" at {name}" if (name := names.get(row["problem"])) else ""
        yield (
            f"First{where}: {row['contender']}, with "
            f"{row['success_rate']:.0%} of {row['runs']} runs within {row['target']:g}."
        )
    if len(firsts) > _MOST_PROBLEMS:
        yield f"The leaderboard has all {len(firsts)} problems."


def _runs(runs: pd.DataFrame, names: Mapping[str, str], noun: str) -> Iterator[str]:
    """Yield sentences on how each solver's runs ended, and on the lowest certified error."""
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
            f"Lowest certified error: {name}, with {noun} error "
            f"{best['velocity_error']:.2g}, fidelity {best['fidelity']:.4f}, and "
            f"{size}dimension {best['dimension']:.0f}."
        )
    # A small certified error says nothing of the grid or alpha, which may differ between the runs.
    scored = [run for run in ranked if pd.notna(run.get("pde_error"))]
    if len({run["diagnosis_dir"] for run in scored}) > 1:
        best = min(scored, key=lambda run: run["pde_error"])
        name = names.get(best["run_id"], best["run_id"])
        yield f"Closest to its PDE: {name}, with the error {best['pde_error']:.2g}."


def _estimates(table: pd.DataFrame, noun: str) -> str:
    """Say how many tolerances were in reach, and how many T gates they take."""
    prices = table.get("t_count", pd.Series()).dropna()
    line = f"Estimates: {len(prices)} priced, {len(table) - len(prices)} out of reach"
    if prices.empty:
        return f"{line}."
    ends = dict.fromkeys(f"{price:.3g}" for price in (prices.min(), prices.max()))
    has_numbers = table.get("observable", pd.Series()).notna().any()
    priced = (
        "with any read-out that was asked for" if has_numbers else f"for one copy of the {noun}"
    )
    return f"{line}; T gates {priced}: {' to '.join(ends)}."


def _largest_errors(budget: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence on each share that is the largest in some problems, with its remedy."""
    found: Counter[str] = Counter()
    for row in budget.dropna(subset="largest_error").to_dict("records"):
        share = row["largest_error"]
        diverges = share == "truncation" and "diverges" in str(row.get("warning"))
        found[_DIVERGES if diverges else f"{share}; {LINKS[share].advice}"] += 1
    for finding, count in found.most_common():
        where = f" in {count} of {found.total()} problems" if found.total() > 1 else ""
        yield f"Largest discretisation error{where}: {finding}."


def findings(
    runs: pd.DataFrame,
    resources: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    names: Mapping[str, str],
    noun: str = "velocity",
) -> Iterator[str]:
    """Yield the lines of summary.txt.

    `names` has the name of each problem and run by its id, and `noun` is the word for an answer.
    """
    yield from _decompositions(resources)
    if len(runs):
        yield from _runs(runs, names, noun)
    if "estimates" in tables:
        yield _estimates(tables["estimates"], noun)
    if "leaderboard" in tables:
        yield from _leaders(tables["leaderboard"], names)
    if "error_budget" in tables:
        yield from _largest_errors(tables["error_budget"])


def leaders(board: pd.DataFrame, names: Mapping[str, str], noun: str) -> pd.DataFrame:
    """Return the top rows of a leaderboard, taking the winner of each problem first."""
    top = board.sort_values("rank", kind="stable")[:_MOST_ROWS]
    successes = (top["success_rate"] * top["runs"]).round().astype(int)
    table = {
        "best settings": (
            top["problem"].map(names).fillna("") + " " + top["contender"]
        ).str.strip(),
        f"runs within {top['target'].iloc[0]:g}": successes.astype(str)
        + " of "
        + top["runs"].astype(str),
        f"median {noun} error": top["error_median"].map("{:.2g}".format),
    }
    return pd.DataFrame(table)


def _lowest_certified_errors(
    runs: pd.DataFrame, names: Mapping[str, str], noun: str
) -> pd.DataFrame:
    """Return the runs with the lowest certified error."""
    top = by_certified_error(runs)[:_MOST_ROWS].reindex(
        columns=[*runs.columns.union(["velocity_error_bound"])]
    )
    table = {
        "best settings": top["run_id"].map(names),
        "certified error": top["velocity_error_bound"].astype(float).map("{:.2g}".format),
        f"{noun} error": top["velocity_error"].astype(float).map("{:.2g}".format),
    }
    return pd.DataFrame(table).replace("nan", "")


def _cheapest(names: list[str], counts: "pd.Series[int]", title: str) -> pd.DataFrame:
    """Return the settings with the lowest counts, in a column with this title."""
    table = pd.DataFrame({"cheapest settings": names, title: counts.to_numpy()})
    table = table.dropna().sort_values(title, kind="stable")[:_MOST_ROWS]
    return table.assign(**{title: table[title].map("{:,.0f}".format)})


def best_settings(
    results: StudyResults,
    runs: pd.DataFrame,
    resources: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
) -> pd.DataFrame:
    """Return the small table of the settings that did best.

    They are ranked by the leaderboard if there is one, else by the runs' certified errors, and in a
    study without runs by the T count.
    """
    if "leaderboard" in tables:
        return leaders(tables["leaderboard"], results.problem_names(), results.noun)
    if results.runs:
        return _lowest_certified_errors(runs, results.run_names(), results.noun)
    if "t_count" in tables.get("estimates", ()):
        names = [name or "the estimate" for name in labels(results.estimates)]
        return _cheapest(names, tables["estimates"]["t_count"], "T gates of a solve")
    pairs = zip(labels(results.counts), resources["decomposition"], strict=True)
    names = [name or decomposition for name, decomposition in pairs]
    return _cheapest(names, resources["t_estimate"], "T gates of the terms")
