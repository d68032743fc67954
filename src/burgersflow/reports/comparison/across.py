"""One leaderboard for the runs of several studies."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from burgersflow.equations.problem import Problem
from burgersflow.figures.comparison import draw_leaderboard
from burgersflow.reports.comparison.figures import MOST_DRAWN
from burgersflow.reports.comparison.leaderboard import Contender, contenders_among, leaderboard
from burgersflow.reports.formats import save_figures, save_tables
from burgersflow.solvers.registry import SOLVERS
from burgersflow.storage.axes import labels
from burgersflow.storage.files import read_json
from burgersflow.storage.loading import Results
from burgersflow.storage.stored import StoredJob


def _stored(folder: Path) -> StoredJob:
    """A run from its folder. A key that its release did not know gets its default."""
    settings = read_json(folder / "config.json")
    problem = Problem.model_validate(settings["problem"])
    settings["problem"] = problem.model_dump(mode="json")
    for name in settings.keys() & SOLVERS.keys():
        defaults = SOLVERS[name]().model_dump(mode="json")
        settings[name] = defaults | settings[name]
    return StoredJob(folder, problem, settings)


def common_target(studies: Sequence[Results]) -> float:
    """The error that counts as a success, if the studies agree on it."""
    targets = {study.name: float(study.config["comparison"]["target"]) for study in studies}
    if len(set(targets.values())) > 1:
        listed = ", ".join(f"{name} {target:g}" for name, target in targets.items())
        raise ValueError(f"the studies' targets differ ({listed}); give --target")
    return targets[studies[0].name]


def _problem_names(jobs: Mapping[str, Sequence[StoredJob]]) -> dict[Problem, str]:
    """A name for each problem among the runs of some studies, and no name for two problems.

    A name lists the settings that vary. Those do not show a data file's content, nor the end of a
    long formula, so problems that they cannot tell apart are also named by their studies.
    """
    settings = {job.problem: job for own in jobs.values() for job in own}
    alone = [
        replace(job, settings={"problem": job.settings["problem"]}) for job in settings.values()
    ]
    names = dict(zip(settings, labels(alone), strict=True))
    solved_in = {study: {job.problem for job in own} for study, own in jobs.items()}
    counts, seen = Counter(names.values()), Counter[str]()
    for problem, label in names.items():
        if counts[label] > 1:
            studies = ", ".join(study for study in jobs if problem in solved_in[study])
            name = f"{label} as in {studies}".strip()
            seen[name] += 1
            names[problem] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _contenders_of(studies: Sequence[Results]) -> tuple[list[Contender], list[str]]:
    """The contenders of all studies, and the name of each one's study.

    A setting that two studies share is a contender in each, since their seeds may differ. Its name
    is chosen against the rivals of all studies, and that of a problem against all problems.
    """
    if idle := [study.name for study in studies if study.runs.empty]:
        raise ValueError(f"{idle[0]}: has no runs to compare")
    jobs = [[_stored(s.workdir / folder) for folder in s.runs["run_dir"]] for s in studies]
    everyone = {job.id: job for own in jobs for job in own}
    rows = pd.concat([study.runs for study in studies]).drop_duplicates("run_id")
    names = _problem_names({study.name: own for study, own in zip(studies, jobs, strict=True)})
    together = contenders_among(everyone.values(), rows, names)
    contenders, owners = [], []
    for study, own in zip(studies, jobs, strict=True):
        ids = {job.id for job in own}
        for contender in together:
            if runs := [job for job in contender.jobs if job.id in ids]:
                its_rows = contender.runs.loc[[job.id for job in runs]]
                family = f"{study.name}: {contender.family}"
                contenders.append(replace(contender, jobs=runs, runs=its_rows, family=family))
                owners.append(study.name)
    return contenders, owners


def write_comparison(studies: Sequence[Results], target: float, folder: Path) -> pd.DataFrame:
    """Write the leaderboard as a table, and as a figure for each problem. Return the table."""
    contenders, owners = _contenders_of(studies)
    board = leaderboard(contenders, target)
    board.insert(2, "study", [owners[number] for number in board.index])
    save_tables({"leaderboard": board}, folder / "tables")
    places = pd.factorize(pd.Series([contenders[number].problem for number in board.index]))[0]
    for stale in (folder / "figures").glob("leaderboard*"):
        stale.unlink()
    for place, rows in board.groupby(places):
        drawing = draw_leaderboard(rows[:MOST_DRAWN])
        if title := rows["problem"].iloc[0]:
            drawing.figure.suptitle(title, parse_math=False, font="STIXGeneral", size=10)
        name = f"leaderboard_{int(str(place)) + 1}" if places.max() else "leaderboard"
        save_figures([(name, drawing)], folder / "figures")
    return board
