"""Draw the figures of a study from its files."""

from collections.abc import Iterator, Sequence

import pandas as pd

from burgersflow.config.study import Study
from burgersflow.figures.convergence import MOST_LABELS, draw_runs
from burgersflow.figures.error_budget import draw_error_budget, draw_refinement
from burgersflow.figures.scaling import draw_scaling
from burgersflow.figures.style import Drawing
from burgersflow.pipeline.jobs import MatrixJob, RunJob
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.stages import run_figures
from burgersflow.pipeline.stages.collect import resources_table, runs_table
from burgersflow.reports.comparison.contenders import contenders
from burgersflow.reports.comparison.figures import comparison_figures, variance_figure
from burgersflow.reports.error_shares import budget_of, refinement_table
from burgersflow.reports.findings import by_certified_error
from burgersflow.storage.axes import labels
from burgersflow.storage.files import read_metrics, thinned

_CROWDED_POINTS = 50


def _winners(runs: Sequence[RunJob]) -> Iterator[pd.DataFrame]:
    for job, label in zip(runs, labels(runs), strict=True):
        trace = run_figures.trace(job)
        won = trace[trace["restart"] == read_metrics(job.directory)["best_restart"]]
        if len(runs) > MOST_LABELS:
            won = won.iloc[thinned(len(won), _CROWDED_POINTS)]
        yield won.assign(run_id=job.id, label=label)


def _study_figures(plan: Plan) -> Iterator[tuple[str, Drawing]]:
    study, table = plan.study, runs_table(plan)
    field, finished = contenders(plan, table), table[table["status"] == "finished"]
    ranked = by_certified_error(table)
    best = {job.problem: job for job in map(plan.runs.__getitem__, ranked["run_id"][::-1])}
    for problem in study.problems:
        drawings = [("solution", run_figures.solution(best[problem]))] if problem in best else []
        if budget := budget_of(plan, problem, best.get(problem)):
            drawings.append(("error_budget", draw_error_budget(*budget, "VQLS")))
        if study.paper_figures:
            from burgersflow.reports.paper.figures import paper_figures  # loads Qiskit

            drawings += paper_figures(problem)
        if rivals := [contender for contender in field if contender.problem == problem]:
            drawings += comparison_figures(rivals, study.comparison.target)
        suffix = f"_{MatrixJob(problem=problem).id}" if len(study.problems) > 1 else ""
        yield from ((name + suffix, drawing) for name, drawing in drawings)
    if study.scaling_figures:
        yield from draw_scaling(resources_table(plan))
    if study.convergence_figures:
        yield "refinement", draw_refinement(refinement_table(plan))
    if plan.variances:
        yield "gradient_variance", variance_figure(plan, field)
    if len(finished):
        runs = [plan.runs[run_id] for run_id in finished["run_id"]]
        yield "convergence", draw_runs(pd.concat(_winners(runs)))


def draw_study(study: Study) -> str:
    plan = Plan(study)
    return run_figures.save(_study_figures(plan), plan.directory / "figures")
