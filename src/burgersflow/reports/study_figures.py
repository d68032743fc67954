"""The figures of a whole study."""

from collections.abc import Iterator, Sequence

import pandas as pd

from burgersflow.diagnosis.shares import LINKS, largest
from burgersflow.equations.units import units_of
from burgersflow.figures.convergence import MOST_LABELS, draw_runs
from burgersflow.figures.error_budget import ErrorBudget, draw_error_budget, draw_refinement
from burgersflow.figures.scaling import draw_scaling
from burgersflow.figures.space_time import MOST_ROWS, draw_overview, draw_space_time
from burgersflow.figures.style import Drawing
from burgersflow.model.problem import Problem
from burgersflow.reports.collected import resources_table, runs_table
from burgersflow.reports.comparison.comparison_figures import comparison_figures, variance_figure
from burgersflow.reports.comparison.contenders import contenders
from burgersflow.reports.error_shares import refinement_table, shares_in, velocities
from burgersflow.reports.findings import by_certified_error
from burgersflow.reports.pictures import pictures
from burgersflow.reports.price_figures import price_figures
from burgersflow.reports.results import StudyResults
from burgersflow.reports.run_figures import solution_figure, trace_by_start
from burgersflow.reports.truncation_figures import truncation_figures
from burgersflow.storage.axes import labels
from burgersflow.storage.files import thinned
from burgersflow.storage.stored import StoredJob

_CROWDED_POINTS = 50


def _winning_traces(runs: Sequence[StoredJob]) -> Iterator[pd.DataFrame]:
    """The trace of each run's winning start, thinned if the runs are too many to label."""
    for run, label in zip(runs, labels(runs), strict=True):
        trace, winner = trace_by_start(run)
        won = trace[trace["restart"] == winner]
        if len(runs) > MOST_LABELS:
            won = won.iloc[thinned(len(won), _CROWDED_POINTS)]
        yield won.assign(run_id=run.id, label=label)


def _problem_figures(
    results: StudyResults, problem: Problem, best: StoredJob | None
) -> Iterator[tuple[str, Drawing]]:
    """The figures of one problem, which show its `best` run if it has one."""
    if best:
        yield "solution", solution_figure(best)
    if diagnosis := results.diagnoses.get(problem):
        table = velocities(diagnosis, best)
        if shares := shares_in(table):
            solver = best.solver.name.upper() if best else None
            worst = largest(shares)
            advice = LINKS[worst].advice if worst else None
            warnings = diagnosis.summary["warnings"]
            budget = ErrorBudget(shares, worst, advice, diagnosis.summary["metrics"], warnings)
            drawing = draw_error_budget(budget, table, solver, problem.scheme, units_of(problem))
            yield "error_budget", drawing
    if results.study.paper_figures:
        from burgersflow.reports.paper.paper_figures import paper_figures  # loads Qiskit

        yield from paper_figures(results.matrices[problem])


def study_figures(results: StudyResults) -> Iterator[tuple[str, Drawing]]:
    """Each figure that the study has the data for, with its name."""
    study, table = results.study, runs_table(results)
    field, by_id = contenders(results, table), {run.id: run for run in results.runs}
    best: dict[Problem, StoredJob] = {}
    for run_id in by_certified_error(table)["run_id"]:
        best.setdefault(by_id[run_id].problem, by_id[run_id])
    shown = pictures(results, best) if study.space_time_figures else {}

    for problem, matrix in results.matrices.items():
        drawings = list(_problem_figures(results, problem, best.get(problem)))
        if problem in shown:
            drawings.append(("space_time", draw_space_time(shown[problem])))
        if rivals := [contender for contender in field if contender.problem == problem]:
            drawings += comparison_figures(rivals, study.comparison.target)
        suffix = f"_{matrix.id}" if len(results.matrices) > 1 else ""
        yield from ((name + suffix, drawing) for name, drawing in drawings)
    if 1 < len(shown) <= MOST_ROWS:
        yield "space_time_overview", draw_overview(list(shown.values()))
    if study.scaling_figures:
        yield from draw_scaling(resources_table(results))
    if study.convergence_figures:
        yield "refinement", draw_refinement(refinement_table(results), units_of(*results.diagnoses))
    if study.truncation_figures:
        yield from truncation_figures(results)
    yield from price_figures(results)
    if results.variances:
        yield "gradient_variance", variance_figure(results, field)
    if traced := [run for run in results.runs if run.finished and run.has("trace.csv")]:
        yield "convergence", draw_runs(pd.concat(_winning_traces(traced)))
