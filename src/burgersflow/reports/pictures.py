"""What the space-time figures show of each problem."""

from collections.abc import Mapping

from burgersflow.figures.parts import plain
from burgersflow.figures.space_time import Picture
from burgersflow.figures.wording import equation_title, units_of
from burgersflow.model.problem import Problem
from burgersflow.reports.error_shares import velocities
from burgersflow.reports.results import StudyResults
from burgersflow.storage.axes import labels
from burgersflow.storage.stored import StoredJob


def _title(results: StudyResults, problem: Problem) -> str:
    """The equation, and the settings that tell the problem from others with that equation."""
    alike = {p: job for p, job in results.diagnoses.items() if p.equation == problem.equation}
    label = dict(zip(alike, labels(alike.values()), strict=True))[problem]
    return f"{equation_title(problem)};  {plain(label)}" if label else equation_title(problem)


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
            found[problem] = Picture(_title(results, problem), source, shown, units_of([problem]))
    return found
