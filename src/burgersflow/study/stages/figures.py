"""Draw the figures of a run and of a study from their files."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from burgersflow.figures.convergence import draw_restarts, draw_runs
from burgersflow.figures.scaling import draw_scaling
from burgersflow.figures.solution import draw_solution
from burgersflow.figures.style import Drawing
from burgersflow.study.axes import labels
from burgersflow.study.config import Study
from burgersflow.study.files import atomic, read_csv, read_metrics, write_csv
from burgersflow.study.jobs import MatrixJob, RunJob
from burgersflow.study.paper.figures import paper_figures
from burgersflow.study.plan import Plan
from burgersflow.study.stages.collect import resources_table


def _save(drawings: Iterator[tuple[str, Drawing]], folder: Path) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    names = []
    for name, drawing in drawings:
        for suffix in ("png", "pdf"):
            with atomic(folder / f"{name}.{suffix}") as scratch:
                drawing.save(scratch)
        write_csv(folder / f"{name}.csv", drawing.data)
        names.append(name)
    return f"drew {', '.join(names) or 'nothing'}"


def _solution(job: RunJob) -> Drawing:
    metrics = read_metrics(job.directory)
    note = (
        f"{metrics['parameters']} parameters, dimension {metrics['dimension']}; "
        f"fidelity {metrics['fidelity']:.4f}, "
        f"velocity error {100 * metrics['velocity_error']:.3g} %"
    )
    return draw_solution(read_csv(job.directory / "velocity.csv"), note)


def _trace(job: RunJob) -> pd.DataFrame:
    trace = read_csv(job.directory / "trace.csv")
    trace["evaluation"] = trace.groupby("restart").cumcount() + 1
    return trace[["restart", "evaluation", "cost"]]


def _run_figures(job: RunJob) -> Iterator[tuple[str, Drawing]]:
    yield "solution", _solution(job)
    yield (
        "convergence",
        draw_restarts(_trace(job), int(read_metrics(job.directory)["best_restart"])),
    )


def _study_figures(plan: Plan) -> Iterator[tuple[str, Drawing]]:
    runs, problems = list(plan.runs.values()), plan.study.problems
    for problem in problems:
        suffix = f"_{MatrixJob(problem=problem).id}" if len(problems) > 1 else ""
        if candidates := [job for job in runs if job.problem == problem]:
            lowest = min(candidates, key=lambda job: read_metrics(job.directory)["cost"])
            yield f"solution{suffix}", _solution(lowest)
        if plan.study.paper_figures:
            yield from ((name + suffix, drawing) for name, drawing in paper_figures(problem))
    if plan.study.scaling_figures:
        yield from draw_scaling(resources_table(plan))
    if runs:
        winners = []
        for job, label in zip(runs, labels(runs), strict=True):
            trace = _trace(job)
            won = trace["restart"] == read_metrics(job.directory)["best_restart"]
            winners.append(trace[won].assign(run_id=job.id, label=label))
        yield "convergence", draw_runs(pd.concat(winners))


def draw_run(job: RunJob) -> str:
    return _save(_run_figures(job), job.directory / "figures")


def draw_study(study: Study) -> str:
    plan = Plan(study)
    return _save(_study_figures(plan), plan.directory / "figures")
