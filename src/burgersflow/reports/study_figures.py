"""Choose the figures of a whole study, and gather their data from its results."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from burgersflow.diagnosis.indicators import forcing_by_level
from burgersflow.diagnosis.shares import LINKS, distance, distances_by_level, largest
from burgersflow.diagnosis.sizes import why_too_large_to_step
from burgersflow.equations.named import text_of
from burgersflow.equations.problem import Problem
from burgersflow.figures.convergence import MOST_LABELS, draw_runs
from burgersflow.figures.error_budget import ErrorBudget, draw_error_budget, draw_refinement
from burgersflow.figures.resources import draw_scaling
from burgersflow.figures.sections import MOST_ROWS
from burgersflow.figures.solution import velocity_column
from burgersflow.figures.space_time import SpaceTimeField, draw_overview, draw_space_time
from burgersflow.figures.style import Drawing, escape_mathtext
from burgersflow.figures.titles import equation_title
from burgersflow.figures.truncation import TruncationSeries, draw_truncation
from burgersflow.model.coordinates import Coordinates
from burgersflow.model.scheme import TITLES
from burgersflow.reports.collected import runs_table, scaling_table
from burgersflow.reports.comparison.figures import comparison_figures, variance_figure
from burgersflow.reports.comparison.leaderboard import study_contenders
from burgersflow.reports.error_budget import named_series, refinement_table, shares_in, velocities
from burgersflow.reports.price_figures import price_figures
from burgersflow.reports.results import StudyResults
from burgersflow.reports.run_figures import solution_figure, trace_by_start
from burgersflow.reports.summary import by_certified_error
from burgersflow.storage.axes import labels
from burgersflow.storage.files import thinned
from burgersflow.storage.stored import StoredJob
from burgersflow.values.arrays import Reals
from burgersflow.values.units import shared_units

_CROWDED_POINTS = 50
_LONGEST_BESIDE, _LINE_WIDTH = 40, 100  # characters


def _equation_title(problem: Problem) -> str:
    axes = "".join(axis.name for axis in problem.axes)
    return equation_title(str(problem.equation), text_of(problem.equation, axes))


def _with_settings(title: str, separator: str, label: str) -> str:
    """Return a title and then a label of settings, which gets lines of its own if it is long."""
    if len(label) > _LONGEST_BESIDE:
        return "\n".join([title, *textwrap.wrap(escape_mathtext(label), _LINE_WIDTH)])
    return f"{title}{separator}{escape_mathtext(label)}" if label else title


def _label_among(results: StudyResults, problem: Problem, others: Iterable[Problem]) -> str:
    """Return the settings that set a problem apart from those others that have its equation."""
    alike = [other for other in others if other.equation == problem.equation]
    return labels(results.diagnoses[other] for other in alike)[alike.index(problem)]


def _space_time_title(results: StudyResults, problem: Problem) -> str:
    """Return the equation, and the settings that set the problem apart from others with it."""
    label = _label_among(results, problem, results.diagnoses)
    return _with_settings(_equation_title(problem), ";  ", label)


def _space_time_field(
    results: StudyResults, problem: Problem, run: StoredJob | None
) -> SpaceTimeField | None:
    """Return a run's answer, or without one the classical solution, beside the PDE's solution.

    Plain ODEs, and a system whose PDE was not solved, stand beside the nonlinear ODE's solution.
    """
    table, coordinates = velocities(results.diagnoses[problem], run), Coordinates.of(problem.system)
    column = velocity_column(run.solver.name) if run else "u_classical"
    source = run.solver.name.upper() if run else "Linear system"
    if column not in table and not coordinates.is_scalar_1d:  # it may be too large to step
        column, source = "u_carleman", "Carleman ODE"
    if column not in table:
        return None
    has_pde = coordinates.is_scalar_1d or ("u_pde" in table and coordinates.extended_axes)
    reference, exact = ("PDE", "u_pde") if has_pde else ("ODE", "u_ode")
    shown = table.rename(columns={column: "u"}).filter(["t", "field", *"xyz", "u", exact])
    error = distance(shown[exact], shown["u"], shown[exact]) if exact in shown else None
    title = _space_time_title(results, problem)
    return SpaceTimeField(title, source, shown, error, problem.units, reference)


def _space_time_fields(
    results: StudyResults, best: Mapping[Problem, StoredJob]
) -> dict[Problem, SpaceTimeField]:
    """Return those of the problems on several axes, or of all if the study asks for them."""
    return {
        problem: field
        for problem in results.diagnoses
        if results.study.space_time_figures or len(problem.axes) > 1
        if (field := _space_time_field(results, problem, best.get(problem)))
    }


def _strongest_source(problem: Problem) -> Reals | None:
    """Return the forcing of a single field u(t, x) at the level where it is largest, or None."""
    if not Coordinates.of(problem.system).is_scalar_1d:
        return None
    as_typed = problem.model_copy(update={"pivot": 0.0})  # a pivot adds a source of its own
    forcing = as_typed.scale * forcing_by_level(as_typed.system)
    strongest: Reals = forcing[np.linalg.norm(forcing, axis=1).argmax()]
    return strongest if strongest.any() else None


def _truncation_title(results: StudyResults, problem: Problem, name: str, steps: str) -> str:
    """Return the equation, and on a second line the grid, the scheme, R and the series' name."""
    details = [f"$n_{axis.name}$ = {axis.size}" for axis in problem.axes if axis.size > 1]
    details += [f"$n_t$ = {problem.n_t}", steps]
    if ratio := results.diagnoses[problem].metrics["liu_ratio"]:
        details.append(f"$R$ = {ratio:.4g}")
    return f"{_equation_title(problem)}\n{_with_settings(', '.join(details), ', ', name)}"


def _truncation_series(
    results: StudyResults, name: str, problems: list[Problem]
) -> TruncationSeries | None:
    """Gather the solutions at each alpha. Return None if the ODE's, or all others, are missing.

    They are those of the linear systems. If one of those was too large to step through, they are
    all those of the Carleman ODEs, which have no time steps.
    """
    first = problems[0]
    tables = {problem.alpha: velocities(results.diagnoses[problem], None) for problem in problems}
    column, steps = "u_classical", TITLES[first.scheme]
    if any(why_too_large_to_step(problem.system) for problem in problems):
        column, steps = "u_carleman", "exact in time"
    ode = next((table["u_ode"].to_numpy() for table in tables.values() if "u_ode" in table), None)
    by_alpha = {a: table[column].to_numpy() for a, table in tables.items() if column in table}
    if ode is None or not by_alpha:
        return None
    levels = first.n_t, -1
    solutions = {"ode": ode} | {str(alpha): u for alpha, u in by_alpha.items()}
    return TruncationSeries(
        _truncation_title(results, first, name, steps),
        first.t,
        Coordinates.of(first.system).table(solutions),
        {
            alpha: distances_by_level(ode.reshape(levels), u.reshape(levels))
            for alpha, u in by_alpha.items()
        },
        _strongest_source(first),
        shared_units(each.units for each in problems),
    )


def _truncation_figures(results: StudyResults) -> Iterator[tuple[str, Drawing]]:
    """Yield a figure for each series in alpha. Of several, each is named by its first problem."""
    found = [problems for _, problems in named_series(results, "truncation")]
    for problems in found:
        name = _label_among(results, problems[-1], (others[-1] for others in found))
        suffix = f"_{results.matrices[problems[0]].id}" if len(found) > 1 else ""
        if series := _truncation_series(results, name, problems):
            yield f"truncation{suffix}", draw_truncation(series)


def _refinement_figure(results: StudyResults) -> Iterator[tuple[str, Drawing]]:
    """Yield the figure of those shares that are known for some problem, if there are any."""
    points, diagnoses = refinement_table(results), results.diagnoses
    known = points[points.groupby("share")["error"].transform("count") > 0]
    if len(known):
        units = shared_units(problem.units for problem in diagnoses)
        with_pde = all(job.metrics["space_error"] is not None for job in diagnoses.values())
        yield "refinement", draw_refinement(known, units, with_pde)


def _winning_traces(runs: Sequence[StoredJob]) -> Iterator[pd.DataFrame]:
    """Yield the trace of each run's best start, thinned if the runs are too many to label."""
    for run, label in zip(runs, labels(runs), strict=True):
        trace, winner = trace_by_start(run)
        won = trace[trace["restart"] == winner]
        if len(runs) > MOST_LABELS:
            won = won.iloc[thinned(len(won), _CROWDED_POINTS)]
        yield won.assign(run_id=run.id, label=label)


def _problem_figures(
    results: StudyResults, problem: Problem, best: StoredJob | None
) -> Iterator[tuple[str, Drawing]]:
    """Yield the figures of one problem, which show its `best` run if it has one."""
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
            drawing = draw_error_budget(budget, table, solver, problem.scheme, problem.units)
            yield "error_budget", drawing
    if results.study.paper_figures:
        from burgersflow.reports.paper.figures import paper_figures  # loads Qiskit

        yield from paper_figures(results.matrices[problem])


def study_figures(results: StudyResults) -> Iterator[tuple[str, Drawing]]:
    """Yield each figure that the study has the data for, with its name."""
    study, table = results.study, runs_table(results)
    contenders, by_id = study_contenders(results, table), {run.id: run for run in results.runs}
    best: dict[Problem, StoredJob] = {}
    for run_id in by_certified_error(table)["run_id"]:
        best.setdefault(by_id[run_id].problem, by_id[run_id])
    shown = _space_time_fields(results, best)

    for problem, matrix in results.matrices.items():
        drawings = list(_problem_figures(results, problem, best.get(problem)))
        if problem in shown:
            name = "maps" if len(problem.axes) > 1 else "space_time"
            drawings.append((name, draw_space_time(shown[problem])))
        if rivals := [contender for contender in contenders if contender.problem == problem]:
            drawings += comparison_figures(rivals, study.comparison.target)
        suffix = f"_{matrix.id}" if len(results.matrices) > 1 else ""
        yield from ((name + suffix, drawing) for name, drawing in drawings)
    fits = sum(field.rows for field in shown.values()) <= MOST_ROWS
    if study.space_time_figures and len(shown) > 1 and fits:
        yield "space_time_overview", draw_overview(list(shown.values()))
    if study.scaling_figures:
        yield from draw_scaling(scaling_table(results))
    if study.convergence_figures:
        yield from _refinement_figure(results)
    if study.truncation_figures:
        yield from _truncation_figures(results)
    yield from price_figures(results)
    if results.variances:
        yield "gradient_variance", variance_figure(results, contenders)
    if traced := [run for run in results.runs if run.finished and run.has("trace.csv")]:
        yield "convergence", draw_runs(pd.concat(_winning_traces(traced)))
