"""What the space-time figures show of each problem."""

from collections.abc import Mapping

from burgersflow.diagnosis.shares import distance
from burgersflow.equations.equation import text_of
from burgersflow.equations.units import units_of
from burgersflow.figures.parts import plain
from burgersflow.figures.space_time import Picture
from burgersflow.figures.wording import equation_title
from burgersflow.model.problem import Problem
from burgersflow.reports.error_shares import velocities
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import labels
from burgersflow.storage.stored import StoredJob


def _title(results: StudyResults, problem: Problem) -> str:
    """The equation, and the settings that tell the problem from others with that equation."""
    alike = {p: job for p, job in results.diagnoses.items() if p.equation == problem.equation}
    label = dict(zip(alike, labels(alike.values()), strict=True))[problem]
    title = equation_title(problem.equation, text_of(problem.equation))
    return f"{title};  {plain(label)}" if label else title


def pictures(results: StudyResults, best: Mapping[Problem, StoredJob]) -> dict[Problem, Picture]:
    """For each diagnosed problem, its best run's velocity, or without one the linear system's."""
    found = {}
    for problem, diagnosis in results.diagnoses.items():
        run = best.get(problem)
        table = velocities(diagnosis, run)
        column = f"u_{run.solver.name}" if run else "u_classical"
        if column in table:
            source = run.solver.name.upper() if run else "Linear system"
            shown = table.rename(columns={column: "u"}).filter(["t", "x", "u", "u_pde"])
            truth = shown.get("u_pde")
            error = None if truth is None else distance(truth, shown["u"], truth)
            title = _title(results, problem)
            found[problem] = Picture(title, source, shown, error, units_of(problem))
    return found
